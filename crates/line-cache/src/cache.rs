use ndarray::{Array2, ArrayView3, ArrayView4, Axis};

use crate::error::{affordable, check, non_negative, require, shape, slots};
use crate::{Error, ProductForm};

/// The most entries in a table by item and list.
const MAX_ENTRIES: f64 = 2e8;

/// Zipf's law: the popularity of the item of rank `r`, from 1, is proportional to `r` to the power `-exponent`.
pub fn zipf(items: usize, exponent: f64) -> Result<Vec<f64>, Error> {
    non_negative("Zipf exponent", [&exponent])?;
    affordable("Zipf's law", items as f64, MAX_ENTRIES)?;
    let mut popularity: Vec<f64> = (1..=items).map(|rank| (rank as f64).powf(-exponent)).collect();
    let total: f64 = popularity.iter().rev().sum();
    popularity.iter_mut().for_each(|p| *p /= total);
    Ok(popularity)
}

/// A cache and the Poisson requests that it receives.
///
/// The lists form a tree whose root, list 0, is outside the cache. A request may move its item to a child of the
/// list that it is in, and the item that this displaces comes down to the parent.
#[derive(Debug, Clone, PartialEq)]
pub struct Cache {
    /// By list, counting from the first real one, as are the columns below.
    pub(crate) capacities: Vec<usize>,
    /// The list that each list is entered from, 0 being the outside.
    pub(crate) parents: Vec<usize>,
    /// The rate at which an item in the parent list enters this one.
    pub(crate) promotions: Array2<f64>,
    /// The rate at which an item in this list is requested.
    pub(crate) hits: Array2<f64>,
}

impl Cache {
    /// A chain of lists with these capacities, whose items are requested at these rates.
    ///
    /// Scaling all rates changes only the unit of time, so popularities will do. Several users add their rates.
    pub fn new(rates: &[f64], capacities: &[usize]) -> Result<Self, Error> {
        slots(capacities)?;
        non_negative("request rate", rates)?;
        let total: f64 = rates.iter().sum();
        check("total request rate", "positive and finite", total, total > 0.0)?;
        affordable("the table of items by list", rates.len() as f64 * capacities.len() as f64, MAX_ENTRIES)?;
        let hits = Array2::from_shape_fn((rates.len(), capacities.len()), |(item, _)| rates[item]);
        Ok(Self {
            capacities: capacities.into(),
            parents: (0..capacities.len()).collect(),
            promotions: hits.clone(),
            hits,
        })
    }

    /// A cache whose requests depend on the user and on where the item is.
    ///
    /// `rates[[user, item, list]]` is a request rate, and `access[[user, item, from, to]]` the probability that
    /// such a request moves the item to list `to`. Each list must be entered from one earlier list only.
    #[doc(alias("cache_gamma", "cache_gamma_lp"))]
    pub fn with_access_graph(
        rates: ArrayView3<f64>,
        access: ArrayView4<f64>,
        capacities: &[usize],
    ) -> Result<Self, Error> {
        slots(capacities)?;
        let ((users, items, _), lists) = (rates.dim(), capacities.len());
        shape("request rates", &[users, items, lists + 1], rates.shape())?;
        shape("access graph", &[users, items, lists + 1, lists + 1], access.shape())?;
        non_negative("request rate", rates)?;
        non_negative("access probability", access)?;
        let total = |&sum: &f64| check("sum of a row of the access graph", "at most 1", sum, sum <= 1.0 + 1e-9);
        access.sum_axis(Axis(3)).iter().try_for_each(total)?;

        let (mut parents, mut promotions) = (Vec::new(), Array2::zeros((items, lists)));
        let flow = |from: usize, to: usize| {
            let chances = access.index_axis(Axis(3), to).index_axis_move(Axis(2), from);
            (&rates.index_axis(Axis(2), from) * &chances).sum_axis(Axis(0))
        };
        for to in 0..=lists {
            let sources: Vec<usize> = (0..=lists).filter(|&from| from != to && flow(from, to).sum() > 0.0).collect();
            let tree = if to == 0 { sources.is_empty() } else { sources.len() == 1 && sources[0] < to };
            require("cache analysis", "each list to be entered from one earlier list, and hits not to evict", tree)?;
            if let [parent] = sources[..] {
                parents.push(parent);
                promotions.column_mut(to - 1).assign(&flow(parent, to));
            }
        }
        let hits = rates.split_at(Axis(2), 1).1.sum_axis(Axis(0)).as_standard_layout().into_owned();
        Ok(Self { capacities: capacities.into(), parents, promotions, hits })
    }

    /// The same cache, which stores a missed item only with this probability. Under LRU this is q-LRU.
    pub fn with_admission(mut self, probability: f64) -> Result<Self, Error> {
        check("admission probability", "above 0 and at most 1", probability, probability > 0.0 && probability <= 1.0)?;
        for list in (0..self.parents.len()).filter(|&list| self.parents[list] == 0) {
            self.promotions.column_mut(list).mapv_inplace(|rate| rate * probability);
        }
        Ok(self)
    }

    /// The number of items.
    pub fn items(&self) -> usize {
        self.hits.nrows()
    }

    /// The steady state of this cache under random or FIFO replacement, which is the same for both.
    ///
    /// An access factor is the product of the promotion rates on the way to its list.
    pub fn product_form(&self) -> Result<ProductForm, Error> {
        let mut ln_factors = self.promotions.mapv(f64::ln);
        for mut row in ln_factors.rows_mut() {
            for (list, &parent) in self.parents.iter().enumerate().filter(|entry| *entry.1 > 0) {
                row[list] += row[parent - 1];
            }
        }
        ProductForm::from_logarithms(ln_factors, self.capacities.clone(), self.parents.clone())
    }

    /// The items that a miss can bring in.
    pub(crate) fn requested(&self) -> Vec<usize> {
        let enters = |item: usize, list: usize| self.parents[list] == 0 && self.promotions[[item, list]] > 0.0;
        (0..self.items()).filter(|&item| (0..self.parents.len()).any(|list| enters(item, list))).collect()
    }

    pub(crate) fn slots(&self) -> usize {
        self.capacities.iter().fold(0, |sum, &capacity| sum.saturating_add(capacity))
    }
}
