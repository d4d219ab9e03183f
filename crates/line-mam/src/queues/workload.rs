//! The work ahead of an arriving job, as a fluid: it falls in real time, and rises while an arrival's work is drawn.

use ndarray::Axis;

use super::pool::Pool;
use crate::error::{Result, require_room};
use crate::fluid::Excursions;
use crate::linalg::{Factors, Matrix, Parts, add_at, eye, kron, offsets};

/// The rising phases of one class.
#[derive(Debug, Clone)]
pub(super) struct Jump {
    pub(super) enter: Matrix,
    pub(super) inner: Matrix,
    pub(super) leave: Matrix,
}

impl Jump {
    /// An arrival at `rates` takes the last free server, and the work rises until one is free again.
    ///
    /// Only the distinct phases in which such an arrival can land are kept meanwhile: one, for a renewal process.
    pub(super) fn new(rates: &Matrix, pool: &Pool, class: usize) -> Result<Self> {
        let (arrival, last) = (Factors::new(rates), pool.finish.len() - 1);
        let (start, moves) = (&pool.start[last][class], &pool.moves[last + 1]);
        let mut reached: Vec<bool> = start.columns().into_iter().map(|to| to.iter().any(|&p| p != 0.0)).collect();
        let mut pending: Vec<usize> = (0..reached.len()).filter(|&phase| reached[phase]).collect();
        while let Some(phase) = pending.pop() {
            let onward = moves.row(phase).into_iter().enumerate().filter(|entry| *entry.1 != 0.0);
            pending.extend(onward.map(|entry| entry.0).filter(|&next| !std::mem::replace(&mut reached[next], true)));
        }
        let kept: Vec<usize> = (0..reached.len()).filter(|&phase| reached[phase]).collect();
        require_room(1.0, (arrival.rank() * kept.len() + rates.nrows() * start.nrows()) as f64)?;
        Ok(Self {
            enter: kron(&arrival.left, &start.select(Axis(1), &kept)),
            inner: kron(&eye(arrival.rank()), &moves.select(Axis(0), &kept).select(Axis(1), &kept)),
            leave: kron(&arrival.right, &pool.finish[last].select(Axis(0), &kept)),
        })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Workload {
    pub(super) excursions: Excursions,
    /// From the falling phases to the rising ones.
    pub(super) enter: Matrix,
    leave: Matrix,
    /// Where the rising phases of each jump start.
    pub(super) starts: Vec<usize>,
}

impl Workload {
    /// `falling` holds the rates that add no work.
    pub(super) fn new(falling: &Matrix, jumps: &[Jump]) -> Result<Self> {
        let starts = offsets(jumps.iter().map(|jump| jump.inner.nrows()));
        let (rising, order) = (starts[jumps.len()], starts[jumps.len()] + falling.nrows());
        require_room(1.0, order as f64)?;
        let mut generator = Matrix::zeros((order, order));
        add_at(&mut generator, rising, rising, falling);
        for (jump, &start) in jumps.iter().zip(&starts) {
            add_at(&mut generator, rising, start, &jump.enter);
            add_at(&mut generator, start, start, &jump.inner);
            add_at(&mut generator, start, rising, &jump.leave);
        }
        Ok(Self {
            excursions: Excursions::new(&generator, rising)?,
            enter: generator.block(rising.., ..rising),
            leave: generator.block(..rising, rising..),
            starts,
        })
    }

    /// The rates from rising phases to falling ones that end this jump and no other.
    pub(super) fn ends_of(&self, jump: usize) -> Matrix {
        let (mut ends, own) = (Matrix::zeros(self.leave.dim()), self.starts[jump]..self.starts[jump + 1]);
        add_at(&mut ends, own.start, 0, &self.leave.block(own, ..));
        ends
    }
}
