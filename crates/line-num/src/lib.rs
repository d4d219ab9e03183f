//! The numerical kernels that the LINE crates share. Nothing here knows about queues.
//!
//! ```
//! use ndarray::array;
//!
//! let generator = array![[-1.0, 1.0], [2.0, -2.0]];
//! let long_run = line_num::expm((&generator * 50.0).view())?;
//! assert!((long_run[[0, 0]] - 2.0 / 3.0).abs() < 1e-12);
//! # Ok::<(), line_num::Error>(())
//! ```

mod dense;
mod eigen;
mod error;
mod expm;
mod kronecker;
mod laplace;
mod log_domain;
mod quadrature;
mod roots;
mod sparse;
pub mod special;

pub use dense::{Lu, inverse, matmul, matrix_power, norm_inf, solve, solve_left};
pub use eigen::eigenvalues;
pub use error::Error;
pub use expm::expm;
pub use kronecker::{kron, kron_sum};
pub use laplace::invert_laplace;
pub use log_domain::{log_add_exp, log_sum_exp};
pub use num_complex::Complex64;
pub use quadrature::{integrate, integrate_to_infinity};
pub use roots::find_root;
pub use sparse::solve_sparse;
