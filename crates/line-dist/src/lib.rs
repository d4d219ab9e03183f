//! The distributions and processes that a modeller names: their moments, distribution functions, fits and samplers.
//!
//! Each type checks its parameters once, and converts into a [`Distribution`], which answers the questions.
//!
//! ```
//! use line_dist::{Distribution, HyperExp};
//!
//! let service = Distribution::from(HyperExp::with_mean_and_scv(0.2, 10.0)?);
//! assert!((service.scv() - 10.0).abs() < 1e-9);
//! assert!(service.cdf(0.2) > 0.7);
//! assert_eq!(service.phases(), 2);
//! # Ok::<(), line_dist::Error>(())
//! ```

/// Declares a struct of private, checked numbers with a getter for each.
macro_rules! parameters {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub struct $name {
            $($field: $type,)*
        }

        impl $name {
            $($(#[$field_doc])* pub fn $field(&self) -> $type {
                self.$field
            })*
        }
    };
}

mod continuous;
mod discrete;
mod distribution;
mod error;
mod family;
mod law;
mod markov;
mod parameter;
mod prior;
mod replayer;
mod sampler;

pub use continuous::*;
pub use discrete::*;
pub use distribution::Distribution;
pub use error::Error;
pub use family::Family;
pub use line_map::{Aph, Bmap, Dmap, Map, Me, Mmap, Ph, Rap};
pub use markov::*;
pub use prior::{Prior, PriorKind};
pub use replayer::Replayer;
pub use sampler::Sampler;
