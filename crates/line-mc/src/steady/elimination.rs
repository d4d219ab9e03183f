//! The elimination of Grassmann, Taksar and Heyman within a band.
//!
//! Removing a state leaves the chain watched on the later ones. Its exit rate there is a sum of rates, not a
//! difference, so no digits cancel.

use super::ordering::Envelope;
use crate::csr::{Csr, add_scaled, normalize};
use crate::{Error, Options};

/// The substitution rescales by this factor when its numbers stray that far from 1.
const SCALE: f64 = 1e40;
/// Stands in for an exit rate that has underflowed, relative to the state's own.
const LEAST_ESCAPE: f64 = 1e-200;

/// The steady state of an irreducible chain.
pub(super) fn solve(rates: &Csr, envelope: &Envelope, options: &Options) -> Result<Vec<f64>, Error> {
    let factors = Factors::new(rates, envelope, options)?;
    let by_position = factors.substitute(envelope);
    Ok(envelope.position.iter().map(|&place| by_position[place as usize]).collect())
}

/// Row by row: left of the diagonal, the rates into each earlier state as it was removed; on it, the exit rate to
/// later states; right of it, the probabilities of jumping to them.
struct Factors {
    values: Vec<f64>,
    diagonals: Vec<usize>,
}

impl Factors {
    fn new(rates: &Csr, envelope: &Envelope, options: &Options) -> Result<Self, Error> {
        let last = rates.order() - 1;
        let (mut values, mut filled) = (vec![0.0; envelope.entries as usize], 0);
        let (mut diagonals, mut to_last) = (Vec::with_capacity(last + 1), Vec::<f64>::with_capacity(last + 1));
        for (place, (&state, &(start, end))) in envelope.states.iter().zip(&envelope.spans).enumerate() {
            if place % 256 == 0 {
                options.poll()?;
            }
            let (start, end) = (start as usize, end as usize);
            let (earlier, row) = values[..filled + end - start].split_at_mut(filled);
            let (mut direct, mut exit) = (0.0, 0.0);
            for (to, rate) in rates.row(state as usize) {
                exit += rate;
                match envelope.position[to] as usize {
                    column if column == last => direct += rate,
                    column => row[column - start] += rate,
                }
            }
            for removed in start..place {
                let rate = row[removed - start];
                if rate >= f64::MIN_POSITIVE {
                    let jumps = &earlier[diagonals[removed] + 1..][..envelope.spans[removed].1 as usize - removed - 1];
                    add_scaled(&mut row[removed - start + 1..], rate, jumps);
                    direct += rate * to_last[removed];
                }
            }
            let later = &mut row[place - start + 1..];
            let escape = (direct + later.iter().sum::<f64>()).max(exit * LEAST_ESCAPE).max(f64::MIN_POSITIVE);
            later.iter_mut().for_each(|rate| *rate /= escape);
            to_last.push(direct / escape);
            row[place - start] = escape;
            diagonals.push(filled + place - start);
            filled += end - start;
        }
        Ok(Self { values, diagonals })
    }

    /// Puts the states back, last first. Each keeps its own power of [`SCALE`], since the probabilities of a long
    /// chain span more than the range of a float.
    fn substitute(&self, envelope: &Envelope) -> Vec<f64> {
        let states = self.diagonals.len();
        let (mut x, mut powers) = (vec![0.0; states], vec![0; states]);
        let last = states - 1;
        x[last] = self.values[self.diagonals[last]];
        // `x[pending..place]` holds the flows into the states still to come.
        let (mut pending, mut power) = (last, 0);
        for place in (0..states).rev() {
            let start = envelope.spans[place].0 as usize;
            let escape = self.values[self.diagonals[place]];
            pending = pending.min(start);
            x[place] /= escape;
            while x[place] > SCALE && x[place].is_finite() {
                x[pending..=place].iter_mut().for_each(|x| *x /= SCALE);
                power += 1;
                pending += x[pending..place].iter().take_while(|&&flow| flow == 0.0).count();
            }
            while x[place] > 0.0 && x[pending..=place].iter().rev().all(|&x| x < SCALE.recip()) {
                x[pending..=place].iter_mut().for_each(|x| *x *= SCALE);
                power -= 1;
            }
            pending = pending.min(start);
            powers[place] = power;
            let probability = x[place];
            add_scaled(&mut x[start..place], probability, &self.values[self.diagonals[place] - (place - start)..]);
        }
        let size = |(x, &power): (&f64, &i32)| if *x > 0.0 { power + (x.log(SCALE).round() as i32) } else { i32::MIN };
        let top = x.iter().zip(&powers).map(size).max().unwrap_or(0);
        for (x, power) in x.iter_mut().zip(powers).filter(|(x, power)| *power != top && **x > 0.0) {
            let half = SCALE.sqrt().powi(power.saturating_sub(top));
            *x = *x * half * half;
        }
        normalize(&mut x);
        x
    }
}
