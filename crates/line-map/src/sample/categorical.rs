use rand::Rng;

use crate::{Result, check};

/// One column of Walker's alias table: the first outcome below the threshold, and the second above.
#[derive(Debug, Clone)]
pub(super) struct Column<T> {
    threshold: u64,
    outcomes: [T; 2],
}

/// The alias table of outcomes with these weights, of which at least one is positive.
pub(super) fn columns<T: Copy>(weighted: impl Iterator<Item = (T, f64)>) -> Vec<Column<T>> {
    let (outcomes, mut heights): (Vec<T>, Vec<f64>) = weighted.filter(|&(_, weight)| weight > 0.0).unzip();
    let (count, total) = (heights.len() as f64, heights.iter().sum::<f64>());
    heights.iter_mut().for_each(|height| *height = *height / total * count);
    let mut table: Vec<_> = outcomes.iter().map(|&own| Column { threshold: u64::MAX, outcomes: [own; 2] }).collect();
    let (mut short, mut tall): (Vec<usize>, Vec<usize>) = (0..heights.len()).partition(|&i| heights[i] < 1.0);
    while let (Some(low), Some(&high)) = (short.pop(), tall.last()) {
        let threshold = (heights[low] * u64::MAX as f64) as u64;
        table[low] = Column { threshold, outcomes: [outcomes[low], outcomes[high]] };
        heights[high] -= 1.0 - heights[low];
        if heights[high] < 1.0 {
            short.extend(tall.pop());
        }
    }
    table
}

/// Draws with one random word, or with none if there is no choice.
#[inline]
pub(super) fn draw<T: Copy, R: Rng + ?Sized>(table: &[Column<T>], rng: &mut R) -> T {
    if let [only] = table {
        return only.outcomes[0];
    }
    let scaled = u128::from(rng.next_u64()) * table.len() as u128;
    let column = &table[(scaled >> 64) as usize];
    column.outcomes[usize::from(scaled as u64 >= column.threshold)]
}

/// Draws an index in proportion to its weight, in constant time.
#[doc(alias = "randp")]
#[derive(Debug, Clone)]
pub struct Categorical(Vec<Column<usize>>);

impl Categorical {
    /// The weights need not sum to 1.
    pub fn new(weights: &[f64]) -> Result<Self> {
        weights.iter().try_for_each(|&weight| check::non_negative("a weight", weight))?;
        check::positive("the sum of the weights", weights.iter().sum())?;
        Ok(Self(columns(weights.iter().copied().enumerate())))
    }

    /// An index.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> usize {
        draw(&self.0, rng)
    }
}
