//! The numerics alone: exact MVA from a matrix of demands, with no model around it.

use line_solver::ndarray::array;
use line_solver::pfqn::{ClosedNetwork, mva};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let demands = array![[0.10, 0.30], [0.25, 0.05]];
    let network = ClosedNetwork::new(demands.view(), &[10, 5])?.with_think_times(&[1.0, 2.0])?;
    let exact = mva(&network)?;
    println!("throughput by class: {:.4}", exact.throughput);
    println!("queue length by station and class:\n{:.4}", exact.queue_length);
    Ok(())
}
