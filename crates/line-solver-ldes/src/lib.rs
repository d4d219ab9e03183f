//! The discrete-event simulator. It follows single jobs and samples every distribution directly, so it takes any
//! network that the language can express.
//!
//! ```
//! use line_dist::{Det, Exp};
//! use line_lang::Network;
//! use line_sn::Sched;
//! use line_solver_core::Solver;
//! use line_solver_ldes::Ldes;
//!
//! let mut model = Network::new("M/D/1");
//! let (source, queue, sink) = (model.source("In"), model.queue("Q", Sched::Fcfs), model.sink("Out"));
//! let class = model.open_class("A");
//! model.set_arrival(source, class, Exp::with_rate(0.5)?);
//! model.set_service(queue, class, Det::new(1.0)?);
//! model.route_serial(class, [source, queue, sink]);
//!
//! let solution = Ldes::default().with_precision(0.01).solve(&model.compile()?)?;
//! assert!((solution.response_time(queue, class) - 1.5).abs() < 0.03);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

/// Orders a type by a comparison, for use in a heap.
macro_rules! order_by {
    ($type:ty, |$a:ident, $b:ident| $ordering:expr) => {
        impl Ord for $type {
            #[inline]
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                let ($a, $b) = (self, other);
                $ordering
            }
        }

        impl PartialOrd for $type {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $type {}
    };
}

mod admission;
mod discipline;
mod engine;
mod layered;
mod node;
mod output;
mod solver;

pub use layered::LayeredLdes;
pub use output::{Losses, SamplePath, Simulation, Tardiness};
pub use solver::Ldes;
