use line_map::prelude::*;

use super::pool::Pool;
use crate::error::{Result, require, require_room, require_stable};
use crate::linalg::{
    Matrix, Vector, add_at, balance, eye, kron, mul, negated_lu, offsets, row_sums, row_times, stationary_vector,
};
use crate::{Metrics, Stream};

/// The probability that may lie in the last eighth of the orbit sizes.
const EDGE: f64 = 1e-11;

/// The BMAP/PH/N/N retrial queue: a job that finds no free server joins an orbit, and tries again after exponential
/// times.
///
/// The level is the size of the orbit. It is cut off where less than 10⁻¹¹ of the probability is near the edge.
#[derive(Debug, Clone, PartialEq)]
pub struct RetrialQueue {
    arrivals: Bmap,
    service: Stream,
    servers: usize,
    retrial_rate: f64,
    impatience: f64,
    batch_rejection: f64,
}

/// The steady state of a [`RetrialQueue`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RetrialSolution {
    /// The means. The queue length includes the orbit, and the times are that over the throughput.
    pub metrics: Metrics,
    /// The mean number of jobs in the orbit.
    pub orbit: f64,
    /// The probability of each size of the orbit.
    pub orbit_probabilities: Vec<f64>,
}

/// The rates by the change in the orbit. Those of `down` are for each job in it.
struct Blocks {
    down: Matrix,
    /// By 0, 1, 2, …
    up: Vec<Matrix>,
    busy: Vector,
}

impl RetrialQueue {
    /// Each job in the orbit retries at `retrial_rate`. The part of a batch that finds no server joins the orbit.
    pub fn new(arrivals: &Bmap, service: impl Into<Stream>, servers: usize, retrial_rate: f64) -> Self {
        let (arrivals, service) = (arrivals.clone(), service.into());
        Self { arrivals, service, servers, retrial_rate, impatience: 0.0, batch_rejection: 0.0 }
    }

    /// Each job in the orbit gives up at this rate.
    pub fn with_impatience(self, rate: f64) -> Self {
        Self { impatience: rate, ..self }
    }

    /// With this probability, a batch that does not fit joins the orbit whole.
    pub fn with_batch_rejection(self, probability: f64) -> Self {
        Self { batch_rejection: probability, ..self }
    }

    /// The steady state.
    pub fn solve(&self) -> Result<RetrialSolution> {
        require(self.retrial_rate > 0.0 && self.retrial_rate.is_finite(), "the retrial rate must be positive")?;
        require(self.impatience >= 0.0 && self.impatience.is_finite(), "the rate of giving up must be 0 or more")?;
        require((0.0..=1.0).contains(&self.batch_rejection), "the probability of rejection must be from 0 to 1")?;
        let blocks = self.blocks()?;
        if self.impatience == 0.0 {
            require_stable(self.arrivals.job_rate(), self.servers as f64 / self.service.mean)?;
        }
        let mut top = 32 + 8 * blocks.up.len();
        loop {
            require_room(2.0 * top as f64, blocks.busy.len() as f64)?;
            let levels = blocks.stationary(top)?;
            let orbit_probabilities: Vec<f64> = levels.iter().map(|level| level.sum()).collect();
            if orbit_probabilities[top - top / 8..].iter().sum::<f64>() < EDGE {
                let orbit: f64 = orbit_probabilities.iter().enumerate().map(|(n, p)| n as f64 * p).sum();
                let busy: f64 = levels.iter().map(|level| level.dot(&blocks.busy)).sum();
                let metrics = Metrics::new(busy / self.service.mean, orbit + busy, busy, self.servers);
                return Ok(RetrialSolution { metrics, orbit, orbit_probabilities });
            }
            top *= 2;
        }
    }

