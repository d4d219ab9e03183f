use super::pool::Pool;
use super::solution::Lengths;
use crate::error::{Result, require, require_room, require_stable};
use crate::linalg::{Matrix, Vector, eye, kron, kron_sum, kron_vectors, mul, per, row_sums, stationary_vector};
use crate::{LevelDependentQbd, Metrics, Qbd, QueueSolution, Stationary, Stream};

/// A queue of one class, served in order of arrival: MAP/MAP/1, RAP/RAP/1 and MAP/PH/c, with or without a bound.
///
/// Correlated service needs a single server, whose phase is frozen while it is idle. The level of the QBD is the
/// number of jobs, and its phase is that of the arrivals (which varies slowest) and of the servers.
///
/// ```
/// use line_mam::{Queue, Stream};
///
/// // M/M/2/5
/// let queue = Queue::new(Stream::exponential(1.5)?, Stream::exponential(1.0)?).with_servers(2).with_capacity(5);
/// assert!((queue.solve()?.loss_probability - 0.08511).abs() < 1e-5);
/// # Ok::<(), line_mam::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("qbd_mapmap1", "qbd_raprap1", "qsys_mapmap1", "qsys_mapm1", "qsys_mapph1", "qsys_phph1"))]
pub struct Queue {
    pub(super) arrivals: Stream,
    pub(super) service: Stream,
    servers: usize,
    pub(super) capacity: Option<usize>,
    pub(super) service_speeds: Vec<f64>,
    pub(super) arrival_speeds: Vec<f64>,
}

/// The means of a [`Queue`] at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The jobs present.
    pub queue_length: f64,
    /// The share of the servers that are busy.
    pub utilization: f64,
    /// The rate of completions.
    pub throughput: f64,
}

/// The entry at an index, or else the last, or else 1.
fn held(factors: &[f64], index: usize) -> f64 {
    factors.get(index).or(factors.last()).copied().unwrap_or(1.0)
}

impl Queue {
    /// One server and unbounded room.
    pub fn new(arrivals: impl Into<Stream>, service: impl Into<Stream>) -> Self {
        let (arrivals, service) = (arrivals.into(), service.into());
        Self { arrivals, service, servers: 1, capacity: None, service_speeds: Vec::new(), arrival_speeds: Vec::new() }
    }

    /// With `n` phases of service, `c` servers have `C(n + c - 1, c)` joint phases.
    #[doc(alias = "qsys_mapmc")]
    pub fn with_servers(self, servers: usize) -> Self {
        Self { servers, ..self }
    }

