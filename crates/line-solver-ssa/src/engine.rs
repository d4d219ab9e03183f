//! What an engine does: it knows each node's rate, and says which node fires next and when.

use line_solver_core::estimation::Stream;

/// The next firing.
pub(crate) struct Next {
    pub(crate) node: usize,
    pub(crate) time: f64,
    /// A point drawn uniformly within the node's rate, which chooses its clock.
    pub(crate) offset: f64,
}

pub(crate) trait Engine: Send {
    /// An engine whose nodes all have rate 0.
    fn new(nodes: usize, stream: Stream) -> Self;

    fn set_rate(&mut self, node: usize, rate: f64, now: f64);

    /// Nothing if every rate is 0.
    fn next(&mut self, now: f64) -> Option<Next>;
}