    fn blocks(&self) -> Result<Blocks> {
        let (pool, servers) = (Pool::new(std::slice::from_ref(&self.service), self.servers)?, self.servers);
        let (at, order) = (offsets((0..=servers).map(|busy| pool.size(busy))), self.arrivals.order());
        require_room(self.arrivals.batches().len() as f64, (order * at[servers + 1]) as f64)?;
        let empty = Matrix::zeros((at[servers + 1], at[servers + 1]));
        let (mut serve, mut retry) = (empty.clone(), empty.clone());
        for busy in 0..servers {
            add_at(&mut serve, at[busy + 1], at[busy + 1], &pool.moves[busy + 1]);
            add_at(&mut serve, at[busy + 1], at[busy], &pool.finish[busy]);
            add_at(&mut retry, at[busy], at[busy + 1], &pool.start[busy][0]);
        }
        let local = crate::linalg::kron_sum(&self.arrivals.d0().to_owned(), &serve);
        let mut up = vec![Matrix::zeros(local.dim()); self.arrivals.batches().len() + 1];
        up[0] = local;
        for busy in 0..=servers {
            let mut admitted = eye(pool.size(busy));
            for (size, rates) in (1..).zip(self.arrivals.batches()) {
                if busy + size <= servers {
                    admitted = mul(&admitted, &pool.start[busy + size - 1][0]);
                }
                let reached = servers.min(busy + size);
                let rejected = if busy + size > servers { self.batch_rejection } else { 0.0 };
                for (to, block) in [(reached, &admitted * (1.0 - rejected)), (busy, eye(pool.size(busy)) * rejected)] {
                    for ((i, j), &rate) in rates.indexed_iter().filter(|entry| *entry.1 > 0.0) {
                        let (row, column) = (i * empty.nrows() + at[busy], j * empty.nrows() + at[to]);
                        add_at(&mut up[busy + size - to], row, column, &(&block * rate));
                    }
                }
            }
        }
        let down = kron(&eye(order), &(retry * self.retrial_rate + eye(empty.nrows()) * self.impatience));
        let busy = (0..order).flat_map(|_| (0..=servers).flat_map(|busy| vec![busy as f64; pool.size(busy)])).collect();
        Ok(Blocks { down, up, busy })
    }
}

impl Blocks {
    /// Censors the levels from `top` downwards, and then fills them in upwards. Jumps beyond `top` end there.
    fn stationary(&self, top: usize) -> Result<Vec<Vector>> {
        let (mut falls, mut stays) = (Vec::<Matrix>::new(), Vec::new());
        let censored = |falls: &[Matrix]| {
            (1..self.up.len()).rev().fold(self.up[self.up.len() - 1].clone(), |above, jump| {
                let back = falls.len().checked_sub(jump).map(|index| mul(&above, &falls[index]));
                back.unwrap_or(above) + &self.up[jump - 1]
            })
        };
        for n in (1..=top).rev() {
            let (mut level, down) = (censored(&falls), &self.down * n as f64);
            balance(&mut level, &row_sums(&down));
            let stay = negated_lu(&level)?;
            falls.push(stay.solve_matrix(down.view())?);
            stays.push(stay);
        }

        let mut levels = vec![stationary_vector(&censored(&falls))?];
        let mut landing = vec![Vector::zeros(self.busy.len()); top + 1];
        for n in 1..=top {
            for (jump, rates) in self.up.iter().enumerate().skip(1) {
                landing[top.min(n - 1 + jump)] += &row_times(&levels[n - 1], rates);
            }
            let highest = top.min(n + self.up.len() - 2);
            let entering = (n..highest).rev().fold(landing[highest].clone(), |above, level| {
                row_times(&above, &falls[top - level - 1]) + &landing[level]
            });
            levels.push(stays[top - n].solve_left(entering.view())?);
            let mass = levels[n].sum();
            if mass > 1e100 {
                levels.iter_mut().chain(&mut landing).for_each(|row| *row /= mass);
            }
        }
        let total: f64 = levels.iter().map(|level| level.sum()).sum();
        Ok(levels.into_iter().map(|level| level / total).collect())
    }
}
