//! Distributions of times that are not of phase type.

mod det;
mod empirical;
mod expolynomial;
mod gamma;
mod lognormal;
mod normal;
mod pareto;
mod uniform;
mod weibull;

pub use det::Det;
pub use empirical::EmpiricalCdf;
pub use expolynomial::Expolynomial;
pub use gamma::Gamma;
pub use lognormal::Lognormal;
pub use normal::Normal;
pub use pareto::Pareto;
pub use uniform::Uniform;
pub use weibull::Weibull;
