//! How long to simulate, and the driver that does so.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::batches::Batches;
use super::{Columns, Estimates, Replication, Stop, Streams};
use crate::{Error, Monitor, Settings};

/// The samples between looks at the monitor.
const CHUNK: u64 = 1 << 16;
/// The numbers kept over all replications, unless that leaves fewer than [`FEWEST_BATCHES`] for each.
const MEMORY: usize = 1 << 22;
const FEWEST_BATCHES: usize = 20;
const MOST_BATCHES: usize = 200;
const MOST_REPLICATIONS: usize = 100_000;
/// By default a run is split in up to so many, none shorter than [`SHORTEST_SPLIT`] samples.
const MOST_SPLITS: u64 = 8;
const SHORTEST_SPLIT: u64 = 500_000;
/// The limit on a run to a precision, if none is given.
const MOST_SAMPLES: u64 = 10_000_000_000;
/// A run to a precision makes at least so many samples, since early intervals are narrow by chance.
const FIRST_LOOK: u64 = 100_000;

/// The length of a simulation and the treatment of its output.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The samples over all replications; with a `precision`, the most. If absent, the simulator's default.
    pub samples: Option<u64>,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The share of each replication that is discarded; found by the MSER rule, if absent.
    pub warmup_fraction: Option<f64>,
    /// The relative half-width at which to stop, as [`Estimates::precision`] measures it.
    pub precision: Option<f64>,
    /// The independent runs; chosen from the number of samples, if absent.
    pub replications: Option<usize>,
    default_samples: u64,
}

struct Run<'a, R> {
    replication: &'a mut R,
    batches: Batches,
    /// Its share of the samples.
    limit: u64,
    made: u64,
    has_ended: bool,
}

/// One stage of every run: up to `batches` batches, each of which is `1 / parts` of the run's limit.
#[derive(Clone, Copy)]
struct Round {
    batches: usize,
    parts: u128,
}

impl Plan {
    /// A plan for a simulator that makes so many samples by default, with LINE's seed of 23000.
    pub fn new(default_samples: u64) -> Self {
        Self { samples: None, seed: 23000, warmup_fraction: None, precision: None, replications: None, default_samples }
    }

    /// The same with the options of the command, checked.
    pub fn from_settings(default_samples: u64, settings: &Settings) -> Result<Self, Error> {
        let &Settings { samples, warmup_fraction, precision, replications, .. } = settings;
        let mut plan = Self { samples, warmup_fraction, precision, replications, ..Self::new(default_samples) };
        plan.seed = settings.seed.unwrap_or(plan.seed);
        plan.check().map(|()| plan)
    }

    /// Whether every option is in range.
    pub fn check(&self) -> Result<(), Error> {
        let cause = if self.samples == Some(0) {
            "the number of samples (--samples) must be at least 1"
        } else if self.warmup_fraction.is_some_and(|fraction| !(0.0..1.0).contains(&fraction)) {
            "the warm-up fraction (--warmupfrac) must be at least 0 and below 1"
        } else if self.precision.is_some_and(|precision| !(precision > 0.0 && precision < 1.0)) {
            "the precision (--precision) is a relative half-width, above 0 and below 1"
        } else if self.replications.is_some_and(|count| !(1..=MOST_REPLICATIONS).contains(&count)) {
            "the number of replications (--replications) must be between 1 and 100,000"
        } else if self.replications.is_some_and(|count| count as u64 > self.sample_limit()) {
            "there are more replications (--replications) than samples (--samples) to share among them"
        } else {
            return Ok(());
        };
        Err(Error::BadOption(cause.to_owned()))
    }

    /// The samples to make; with a precision, the most.
    pub fn sample_limit(&self) -> u64 {
        self.samples.unwrap_or(if self.precision.is_some() { MOST_SAMPLES } else { self.default_samples })
    }

    /// The replications to run: those asked for, or else 1, 2, 4 or 8, so that each has at least half a million samples
    /// and at least `shortest`. Every one pays for a warm-up, so a model that settles slowly gives a large `shortest`.
    pub fn replication_count(&self, shortest: u64) -> usize {
        let samples =
            if self.precision.is_some() { self.sample_limit().min(2 * SHORTEST_SPLIT) } else { self.sample_limit() };
        let splits = (samples / shortest.max(SHORTEST_SPLIT)).clamp(1, MOST_SPLITS);
        self.replications.unwrap_or(1 << splits.ilog2())
    }

    /// The random streams of a replication.
    pub fn streams(&self, replication: usize) -> Streams {
        Streams::new(self.seed, replication)
    }

