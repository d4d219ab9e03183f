//! Gauss-Seidel sweeps over the balance equations.

use crate::csr::Csr;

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
    pub(super) fn sweep(self, x: &mut [f64], direction: Direction, numbers: std::ops::Range<usize>) {
        for number in numbers {
            let relaxation = if number == 0 { DAMPING } else { 1.0 };
            let rows = self.incoming.offsets.windows(2).zip(self.holding).enumerate();
            if direction == Direction::Forward || (direction == Direction::Alternating && number % 2 == 0) {
                self.relax(x, rows, relaxation);
            } else {
                self.relax(x, rows.rev(), relaxation);
            }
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
