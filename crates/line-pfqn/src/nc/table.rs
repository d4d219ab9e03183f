//! The distribution of the jobs of each class in an open network, built up station by station.

use std::ops::{Add, Mul};

use super::law::Law;
use crate::lattice::Lattice;
use crate::wide::Wide;

/// Probabilities start no lower than this, which spares the processor from subnormal numbers.
const FLOOR: f64 = 1e-200;

/// A real or complex number.
pub(super) trait Scalar:
    Copy + From<f64> + Add<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
}
impl<T: Copy + From<f64> + Add<Output = T> + Mul<Output = T> + Mul<f64, Output = T>> Scalar for T {}

/// The Poisson probabilities of up to `most` jobs.
pub(super) fn poisson(mean: f64, most: usize) -> Vec<f64> {
    // Dividing by their sum, which goes on until the terms are negligible, is more accurate than a factor e^-mean.
    let (mut weights, mut term, mut total) = (Vec::with_capacity(most + 1), Wide::ONE, Wide::ZERO);
    for jobs in 0..=most.max((mean + 10.0 * mean.sqrt() + 40.0) as usize) {
        if jobs <= most {
            weights.push(term);
        }
        total = total + term;
        term = term * (mean / (jobs + 1) as f64).into();
    }
    weights.into_iter().map(|weight| (weight / total).value()).collect()
}

/// The table of independent classes with these distributions.
pub(super) fn product<T: Scalar>(lattice: &Lattice, mut of_class: impl FnMut(usize) -> Vec<T>) -> Vec<T> {
    let mut table = Vec::with_capacity(lattice.len);
    table.push(T::from(1.0));
    for (class, &stride) in lattice.strides.iter().enumerate() {
        let factors = of_class(class);
        for factor in &factors[1..] {
            let start = table.len();
            table.extend_from_within(..stride);
            table[start..].iter_mut().for_each(|entry| *entry = *entry * *factor + FLOOR.into());
        }
        table[..stride].iter_mut().for_each(|entry| *entry = *entry * factors[0] + FLOOR.into());
    }
    table
}

/// Multiplies the generating function by `factor / (1 - loads · z)`. All but the first class add whole rows.
#[inline(always)]
pub(super) fn add_geometric<T: Scalar>(lattice: &Lattice, loads: &[T], factor: f64, table: &mut [T]) {
    let width = lattice.populations[0] + 1;
    let rows = Lattice::new(&lattice.populations[1..]);
    let mut jobs = vec![0; rows.populations.len()];
    for start in (0..table.len()).step_by(width) {
        let (done, rest) = table.split_at_mut(start);
        let row = &mut rest[..width];
        row.iter_mut().for_each(|entry| *entry = *entry * factor + FLOOR.into());
        for class in (1..loads.len()).filter(|class| jobs[class - 1] > 0) {
            let fewer = &done[start - lattice.strides[class]..][..width];
            row.iter_mut().zip(fewer).for_each(|(entry, fewer)| *entry = *entry + loads[class] * *fewer);
        }
        scan(loads[0], row);
        rows.advance(&mut jobs);
    }
}

/// `row[j] += load * row[j - 1]`, four entries at a time so that each does not wait for the last.
#[inline(always)]
fn scan<T: Scalar>(load: T, row: &mut [T]) {
    let square = load * load;
    let powers = [load, square, square * load, square * square];
    let mut carry = T::from(0.0);
    let (blocks, rest) = row.as_chunks_mut::<4>();
    for block in blocks {
        let second = block[1] + load * block[0];
        let third = block[2] + load * second;
        let local = [block[0], second, third, block[3] + load * third];
        *block = std::array::from_fn(|index| local[index] + powers[index] * carry);
        carry = block[3];
    }
    for entry in rest {
        carry = *entry + load * carry;
        *entry = carry;
    }
}

/// Adds a queue whose total has this law and is shared among the classes in these proportions, by Horner's rule.
pub(super) fn add_queue<T: Scalar>(lattice: &Lattice, law: &Law, shares: &[T], table: &mut [T]) {
    let last = law.head.len() - 1;
    let others = if last > 0 { table.to_vec() } else { Vec::new() };
    let loads: Vec<T> = shares.iter().map(|share| *share * law.load).collect();
    add_geometric(lattice, &loads, law.head[last], table);
    let mut missing = vec![0; shares.len()];
    for probability in law.head[..last].iter().rev() {
        for point in (0..table.len()).rev() {
            let present = (0..shares.len()).filter(|&class| missing[class] < lattice.populations[class]);
            table[point] = present.fold(others[point] * *probability, |sum, class| {
                sum + shares[class] * table[point - lattice.strides[class]]
            });
            lattice.advance(&mut missing);
        }
    }
}
