//! The methods of moments, in exact arithmetic.
//!
//! Write `G(k, N)` for the constant with `k` more copies of the queues, of which there are `m`. Two identities hold:
//!
//! - `G(k + 1ᵢ, N) = G(k, N) + Σᵣ Dᵢᵣ G(k + 1ᵢ, N - 1ᵣ)`, the convolution, for each queue;
//! - `Nᵣ G(k, N) = Zᵣ G(k, N - 1ᵣ) + Σᵢ (mᵢ + kᵢ) Dᵢᵣ G(k + 1ᵢ, N - 1ᵣ)`, the population constraint, for each class.
//!
//! Over a large enough basis they give its value at `N` from that at one job fewer, by a linear system whose matrix
//! changes only with the class. In floating point its errors grow exponentially. But floats are integers in a small
//! enough unit of time, so the recursion runs modulo primes, and the Chinese remainder theorem gives the constants.

mod basis;
mod modular;

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

pub(super) use basis::Shape;
use basis::{Basis, raised};
use modular::{Factors, Field, PRIME_BITS};

use super::essentials::{Essentials, Found};
use crate::{Cost, Error};

/// Bits appended to every time to break ties, of which only the last `TIE_NOISE` are set. Floats have 53, so a
/// demand moves by at most 2⁻⁹² of its class's smallest one, which no `f64` in the answer can show.
const TIE_BITS: i32 = 52;
const TIE_NOISE: u32 = 12;

/// `value = mantissa * 2^exponent`, with a mantissa of 53 bits.
fn split(value: f64) -> (u64, i32) {
    let (field, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i32, value.to_bits() & ((1 << 52) - 1));
    if field == 0 { (fraction, -1074) } else { (fraction | 1 << 52, field - 1075) }
}

/// The network in units of time that make every demand and think time an integer.
struct Integers<'a> {
    network: &'a Essentials,
    /// The base-2 logarithm of each class's unit.
    units: Vec<i32>,
    breaks_ties: bool,
}

impl<'a> Integers<'a> {
    fn new(network: &'a Essentials, breaks_ties: bool) -> Self {
        let unit = |class: usize| {
            let times = network.demands.column(class).into_iter().chain([&network.think_times[class]]);
            let finest = times.filter(|time| **time > 0.0).map(|time| split(*time).1).min().unwrap_or(0);
            finest - if breaks_ties { TIE_BITS } else { 0 }
        };
        Self { network, units: (0..network.class_count()).map(unit).collect(), breaks_ties }
    }

    /// Enough primes for the constants times the factorials, to which each job adds a factor of its cycle time.
    fn primes(&self) -> f64 {
        let crowd = (self.network.jobs() + self.network.station_count() + 1) as f64;
        let of_class = |(class, unit): (usize, &i32)| {
            let cycle = self.network.think_times[class] + 2.0 * crowd;
            self.network.populations[class] as f64 * (cycle.log2() - f64::from(*unit))
        };
        (self.units.iter().enumerate().map(of_class).sum::<f64>() / f64::from(PRIME_BITS)).ceil() + 2.0
    }

    /// For each class, its demands and then its think time.
    fn times(&self, field: Field) -> Vec<Vec<u64>> {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let of_class = |(class, unit): (usize, &i32)| {
            let residue = |time: &f64| {
                let (mantissa, exponent) = split(*time);
                field.multiply(mantissa, field.power(2, (exponent - unit).max(0) as u64))
            };
            let mut noise = || if self.breaks_ties { random.random_range(1..1 << TIE_NOISE) } else { 0 };
            let demands =
                self.network.demands.column(class).into_iter().map(|time| (residue(time) + noise()) % field.0);
            demands.chain([residue(&self.network.think_times[class])]).collect()
        };
        self.units.iter().enumerate().map(of_class).collect()
    }

    /// The final basis times the factorials of the populations; `None` if a system is singular.
    fn propagate(&self, field: Field, bases: &[Basis], depth: usize) -> Option<Vec<u64>> {
        let times = self.times(field);
        let mut values = vec![1; bases[0].entries.len()];
        for (class, pair) in bases.windows(2).enumerate() {
            let step = Step { field, network: self.network, times: &times, class, basis: &pair[0] };
            let factors = step.factors()?;
            let jobs = self.network.populations[class];
            let mut history = VecDeque::from([values]);
            for job in 1..=jobs {
                history.push_front(step.add_job(&factors, job as u64, &history[0]));
                history.truncate(depth + 1);
            }
            let inherit = |(added, taken): &basis::Entry| {
                let Some(before) = history.get(taken[class]) else { return 0 };
                let value = before[pair[0].places[&(added.clone(), taken[..class].to_vec())]];
                (0..taken[class]).fold(value, |value, back| field.multiply(value, (jobs - back) as u64))
            };
            values = pair[1].entries.iter().map(inherit).collect();
        }
        Some(values)
    }
}

/// The recursion for one class, modulo one prime.
struct Step<'a> {
    field: Field,
    network: &'a Essentials,
    times: &'a [Vec<u64>],
    class: usize,
    basis: &'a Basis,
}

