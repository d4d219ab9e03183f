//! Fitting. The fits are associated functions of the type they build, such as [`Aph::fit_moments`](crate::Aph);
//! this module has their targets and their result, [`Fit`].

mod aph;
mod bernstein;
mod optimize;
mod report;

pub(crate) use optimize::geometric_decay;
pub use report::{Descriptor, Fit, Target};

/// The raw moments 1 to 3 of a time with this mean, squared coefficient of variation and skewness.
pub fn raw_moments(mean: f64, scv: f64, skewness: f64) -> [f64; 3] {
    [mean, mean.powi(2) * (1.0 + scv), mean.powi(3) * (1.0 + 3.0 * scv + skewness * scv.powf(1.5))]
}
