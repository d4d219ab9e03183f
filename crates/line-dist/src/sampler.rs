use std::sync::Arc;

use line_map::sample::{
    BmapSampler, Categorical, DmapSampler, MapSampler, MeSampler, MmapSampler, PhSampler, RapSampler,
};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

use crate::markov::{Mmdp2Walk, ScheduleWalk};
use crate::{Distribution, Error};

/// Draws the successive values of a distribution or process, and allocates nothing as it does.
///
/// A process keeps its phase, and a trace its position, from one draw to the next.
#[derive(Debug, Clone)]
pub struct Sampler {
    draw: Draw,
    mark: usize,
    batch: usize,
}

#[derive(Debug, Clone)]
pub(crate) enum Draw {
    Exp {
        mean: f64,
    },
    Constant(f64),
    /// A few phases are quicker added up than drawn as a gamma variate.
    ShortErlang {
        phase_mean: f64,
        order: u32,
    },
    Mixture {
        phase: Categorical,
        means: Arc<[f64]>,
    },
    Gamma(rand_distr::Gamma<f64>),
    Uniform {
        low: f64,
        width: f64,
    },
    Weibull {
        scale: f64,
        exponent: f64,
    },
    Pareto {
        scale: f64,
        exponent: f64,
    },
    Normal {
        mean: f64,
        deviation: f64,
    },
    Lognormal {
        mean: f64,
        deviation: f64,
    },
    /// From the distribution function, which is continuous above `low`.
    Inverse {
        law: Arc<Distribution>,
        low: f64,
    },
    Geometric {
        rate: f64,
    },
    Poisson(rand_distr::Poisson<f64>),
    Binomial(rand_distr::Binomial),
    Integers {
        low: u64,
        high: u64,
    },
    Zipf(rand_distr::Zipf<f64>),
    Table {
        index: Categorical,
        values: Arc<[f64]>,
    },
    /// Uniform within a random one of the spans.
    Spans {
        index: Categorical,
        ends: Arc<[f64]>,
    },
    Replay {
        values: Arc<[f64]>,
        next: usize,
    },
    Ph(PhSampler),
    Me(Box<MeSampler>),
    Map(MapSampler),
    Rap(Box<RapSampler>),
    Mmap(MmapSampler),
    Bmap(BmapSampler),
    Dmap(DmapSampler),
    Mmdp2(Mmdp2Walk),
    Schedule(ScheduleWalk),
}

/// For the errors of `rand_distr`, whose limits are a little narrower than ours.
pub(crate) fn unsupported(error: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("it cannot be sampled: {error}"))
}

#[inline]
pub(crate) fn unit_exponential<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    rng.sample(Exp1)
}

impl Sampler {
    pub(crate) fn new(draw: Draw) -> Self {
        Self { draw, mark: 0, batch: 1 }
    }

    /// The next value. Only a [`Schedule`](crate::Schedule) looks at the time `now`, and gives infinity once it is over.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&mut self, now: f64, rng: &mut R) -> f64 {
        match self.draw {
            Draw::Exp { mean } => mean * unit_exponential(rng),
            _ => self.sample_any(now, rng),
        }
    }

    /// The mark of the event that ends the last interval drawn, from 0.
    #[inline]
    pub fn mark(&self) -> usize {
        self.mark
    }

    /// The jobs in that event: 1, unless the process brings batches.
    #[inline]
    pub fn batch(&self) -> usize {
        self.batch
    }

    #[inline(never)]
    fn sample_any<R: Rng + ?Sized>(&mut self, now: f64, rng: &mut R) -> f64 {
        match &mut self.draw {
            Draw::Exp { mean } => *mean * unit_exponential(rng),
            Draw::Constant(value) => *value,
            Draw::ShortErlang { phase_mean, order } => {
                *phase_mean * (0..*order).map(|_| unit_exponential(rng)).sum::<f64>()
            }
            Draw::Mixture { phase, means } => means[phase.sample(rng)] * unit_exponential(rng),
            Draw::Gamma(gamma) => rng.sample(*gamma),
            Draw::Uniform { low, width } => *low + *width * rng.random::<f64>(),
            Draw::Weibull { scale, exponent } => *scale * unit_exponential(rng).powf(*exponent),
            Draw::Pareto { scale, exponent } => *scale * (unit_exponential(rng) * *exponent).exp(),
            Draw::Normal { mean, deviation } => (*mean + *deviation * rng.sample::<f64, _>(StandardNormal)).max(0.0),
            Draw::Lognormal { mean, deviation } => (*mean + *deviation * rng.sample::<f64, _>(StandardNormal)).exp(),
            Draw::Inverse { law, low } => quantile(law, *low, rng.random()),
            Draw::Geometric { rate } => (unit_exponential(rng) / *rate).floor() + 1.0,
            Draw::Poisson(poisson) => rng.sample(*poisson),
            Draw::Binomial(binomial) => rng.sample(*binomial) as f64,
            Draw::Integers { low, high } => rng.random_range(*low..=*high) as f64,
            Draw::Zipf(zipf) => rng.sample(*zipf),
            Draw::Table { index, values } => values[index.sample(rng)],
            Draw::Spans { index, ends } => {
                let span = index.sample(rng);
                ends[span] + (ends[span + 1] - ends[span]) * rng.random::<f64>()
            }
            Draw::Replay { values, next } => {
                let value = values[*next];
                *next = if *next + 1 == values.len() { 0 } else { *next + 1 };
                value
            }
            Draw::Ph(sampler) => sampler.sample(rng),
            Draw::Me(sampler) => sampler.sample(rng),
            Draw::Map(sampler) => sampler.sample(rng),
            Draw::Rap(sampler) => sampler.sample(rng),
            Draw::Dmap(sampler) => sampler.sample(rng) as f64,
            Draw::Mmdp2(walk) => walk.sample(rng),
            Draw::Mmap(sampler) => {
                let event = sampler.sample(rng);
                self.mark = event.mark;
                event.interval
            }
            Draw::Bmap(sampler) => {
                let batch = sampler.sample(rng);
                self.batch = batch.size;
                batch.interval
            }
            Draw::Schedule(walk) => {
                let (time, mark, batch) = walk.next_event(now, rng);
                (self.mark, self.batch) = (mark, batch);
                time - now
            }
        }
    }
}

fn quantile(law: &Distribution, low: f64, level: f64) -> f64 {
    let mut high = law.upper_end().min(2.0 * law.mean());
    while law.cdf(high) < level && high < f64::MAX / 2.0 {
        high *= 2.0;
    }
    line_num::find_root(|x| law.cdf(x) - level, low, high).unwrap_or(low)
}
