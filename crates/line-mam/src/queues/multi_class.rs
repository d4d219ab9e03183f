use line_map::prelude::*;

use super::pool::Pool;
use super::workload::{Jump, Workload};
use crate::doubling::Sylvester;
use crate::error::{Result, require, require_room, require_stable};
use crate::linalg::{Matrix, Vector, eye, kron, kron_sum, kron_vectors, mul, row_sums, row_times, total};
use crate::{Law, LevelDependentQbd, Metrics, Stream};

/// A queue of several classes with unbounded room: MMAP\[K\]/PH\[K\]/c in order of arrival, or one server with
/// priorities. With one server in order of arrival, each class's service times may be correlated.
///
/// It is solved through the work that an arrival finds. For renewal arrivals of `m` phases and service of `n`, the
/// matrices have `m + n` rows where those of a [`Queue`](crate::Queue) have `mn`.
#[derive(Debug, Clone, PartialEq)]
pub struct MultiClassQueue {
    pub(super) hidden: Matrix,
    pub(super) marks: Vec<Matrix>,
    pub(super) rates: Vec<f64>,
    pub(super) services: Vec<Stream>,
    pub(super) servers: usize,
}

impl MultiClassQueue {
    /// One server. Each mark of the arrivals is a class, and needs a service time.
    pub fn new(arrivals: &Mmap, services: impl IntoIterator<Item: Into<Stream>>) -> Result<Self> {
        let services: Vec<Stream> = services.into_iter().map(Into::into).collect();
        require(services.len() == arrivals.marks().len(), "there must be one service time for each mark")?;
        let (marks, rates) = (arrivals.marks().to_vec(), arrivals.mark_rates().to_vec());
        require(rates.iter().all(|&rate| rate > 0.0), "every class must have arrivals")?;
        Ok(Self { hidden: arrivals.d0().to_owned(), marks, rates, services, servers: 1 })
    }

    pub(super) fn of_one_class(arrivals: &Stream, service: &Stream) -> Self {
        let (marks, rates) = (vec![arrivals.events.clone()], vec![arrivals.mean.recip()]);
        Self { hidden: arrivals.hidden.clone(), marks, rates, services: vec![service.clone()], servers: 1 }
    }

    /// With `n` phases of service in all classes together, `c` servers have `C(n + c - 1, c)` joint phases.
    pub fn with_servers(self, servers: usize) -> Self {
        Self { servers, ..self }
    }

    /// The mean number of servers that a class keeps busy.
    pub(super) fn load(&self, class: usize) -> f64 {
        self.rates[class] * self.services[class].mean
    }

    pub(super) fn metrics(&self, class: usize, waiting_jobs: f64) -> Metrics {
        Metrics::new(self.rates[class], waiting_jobs + self.load(class), self.load(class), self.servers)
    }

    /// The servers' joint phases, if the queue is stable. The drift of an unstable one is that of the work.
    pub(super) fn stable_pool(&self) -> Result<Pool> {
        let pool = Pool::new(&self.services, self.servers)?;
        require_stable((0..self.rates.len()).map(|class| self.load(class)).sum(), self.servers as f64)?;
        Ok(pool)
    }

