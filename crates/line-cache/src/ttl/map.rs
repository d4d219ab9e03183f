use line_map::{Map, Process};
use line_num::{expm, inverse, solve_left};
use ndarray::{Array1, Array2, Axis};

use crate::balance::{self, Model, Point};
use crate::{Cache, Error, Method, Placement};

/// The step, in the logarithm of a time, of the finite differences.
const STEP: f64 = 1e-6;

/// The characteristic-time approximation under correlated requests, which do not see time averages.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MapTtl {
    /// The characteristic time of each list.
    pub times: Vec<f64>,
    /// The mean request rate of each item.
    pub rates: Vec<f64>,
    /// Where an item is when it is requested: this gives the hit ratio.
    pub at_request: Placement,
    /// Where an item is at a random time: this fills the lists.
    pub in_time: Placement,
}

struct Requests<'a> {
    process: &'a Map,
    /// The mean time in each phase until the next request.
    sojourns: Array2<f64>,
}

/// The distribution that this matrix, whose rows sum to zero, takes to zero.
fn stationary(mut generator: Array2<f64>) -> Result<Array1<f64>, line_num::Error> {
    generator.column_mut(0).fill(1.0);
    solve_left(generator.view(), Array1::from_shape_fn(generator.nrows(), |i| f64::from(i == 0)).view())
}

impl<'a> Requests<'a> {
    fn new(process: &'a Map) -> Result<Self, Error> {
        Ok(Self { process, sojourns: inverse((-&process.d0()).view())? })
    }

    /// The share of time in `[list, phase]`, from the chain embedded where a timer starts.
    fn occupancy(&self, times: &[f64]) -> Result<Array2<f64>, line_num::Error> {
        let (phases, top) = (self.sojourns.nrows(), times.len());
        let add_block = |to: &mut Array2<f64>, row: usize, column: usize, block: &Array2<f64>| {
            block.indexed_iter().for_each(|((i, j), p)| to[[row * phases + i, column * phases + j]] += p);
        };
        let mut generator = -Array2::<f64>::eye((top + 1) * phases);
        let mut sojourns = vec![self.sojourns.clone()];
        for list in 0..=top {
            if list > 0 {
                let expiry = expm((&self.process.d0() * times[list - 1]).view())?;
                sojourns.push(&self.sojourns - expiry.dot(&self.sojourns));
                add_block(&mut generator, list, list - 1, &expiry);
            }
            let promotion = sojourns[list].dot(&self.process.d1());
            add_block(&mut generator, list, top.min(list + 1), &promotion);
        }
        let starts = stationary(generator)?;
        let mut time = Array2::zeros((top + 1, phases));
        for (list, (start, sojourn)) in starts.exact_chunks(phases).into_iter().zip(&sojourns).enumerate() {
            time.row_mut(list).assign(&start.dot(sojourn).mapv(|t| t.max(0.0)));
        }
        Ok(&time / time.sum())
    }
}

impl Model for Vec<Requests<'_>> {
    fn items(&self) -> usize {
        self.len()
    }

    fn place(&self, item: usize, at: &Point, probabilities: &mut [f64], slopes: &mut [f64]) {
        // A failure becomes NaN, which the search rejects as a step or reports as no convergence.
        let fill = |times: &[f64], out: &mut [f64]| match self[item].occupancy(times) {
            Ok(time) => out.iter_mut().zip(time.rows()).for_each(|(p, list)| *p = list.sum()),
            Err(_) => out.fill(f64::NAN),
        };
        fill(&at.values, probabilities);
        for (by, row) in slopes.chunks_exact_mut(probabilities.len()).enumerate() {
            let mut times = at.values.clone();
            times[by] *= STEP.exp();
            fill(&times, row);
            row.iter_mut().zip(&*probabilities).for_each(|(slope, p)| *slope = (*slope - p) / STEP);
        }
    }
}

/// The characteristic-time approximation of LRU(m), a chain of LRU lists, when each item is requested by its own
/// Markovian arrival process.
///
/// A Newton step costs O(items × lists⁴ × phases³).
#[doc(alias("cache_t_lrum_map", "cache_ttl_lrum_map"))]
pub fn map_lru_ttl(requests: &[Map], capacities: &[usize]) -> Result<MapTtl, Error> {
    let items: Vec<Requests> = requests.iter().map(Requests::new).collect::<Result<_, _>>()?;
    let rates: Vec<f64> = requests.iter().map(Map::rate).collect();
    let poisson = Cache::new(&rates, capacities)?.lru_ttl()?;
    let times = balance::solve(&items, capacities, poisson.times.iter().map(|time| time.ln()).collect())?.values;

    let mut tables = [(); 2].map(|()| Array2::zeros((items.len(), capacities.len() + 1)));
    for (index, item) in items.iter().enumerate() {
        let time = item.occupancy(&times)?;
        let seen = time.dot(&item.process.d1()).sum_axis(Axis(1));
        tables[0].row_mut(index).assign(&(&seen / seen.sum()));
        tables[1].row_mut(index).assign(&time.sum_axis(Axis(1)));
    }
    let [at_request, in_time] = tables.map(|probabilities| Placement { probabilities, method: Method::Ttl });
    Ok(MapTtl { times, rates, at_request, in_time })
}
