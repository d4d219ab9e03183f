//! Following a stage's chain through one stay of any length, by uniformization.

use line_num::special::ln_factorial;
use line_solver_core::Error;

use super::spaces::Space;
use crate::env::Task;
use crate::env::fixed_point::add_scaled;
use crate::env::plan::refusal;
use crate::env::race::Race;

/// The most steps in one stay, and the most rates that they may read.
const MAX_STEPS: f64 = 2e6;
const MAX_WORK: f64 = 1e9;
/// The most that all the stays of one solve may read, which takes about a minute.
const MAX_TOTAL_WORK: f64 = 3e10;
/// A step that moves less than this share of the weight has reached the steady state.
const SETTLED: f64 = 1e-14;

/// What one stay makes of the weights of the states at its start.
pub(super) struct Outcome {
    /// For each way out in turn, the weight of leaving by it from each state.
    pub(super) exits: Vec<Vec<f64>>,
    /// The time in each state.
    pub(super) times: Vec<f64>,
}

pub(super) trait Sojourn {
    fn follow(&self, entry: &[f64]) -> Result<Outcome, Error>;
}

pub(super) struct Uniformized<'a> {
    task: &'a Task<'a>,
    space: &'a Space<'a>,
    rate: f64,
    /// For each state, the probability that a step leaves it as it is.
    idle: Vec<f64>,
    /// For each way out, the probability of taking it after each number of steps, and in all.
    ends: Vec<(Vec<f64>, f64)>,
    duration: f64,
    /// Whether a stay can outlast the steps that are allowed.
    is_cut: bool,
}

/// Adds `weight` times the Poisson probabilities of this mean, as far as `sums` reaches.
fn add_poisson(sums: &mut [f64], weight: f64, mean: f64) {
    let first = (mean - reach(mean)).max(0.0) as usize;
    if weight == 0.0 || first >= sums.len() {
        return;
    }
    let mut term = if mean > 0.0 { (first as f64 * mean.ln() - mean - ln_factorial(first)).exp() } else { 1.0 };
    let next = |count: usize| {
        let now = term;
        term *= mean / (count + 1) as f64;
        now
    };
    let terms: Vec<f64> = (first..=(mean + reach(mean)) as usize).map(next).collect();
    add_scaled(&mut sums[first..], weight / terms.iter().sum::<f64>(), &terms);
}

/// How far from its mean a Poisson count has any probability to speak of.
fn reach(mean: f64) -> f64 {
    8.0 * mean.sqrt() + 12.0
}

impl<'a> Uniformized<'a> {
    pub(super) fn new(task: &'a Task<'a>, space: &'a Space<'a>, race: &Race) -> Self {
        let exit_rates: Vec<f64> =
            (0..space.len()).map(|state| space.rates.row(state).map(|one| one.1).sum()).collect();
        let duration: f64 = race.stay.iter().sum();
        // The margin keeps the steps from going round in a cycle.
        let rate = 1.02 * exit_rates.iter().fold(1e-3 / duration, |most, &rate| most.max(rate));
        let longest = rate * race.times.last().unwrap_or(&0.0);
        let allowed = MAX_STEPS.min(MAX_WORK / (space.rates.values.len() + space.len()) as f64);
        let counts = |(_, ends): &(usize, Vec<f64>)| {
            let mut counts = vec![0.0; (longest + reach(longest)).min(allowed) as usize + 1];
            race.times
                .iter()
                .zip(ends)
                .for_each(|(time, &probability)| add_poisson(&mut counts, probability, rate * time));
            (counts, ends.iter().sum())
        };
        let idle = exit_rates.iter().map(|exit| 1.0 - exit / rate).collect();
        let (ends, is_cut) = (race.ends.iter().map(counts).collect(), longest + reach(longest) > allowed);
        Self { task, space, rate, idle, ends, duration, is_cut }
    }
}

impl Sojourn for Uniformized<'_> {
    fn follow(&self, entry: &[f64]) -> Result<Outcome, Error> {
        let zeros = || vec![0.0; entry.len()];
        let mut outcome = Outcome { exits: self.ends.iter().map(|_| zeros()).collect(), times: zeros() };
        let (mut now, mut next, mass) = (entry.to_vec(), zeros(), entry.iter().map(|x| x.abs()).sum::<f64>());
        let mut odds_left: Vec<f64> = self.ends.iter().map(|way| way.1).collect();
        let (mut time_left, mut is_settled) = (self.duration, false);
        for step in 0..self.ends[0].0.len() {
            for ((exit, (counts, _)), left) in outcome.exits.iter_mut().zip(&self.ends).zip(&mut odds_left) {
                if counts[step] > 0.0 {
                    add_scaled(exit, counts[step], &now);
                    *left -= counts[step];
                }
            }
            // The time between this step and the next counts if the stay lasts until the next.
            let time = odds_left.iter().sum::<f64>().max(0.0) / self.rate;
            add_scaled(&mut outcome.times, time, &now);
            time_left -= time;
            next.iter_mut().zip(&now).zip(&self.idle).for_each(|((next, now), idle)| *next = now * idle);
            self.space.rates.add_product(self.rate.recip(), &now, &mut next);
            std::mem::swap(&mut now, &mut next);
            if step % 32 == 31 {
                self.task.poll()?;
                self.task.work.update(|work| work + 32.0 * (self.space.rates.values.len() + 2 * entry.len()) as f64);
                if self.task.work.get() > MAX_TOTAL_WORK {
                    return Err(refusal("following its chains through their stays takes too long"));
                }
                is_settled = now.iter().zip(&next).map(|(new, old)| (new - old).abs()).sum::<f64>() <= SETTLED * mass;
                if is_settled {
                    break;
                }
            }
        }
        if self.is_cut && !is_settled && time_left > 1e-7 * self.duration {
            return Err(refusal(
                "a stay is too long, against the network's fastest rate, to follow its chain through it",
            ));
        }
        outcome.exits.iter_mut().zip(odds_left).for_each(|(exit, left)| add_scaled(exit, left.max(0.0), &now));
        add_scaled(&mut outcome.times, time_left.max(0.0), &now);
        Ok(outcome)
    }
}
