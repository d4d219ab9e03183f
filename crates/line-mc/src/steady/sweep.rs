//! Gauss-Seidel sweeps over the balance equations.

use std::ops::Range;

use crate::csr::Csr;

/// From so many transitions on, a pass over them is shared between two threads.
pub(super) const SHARED_WORK: usize = 1_000_000;
/// No probability falls below this, so that no flow vanishes.
pub(super) const FLOOR: f64 = 1e-250;
/// The first sweep of a series moves only this share of the way, since Gauss-Seidel can oscillate on a cyclic chain.
const DAMPING: f64 = 0.8;

/// The direction in which sweeps visit the states. One along the flow carries a change far.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
    Alternating,
}

/// A chain, as its incoming rates and the mean holding time of each state.
#[derive(Clone, Copy)]
pub(super) struct Balance<'a> {
    pub(super) incoming: &'a Csr,
    pub(super) holding: &'a [f64],
}

impl Balance<'_> {
    /// The direction of most of the flow under `x`.
    pub(super) fn direction(self, x: &[f64]) -> Direction {
        let (mut forward, mut total) = (0.0, 0.0);
        self.incoming.entries().for_each(|(to, from, rate)| {
            total += rate * x[from];
            forward += if from < to { rate * x[from] } else { 0.0 };
        });
        match forward / total {
            0.6.. => Direction::Forward,
            ..0.4 => Direction::Backward,
            _ => Direction::Alternating,
        }
    }

    /// Makes the sweeps with these numbers in a series.
    ///
    /// A large chain is swept in two halves at once, each of which sees the other as it was before the sweep. That does
    /// not depend on the threads, and in breadth-first order few transitions cross the middle.
    pub(super) fn sweep(self, x: &mut [f64], direction: Direction, numbers: Range<usize>) {
        let (states, middle) = (x.len(), x.len() / 2);
        if self.incoming.values.len() < SHARED_WORK {
            return numbers.for_each(|number| self.sweep_part(x, 0..states, direction, number));
        }
        let mut copy = x.to_vec();
        for number in numbers {
            rayon::join(
                || self.sweep_part(x, 0..middle, direction, number),
                || self.sweep_part(&mut copy, middle..states, direction, number),
            );
            let ((lower, stale_upper), (stale_lower, upper)) = (x.split_at_mut(middle), copy.split_at_mut(middle));
            rayon::join(|| stale_lower.copy_from_slice(lower), || stale_upper.copy_from_slice(upper));
        }
    }

    fn sweep_part(self, x: &mut [f64], states: Range<usize>, direction: Direction, number: usize) {
        let relaxation = if number == 0 { DAMPING } else { 1.0 };
        let spans = self.incoming.offsets[states.start..=states.end].windows(2);
        let rows = states.clone().zip(spans.zip(&self.holding[states]));
        if direction == Direction::Forward || (direction == Direction::Alternating && number.is_multiple_of(2)) {
            self.relax(x, rows, relaxation);
        } else {
            self.relax(x, rows.rev(), relaxation);
        }
    }

    fn relax<'r>(self, x: &mut [f64], rows: impl Iterator<Item = (usize, (&'r [usize], &'r f64))>, relaxation: f64) {
        let (sources, rates) = (self.incoming.columns.as_slice(), self.incoming.values.as_slice());
        for (state, (span, holding)) in rows {
            let inflow = crate::csr::dot(&sources[span[0]..span[1]], &rates[span[0]..span[1]], x);
            let next = inflow * (relaxation * holding) + (1.0 - relaxation) * x[state];
            x[state] = if next < FLOOR { FLOOR } else { next };
        }
    }
}