    /// Arrivals that find this many jobs, those in service included, are lost.
    pub fn with_capacity(self, capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// The speed of each server with 1, 2, … jobs present. The last holds from there on.
    pub fn with_service_speeds(self, speeds: &[f64]) -> Self {
        Self { service_speeds: speeds.to_vec(), ..self }
    }

    /// The speed of the arrival process with 0, 1, … jobs present. The last holds from there on, and only that at the
    /// capacity may be 0.
    pub fn with_arrival_speeds(self, speeds: &[f64]) -> Self {
        Self { arrival_speeds: speeds.to_vec(), ..self }
    }

    /// The steady state. An unbounded queue at a load of 1 or more is [`Error::Unstable`](crate::Error::Unstable).
    pub fn solve(&self) -> Result<QueueSolution> {
        let (chain, stationary) = self.steady_state()?;
        let top = chain.top();
        let mut levels: Vec<Vector> = stationary.levels().take(top + 1).collect();
        levels[top] += &stationary.beyond_top();
        let (busy, throughput) = self.activity(&chain, &levels);
        let lost = if self.capacity.is_some() { self.seen_on_arrival(top, &levels[top]).sum() } else { 0.0 };
        Ok(QueueSolution {
            metrics: Metrics::new(throughput, stationary.mean(), busy, self.servers),
            loss_probability: per(lost, lost + throughput),
            lengths: Lengths::Levels(stationary),
        })
    }

    /// The rate of completions given 1, 2, …, `capacity` jobs: the rates of an exponential station with the same
    /// distribution of jobs. The queue must be bounded.
    pub fn conditional_throughputs(&self) -> Result<Vec<f64>> {
        require(self.capacity.is_some(), "conditional throughputs need a capacity")?;
        let (chain, stationary) = self.steady_state()?;
        Ok(stationary.phases[1..].iter().zip(&chain.down).map(|(phases, down)| phases.dot(&row_sums(down))).collect())
    }

    /// The means at each time, after a start with so many jobs. The queue may be unstable.
    ///
    /// The arrival process starts as just after an arrival, and the services start afresh.
    pub fn transient(&self, jobs: usize, times: &[f64]) -> Result<Vec<Snapshot>> {
        let pool = self.pool()?;
        let chain = self.chain_of(&pool)?.unrolled(jobs.saturating_add(1))?;
        let resting = pool.start[0][0].dot(&line_num::inverse((-&pool.moves[1]).view())?).dot(&pool.finish[0]);
        let serving = pool.start.iter().take(jobs).fold(stationary_vector(&resting)?, |row, start| row.dot(&start[0]));
        let phases = kron_vectors(&self.arrivals.initial, &serving);
        let at = |&time: &f64| {
            let state = chain.transient(jobs, phases.view(), time)?;
            let (busy, throughput) = self.activity(&chain, &state.levels);
            Ok(Snapshot {
                queue_length: state.mean.max(0.0),
                utilization: busy.max(0.0) / self.servers as f64,
                throughput: throughput.max(0.0),
            })
        };
        times.iter().map(at).collect()
    }

    /// The repeating blocks: those of the levels at which all servers are busy and the speeds no longer change.
    pub fn qbd(&self) -> Result<Qbd> {
        Ok(self.repeating(&self.pool()?))
    }

    pub(super) fn servers(&self) -> usize {
        self.servers.min(self.capacity.unwrap_or(usize::MAX))
    }

    pub(super) fn service_speed(&self, jobs: usize) -> f64 {
        held(&self.service_speeds, jobs.saturating_sub(1))
    }

    pub(super) fn arrival_speed(&self, jobs: usize) -> f64 {
        held(&self.arrival_speeds, jobs)
    }

    pub(super) fn pool(&self) -> Result<Pool> {
        require(self.capacity != Some(0), "the capacity must be 1 or more")?;
        let (open, full) =
            self.arrival_speeds.split_at(self.arrival_speeds.len().min(self.capacity.unwrap_or(usize::MAX)));
        let positive = self.service_speeds.iter().chain(open).all(|&speed| speed > 0.0 && speed.is_finite());
        require(
            positive && full.iter().all(|&speed| speed >= 0.0 && speed.is_finite()),
            "the speeds must be positive",
        )?;
        let pool = Pool::new(std::slice::from_ref(&self.service), self.servers())?;
        require_room(1.0, self.arrivals.order() as f64 * pool.size(self.servers()) as f64)?;
        Ok(pool)
    }

    pub(super) fn steady_state(&self) -> Result<(LevelDependentQbd, Stationary)> {
        let pool = self.pool()?;
        if self.capacity.is_none() {
            let capacity = self.servers as f64 * self.service_speed(usize::MAX) / self.service.mean;
            require_stable(self.arrival_speed(usize::MAX) / self.arrivals.mean, capacity)?;
        }
        let chain = self.chain_of(&pool)?;
        chain.stationary().map(|stationary| (chain, stationary))
    }

    /// By the phase of the servers, the rate of arrivals at a level that has these probabilities.
    pub(super) fn seen_on_arrival(&self, jobs: usize, level: &Vector) -> Vector {
        let (exits, size) = (self.arrivals.exits() * self.arrival_speed(jobs), level.len() / self.arrivals.order());
        (0..size).map(|j| exits.iter().enumerate().map(|(i, rate)| rate * level[i * size + j]).sum()).collect()
    }

    /// The mean number of busy servers and the rate of completions.
    fn activity(&self, chain: &LevelDependentQbd, levels: &[Vector]) -> (f64, f64) {
        levels.iter().enumerate().skip(1).fold((0.0, 0.0), |(busy, rate), (n, level)| {
            let down = &chain.down[(n - 1).min(chain.top() - 1)];
            (busy + n.min(self.servers) as f64 * level.sum(), rate + level.dot(&row_sums(down)))
        })
    }

    fn local(&self, pool: &Pool, jobs: usize) -> Matrix {
        let lost = f64::from(self.capacity == Some(jobs));
        let arrivals = (&self.arrivals.hidden + &self.arrivals.events * lost) * self.arrival_speed(jobs);
        kron_sum(&arrivals, &(&pool.moves[jobs.min(self.servers())] * self.service_speed(jobs)))
    }

    fn up(&self, pool: &Pool, jobs: usize) -> Matrix {
        let start = pool.start.get(jobs).map_or_else(|| eye(pool.size(self.servers())), |start| start[0].clone());
        kron(&(&self.arrivals.events * self.arrival_speed(jobs)), &start)
    }

    fn down(&self, pool: &Pool, jobs: usize) -> Matrix {
        let last = self.servers() - 1;
        let finish =
            pool.finish.get(jobs - 1).cloned().unwrap_or_else(|| mul(&pool.finish[last], &pool.start[last][0]));
        kron(&eye(self.arrivals.order()), &(finish * self.service_speed(jobs)))
    }

    fn repeating(&self, pool: &Pool) -> Qbd {
        Qbd { down: self.down(pool, usize::MAX), local: self.local(pool, usize::MAX), up: self.up(pool, usize::MAX) }
    }

    fn chain_of(&self, pool: &Pool) -> Result<LevelDependentQbd> {
        let top = self.capacity.unwrap_or(self.servers.max(self.service_speeds.len()).max(self.arrival_speeds.len()));
        let full = (top - self.servers()) as f64 + (self.servers() as f64 / self.service.order() as f64).max(1.0);
        require_room(full, self.arrivals.order() as f64 * pool.size(self.servers()) as f64)?;
        Ok(LevelDependentQbd {
            down: (1..=top).map(|jobs| self.down(pool, jobs)).collect(),
            local: (0..=top).map(|jobs| self.local(pool, jobs)).collect(),
            up: (0..top).map(|jobs| self.up(pool, jobs)).collect(),
            tail: self.capacity.is_none().then(|| self.repeating(pool)),
        })
    }
}
