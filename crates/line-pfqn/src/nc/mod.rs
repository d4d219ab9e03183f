//! Normalizing constants, and the means, probabilities and response times that follow from them.
//!
//! ```
//! use line_pfqn::ClosedNetwork;
//! use line_pfqn::nc::Algorithm;
//!
//! // Eighty thousand jobs of two classes at one queue.
//! let demands = ndarray::array![[0.010, 0.002]];
//! let network = ClosedNetwork::new(demands.view(), &[30_000, 50_000])?.with_think_times(&[400.0, 500.0])?;
//! let algorithm = Algorithm::choose(&network.clone().into());
//! assert_eq!(algorithm, Algorithm::HomogeneousComom);
//!
//! let exact = algorithm.solve(&network)?;
//! let quadrature = Algorithm::GaussLegendre.solve(&network)?;
//! assert!((exact.throughput[0] / quadrature.throughput[0] - 1.0).abs() < 1e-10);
//! # Ok::<(), line_pfqn::Error>(())
//! ```

mod algorithm;
mod asymptotic;
mod class_dependent;
mod convolution;
mod essentials;
mod integral;
mod inversion;
mod law;
mod moments;
mod norlund_rice;
mod probabilities;
pub mod rates;
mod recal;
mod reduction;
mod repairman;
mod response_time;
mod saddle;
mod simplex;
mod solve;
mod table;

pub use algorithm::Algorithm;
pub use asymptotic::fairness::{Utility, proportionally_fair};
pub use asymptotic::limits::{bottleneck_log_constant, laplace_log_constant};
pub use asymptotic::logistic::{LogisticMode, logistic_mode};
pub use class_dependent::{ClassDependence, solve_class_dependent};
pub use convolution::complex_log_constant;
pub use essentials::{Essentials, log_delay_weight};
pub use integral::sampling::Sampling;
pub use num_complex::Complex64;
pub use probabilities::{class_marginal, totals_distribution, totals_probability};
pub use response_time::ResponseTime;
pub use solve::{Estimate, half_width};

const VARYING: &str = "several servers or load-dependent rates";
const UNLIKE: &str = "queues that differ in their demands or speeds";
