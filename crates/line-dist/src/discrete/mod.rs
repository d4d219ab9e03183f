//! Distributions on separate values: batch sizes, item popularities, slotted times.

mod binomial;
mod geometric;
mod poisson;
mod table;
mod uniform;
mod zipf;

pub use binomial::Binomial;
pub use geometric::Geometric;
pub use poisson::Poisson;
pub use table::Discrete;
pub use uniform::DiscreteUniform;
pub use zipf::Zipf;

/// The most values that are ever listed or summed one by one.
const MAX_VALUES: u64 = 100_000_000;

/// `E[Xᵏ]` from the factorial moments `E[X (X - 1) … (X - j + 1)]`, by Stirling numbers of the second kind.
fn from_factorial_moments(k: u32, factorial_moment: impl Fn(u32) -> f64) -> f64 {
    let mut stirling = vec![1.0];
    for _ in 0..k {
        stirling.push(0.0);
        (1..stirling.len()).rev().for_each(|j| stirling[j] = j as f64 * stirling[j] + stirling[j - 1]);
        stirling[0] = 0.0;
    }
    (0..).zip(stirling).map(|(j, count)| count * factorial_moment(j)).sum()
}