impl Step<'_> {
    /// A class's demand over all the copies of a queue that an entry has.
    fn load(&self, entry: usize, queue: usize, class: usize) -> u64 {
        let copies = self.network.copies[queue] + self.basis.entries[entry].0[queue];
        self.field.multiply(copies as u64, self.times[class][queue])
    }

    /// At each anchor, a convolution for each queue and then a population constraint for each earlier class.
    fn factors(&self) -> Option<Factors> {
        let (basis, queues) = (self.basis, self.network.queue_count());
        let unknowns = basis.entries.len() - basis.explicit;
        let column = |entry: usize, queue: usize| basis.with_copy[entry][queue] - basis.explicit;
        let mut rows = Vec::new();
        for (&anchor, fewer) in basis.anchors.iter().zip(&basis.without_job) {
            let mut block = vec![vec![0; unknowns]; queues + self.class];
            for queue in 0..queues {
                block[queue][column(anchor, queue)] = 1;
                for (class, &entry) in fewer.iter().enumerate() {
                    block[queue][column(entry, queue)] = self.field.subtract(0, self.times[class][queue]);
                    block[queues + class][column(entry, queue)] = self.load(anchor, queue, class);
                }
            }
            rows.extend(block);
        }
        Factors::new(self.field, rows, unknowns)
    }

    fn add_job(&self, factors: &Factors, job: u64, before: &[u64]) -> Vec<u64> {
        let (field, basis, queues) = (self.field, self.basis, self.network.queue_count());
        let product = |a: u64, b: u64| u128::from(a) * u128::from(b);
        let mut after = vec![0; before.len()];
        let (explicit, unknowns) = after.split_at_mut(basis.explicit);
        for (entry, more) in basis.with_copy.iter().enumerate() {
            let queued = (0..queues).map(|queue| product(self.load(entry, queue, self.class), before[more[queue]]));
            explicit[entry] =
                field.reduce(product(self.times[self.class][queues], before[entry]) + queued.sum::<u128>());
        }
        let right_side = |equation: usize| {
            let (index, row) = (equation / (queues + self.class), equation % (queues + self.class));
            let anchor = basis.anchors[index];
            let Some(class) = row.checked_sub(queues) else {
                let earlier = field.multiply(job, before[basis.with_copy[anchor][row]]);
                return field.reduce(u128::from(explicit[anchor]) + product(self.times[self.class][row], earlier));
            };
            let jobs = field.subtract(self.network.populations[class] as u64, basis.entries[anchor].1[class] as u64);
            let thinking = field.multiply(self.times[class][queues], explicit[basis.without_job[index][class]]);
            field.subtract(field.multiply(jobs, explicit[anchor]), thinking)
        };
        factors.solve(right_side, unknowns);
        after
    }
}

pub(super) fn cost(network: &Essentials, shape: Shape) -> Cost {
    let (queues, classes) = (network.queue_count(), network.class_count());
    // Equal or zero demands of a class are the usual cause of a singular system.
    let has_ties = network.demands.columns().into_iter().any(|demands| {
        let mut sorted: Vec<f64> = demands.iter().copied().chain([0.0]).collect();
        sorted.sort_by(f64::total_cmp);
        sorted.windows(2).any(|pair| pair[0] == pair[1])
    });
    let (primes, order) = (Integers::new(network, has_ties).primes(), shape.unknowns(queues, classes));
    let per_job = order * (0.5 * order + 40.0 * queues as f64 + 60.0);
    let per_prime = 5e4 + order.powi(3) / 2.0 + 2e3 * order * classes as f64 + network.jobs() as f64 * per_job;
    let remainders = 4.0 * primes * ((queues + 1) * classes + 2) as f64;
    let (copies, jobs) = shape.depths(queues, classes);
    let entries = super::simplex::size(queues, copies + 1) * super::simplex::size(classes, jobs);
    let bytes = 128.0 * order * order + entries * (300 + 32 * (queues + classes)) as f64 + 2.0 * remainders;
    Cost { seconds: 1e-9 * primes * (per_prime + remainders), bytes }
}

pub(super) fn solve(network: &Essentials, shape: Shape) -> Result<Found, Error> {
    let (queues, classes) = (network.queue_count(), network.class_count());
    let bases: Vec<Basis> = (0..=classes).map(|earlier| Basis::new(shape, queues, classes, earlier)).collect();
    let (no_copies, no_jobs) = (vec![0; queues], vec![0; classes]);
    // The constant, then for each class those at one job fewer, without a copy and with one of each queue.
    let mut wanted = vec![0];
    for class in 0..classes {
        let additions = [no_copies.clone()].into_iter().chain((0..queues).map(|queue| raised(&no_copies, queue)));
        wanted.extend(additions.map(|added| bases[classes].places[&(added, raised(&no_jobs, class))]));
    }

    for breaks_ties in [false, true] {
        let integers = Integers::new(network, breaks_ties);
        let fields: Vec<Field> = Field::all().take(integers.primes() as usize).collect();
        let residues = |field: &Field| {
            let values = integers.propagate(*field, &bases, shape.depths(queues, classes).1)?;
            Some(wanted.iter().map(|place| values[*place]).collect::<Vec<u64>>())
        };
        let Some(residues) = fields.par_iter().map(residues).collect() else { continue };
        let values = modular::reconstruct(&fields, residues);
        let mut residence = network.demands.clone();
        for (mut times, fewer) in residence.columns_mut().into_iter().zip(values[1..].chunks(queues + 1)) {
            times.iter_mut().zip(&fewer[1..]).for_each(|(time, doubled)| *time *= (*doubled / fewer[0]).value());
        }
        let halvings =
            integers.units.iter().zip(&network.populations).map(|(unit, jobs)| i64::from(*unit) * *jobs as i64);
        let log_constant = values[0].times_power_of_two(halvings.sum()).ln() - network.log_factorials();
        return Ok(Found { log_constant, residence });
    }
    Err(Error::unsupported("a method of moments", "demands that make its linear system singular"))
}