    /// Shares the samples among the replications, runs them across threads and pools what follows the warm-up.
    pub fn run<R: Replication>(
        &self,
        replications: &mut [R],
        columns: &Columns,
        monitor: &Monitor,
    ) -> Result<Estimates, Error> {
        self.check()?;
        let (total, count) = (self.sample_limit(), replications.len() as u64);
        let mut runs = Vec::new();
        for (index, replication) in (0..).zip(replications) {
            let (batches, limit) = (Batches::new(replication), total / count + u64::from(index < total % count));
            runs.push(Run { replication, batches, limit, made: 0, has_ended: false });
        }
        let width = runs.first().ok_or_else(|| Error::failed("there is no replication to run"))?.batches.width();
        let capacity = (MEMORY / (width * runs.len())).clamp(FEWEST_BATCHES, MOST_BATCHES) / 20 * 20;
        let capacity = capacity.min((total / count).clamp(1, MOST_BATCHES as u64) as usize);

        // Batches start short and double, so that a run which is stopped early has enough of them.
        let shortest = (FIRST_LOOK / count / capacity as u64).max(4 * width as u64);
        let doublings = (total / count / capacity as u64 / shortest).max(1).ilog2();
        let mut round = Round { batches: capacity, parts: (capacity as u128) << doublings };
        let (made, mut expected) = (AtomicU64::new(0), total as f64);
        loop {
            let progress = |samples| {
                monitor.report((made.fetch_add(samples, Ordering::Relaxed) + samples) as f64 / expected);
            };
            let advance = |run: &mut Run<R>| run.advance(round, monitor, &progress);
            match &mut runs[..] {
                [only] => advance(only)?,
                // Collected in order, so that the error reported does not depend on the threads.
                all => all.par_iter_mut().map(advance).collect::<Vec<_>>().into_iter().collect::<Result<(), _>>()?,
            }
            let stop = if runs.iter().all(|run| run.made == run.limit) {
                Some(Stop::Done)
            } else if monitor.is_cancelled() {
                Some(Stop::Cancelled)
            } else {
                runs.iter().any(|run| run.has_ended).then_some(Stop::Ended)
            };
            if stop.is_some() || self.precision.is_some() {
                let mut estimates = self.pool(&runs, columns, stop.unwrap_or(Stop::Done))?;
                let shortfall = self.precision.map_or(0.0, |wanted| estimates.precision(columns) / wanted);
                if stop == Some(Stop::Done) && shortfall > 1.0 {
                    estimates.stop = Stop::Imprecise;
                }
                if stop.is_some() || (shortfall <= 1.0 && estimates.is_settled) {
                    return Ok(estimates);
                }
                expected = (estimates.samples as f64 * shortfall.powi(2).max(1.5)).min(total as f64);
            }
            if round.batches == capacity {
                runs.iter_mut().for_each(|run| run.batches.halve());
                round = Round { batches: capacity / 2, parts: round.parts / 2 };
            }
            round.batches += if self.precision.is_some() { capacity / 4 } else { capacity / 2 };
        }
    }

    fn pool<R>(&self, runs: &[Run<R>], columns: &Columns, stop: Stop) -> Result<Estimates, Error> {
        let started: Vec<&Batches> = runs.iter().map(|run| &run.batches).filter(|run| run.len() > 0).collect();
        match stop {
            _ if !started.is_empty() => Ok(Estimates::pool(&started, columns, self.warmup_fraction, stop)),
            Stop::Cancelled => Err(Error::Cancelled),
            _ => Err(Error::failed("the simulation ended before its first sample")),
        }
    }
}

impl<R: Replication> Run<'_, R> {
    fn advance(&mut self, round: Round, monitor: &Monitor, progress: &(dyn Fn(u64) + Sync)) -> Result<(), Error> {
        let mut unreported = 0;
        while self.batches.len() < round.batches {
            let end = (u128::from(self.limit) * (self.batches.len() as u128 + 1) / round.parts) as u64;
            while self.made < end && !self.has_ended && !monitor.is_cancelled() {
                let wanted = (end - self.made).min(CHUNK);
                let made = self.replication.advance(wanted)?.min(wanted);
                (self.made, self.has_ended, unreported) = (self.made + made, made < wanted, unreported + made);
                if unreported >= CHUNK {
                    progress(std::mem::take(&mut unreported));
                }
            }
            let is_whole = self.made == end;
            if is_whole || self.made > self.batches.samples(self.batches.len()) {
                self.batches.close(self.replication, self.made);
            }
            if !is_whole {
                break;
            }
        }
        progress(unreported);
        Ok(())
    }
}
