//! Fitting. The fits are associated functions of the type they build, such as [`Aph::fit_moments`](crate::Aph);
//! this module has their targets and their result, [`Fit`]. [`Selector`] chooses a model for a trace.

mod aph;
mod bernstein;
mod candidate;
mod compress;
mod counts;
mod histogram;
mod hyper_erlang;
mod kpc;
mod m3pp;
mod mark_counts;
mod marking;
mod optimize;
mod pairs;
mod report;
mod selector;
mod self_similar;
mod source;
mod two_phase;

pub use candidate::{Candidate, Family, Model};
pub use compress::Compression;
pub use counts::{Counts, InWindow};
pub use hyper_erlang::{Branch, HyperErlang};
pub use mark_counts::{MarkCounts, Variation};
pub use marking::{EventTransition, MarkFeatures, MarkIntervals};
pub(crate) use optimize::geometric_decay;
pub use report::{Descriptor, Fit, Target};
pub use selector::{Selection, Selector};
pub use self_similar::SelfSimilar;
pub use source::{MarkedSource, Source};
pub use two_phase::Correlation;

/// The raw moments 1 to 3 of a time with this mean, squared coefficient of variation and skewness.
pub fn raw_moments(mean: f64, scv: f64, skewness: f64) -> [f64; 3] {
    [mean, mean.powi(2) * (1.0 + scv), mean.powi(3) * (1.0 + 3.0 * scv + skewness * scv.powf(1.5))]
}
