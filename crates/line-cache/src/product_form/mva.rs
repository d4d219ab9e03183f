use ndarray::Array2;

use super::ProductForm;
use super::lattice::Lattice;
use crate::balance::{self, Model};
use crate::error::{affordable, require};
use crate::{Error, Method, Placement};

const MAX_ENTRIES: f64 = 2e7;
const TOLERANCE: f64 = 1e-8;

impl ProductForm {
    /// The exact placement by mean value analysis: a recursion over the capacities.
    /// Costs O(items × lists × Π(capacity + 1)).
    ///
    /// Rounding errors grow at each step for an item that is almost always present. They are tracked, and a result
    /// that may be off by more than 1e-8 is refused; [`Self::exact`] has no such limit.
    #[doc(alias("cache_mva", "cache_mva_miss"))]
    pub fn mva(&self) -> Result<Placement, Error> {
        let (items, lists) = (self.items(), self.capacities.len());
        affordable("mean value analysis", Lattice::size(&self.capacities) * items as f64, MAX_ENTRIES)?;
        let lattice = Lattice::new(&self.capacities);
        let mut factors = self.ln_factors.t().as_standard_layout().into_owned();
        for list in factors.as_slice_mut().into_iter().flat_map(|all| all.chunks_exact_mut(items)) {
            balance::normalize(list);
        }

        let mut absent = Array2::<f64>::ones((lattice.len, items));
        let mut errors = Array2::<f64>::zeros((lattice.len, items));
        let mut probabilities = Array2::zeros((items, lists + 1));
        for index in 1..lattice.len {
            for list in (0..lists).filter(|&list| lattice.occupancy(index, list) > 0) {
                let smaller = index - lattice.strides[list];
                let scale = lattice.occupancy(index, list) as f64 / factors.row(list).dot(&absent.row(smaller));
                for item in 0..items {
                    let gain = scale * factors[[list, item]];
                    let present = gain * absent[[smaller, item]];
                    probabilities[[item, list + 1]] = present;
                    absent[[index, item]] -= present;
                    errors[[index, item]] += gain.abs() * errors[[smaller, item]] + f64::EPSILON;
                }
            }
        }
        let sound = errors.row(lattice.len - 1).iter().all(|&error| error <= TOLERANCE);
        require("mean value analysis", "a smaller or less skewed cache to be stable: use the exact recursion", sound)?;
        probabilities.column_mut(0).assign(&absent.row(lattice.len - 1));
        Ok(Placement { probabilities: probabilities.mapv(|p| p.clamp(0.0, 1.0)), method: Method::Mva })
    }
}