    /// The steady state when jobs are served in order of arrival.
    pub fn fcfs(&self) -> Result<FcfsSolution> {
        let (pool, last, order) = (self.stable_pool()?, self.servers - 1, self.hidden.nrows());
        let phases: usize = self.services.iter().map(Stream::order).sum();
        require_room((self.servers as f64 / phases as f64).max(1.0), (order * pool.size(last)) as f64)?;
        let jumps = self.marks.iter().enumerate().map(|(class, rates)| Jump::new(rates, &pool, class));
        let workload = Workload::new(&kron(&self.hidden, &eye(pool.size(last))), &jumps.collect::<Result<Vec<_>>>()?)?;

        // While a server is free there is no work ahead, and the number that are busy is a finite QBD.
        let starts = |by_class: &Vec<Matrix>| {
            total(&self.marks.iter().zip(by_class).map(|(a, b)| kron(a, b)).collect::<Vec<_>>())
        };
        let mut free = LevelDependentQbd {
            down: pool.finish[..last].iter().map(|finish| kron(&eye(order), finish)).collect(),
            local: pool.moves[..=last].iter().map(|moves| kron_sum(&self.hidden, moves)).collect(),
            up: pool.start[..last].iter().map(starts).collect(),
            tail: None,
        };
        let excursions = &workload.excursions;
        free.local[last] += &mul(&workload.enter, &excursions.psi);
        let row = row_times(&free.stationary()?.level(last), &workload.enter);
        let row = &row / (1.0 + excursions.integral(&row)?.sum());

        let work = row_times(&excursions.integral(&excursions.integral(&row)?)?, &excursions.psi);
        let arriving = |rates: &Matrix| kron_vectors(&row_sums(rates), &Vector::ones(pool.size(last)));
        let arriving: Vec<Vector> = self.marks.iter().map(arriving).collect();
        let classes = arriving.iter().enumerate().map(|(class, rates)| self.metrics(class, work.dot(rates))).collect();
        Ok(FcfsSolution { classes, queue: self.clone(), workload, row, arriving })
    }
}

/// The steady state of a [`MultiClassQueue`] that serves in order of arrival.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FcfsSolution {
    /// The means of each class.
    pub classes: Vec<Metrics>,
    queue: MultiClassQueue,
    workload: Workload,
    /// The rates at which the work leaves zero.
    row: Vector,
    /// By class, the rate of arrivals in each falling phase.
    arriving: Vec<Vector>,
}

impl FcfsSolution {
    fn rate(&self, class: usize) -> Result<f64> {
        require(class < self.classes.len(), "there is no such class").map(|()| self.queue.rates[class])
    }

    /// The distribution of a class's wait.
    pub fn waiting_time(&self, class: usize) -> Result<Law> {
        let (rate, excursions) = (self.rate(class)?, &self.workload.excursions);
        excursions.law(&self.row, excursions.psi.dot(&self.arriving[class]) / rate)
    }

    /// The distribution of its time from arrival to departure.
    pub fn response_time(&self, class: usize) -> Result<Law> {
        let rate = self.rate(class)?;
        match self.queue.servers {
            1 => self.workload.excursions.law(&self.row, row_sums(&self.workload.ends_of(class)) / rate),
            _ => self.waiting_time(class)?.plus(&self.queue.services[class].law()?),
        }
    }

    /// The distribution of the time for which a single server is idle between two busy periods.
    pub fn idle_time(&self) -> Result<Law> {
        require(self.queue.servers == 1, "the idle time needs a single server")?;
        let ending = row_times(&self.row, &self.workload.excursions.psi);
        let hidden = kron(&self.queue.hidden, &eye(ending.len() / self.queue.hidden.nrows()));
        Law::new(&ending / ending.sum(), hidden, Vector::ones(ending.len()))
    }

    /// The probabilities of 0, 1, …, `count - 1` jobs of a class at an arbitrary time. It needs a single server.
    pub fn length_probabilities(&self, class: usize, count: usize) -> Result<Vec<f64>> {
        self.rate(class)?;
        require(self.queue.servers == 1, "the distribution of a class's jobs needs a single server")?;
        // There are at least n jobs while one is present that has seen exactly n - 1 more arrive.
        let (queue, excursions) = (&self.queue, &self.workload.excursions);
        let memory = eye(excursions.u.nrows() / queue.hidden.nrows());
        let own = kron(&queue.marks[class], &memory);
        let integral = Sylvester::new(&excursions.k, &(kron(&(&queue.hidden + total(&queue.marks)), &memory) - &own))?;
        let (present, mut entering, mut at_least) =
            (excursions.integral(&self.row)?, self.workload.ends_of(class), 1.0);
        let next = |_| {
            let seen = integral.solve(&entering);
            entering = mul(&seen, &own);
            let more = present.dot(&row_sums(&seen));
            (std::mem::replace(&mut at_least, more) - more).max(0.0)
        };
        Ok((0..count).map(next).collect())
    }
}
