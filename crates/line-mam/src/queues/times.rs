//! The distributions of the times that jobs spend in a [`Queue`].

use line_mc::{Ctmc, Options};

use crate::error::{Error, Result, require, require_room};
use crate::linalg::{Matrix, Vector, add_at, mul, put_at, row_times};
use crate::{FcfsSolution, Law, MultiClassQueue, Queue};

/// The share of arrivals beyond the levels that the tagged job's chain holds.
const NEGLECTED: f64 = 1e-12;
const MAX_SHARING_STATES: usize = 20_000;

impl Queue {
    /// The distribution of an admitted job's wait. The servers must have one speed, and so must the arrivals unless
    /// the queue is bounded.
    pub fn waiting_time(&self) -> Result<Law> {
        match self.capacity {
            None => self.as_workload()?.waiting_time(0),
            Some(capacity) => self.bounded_time(capacity, false),
        }
    }

    /// The distribution of its time from arrival to departure, under the same conditions.
    pub fn response_time(&self) -> Result<Law> {
        match self.capacity {
            None => self.as_workload()?.response_time(0),
            Some(capacity) if self.servers() == 1 => self.bounded_time(capacity, true),
            Some(capacity) if self.servers() == capacity && self.service_speeds.is_empty() => self.service.law(),
            Some(capacity) => self.bounded_time(capacity, false)?.plus(&self.service.law()?),
        }
    }

    fn as_workload(&self) -> Result<FcfsSolution> {
        let steady = self.service_speeds.is_empty() && self.arrival_speeds.is_empty();
        require(steady, "the distribution of a time needs speeds that do not depend on the load")?;
        MultiClassQueue::of_one_class(&self.arrivals, &self.service).with_servers(self.servers()).fcfs()
    }

    /// The time until the completions that a job must wait for are over, and with `own`, one more.
    fn bounded_time(&self, capacity: usize, own: bool) -> Result<Law> {
        require(self.service_speeds.is_empty(), "the distribution of a time needs servers of one speed")?;
        let (pool, servers, stationary) = (self.pool()?, self.servers(), self.steady_state()?.1);
        let (size, stages) = (pool.size(servers), (capacity - servers + usize::from(own)).max(1));
        require_room(30.0, stages as f64 * size as f64)?;
        let (mut row, mut matrix) = (Vector::zeros(stages * size), Matrix::zeros((stages * size, stages * size)));
        let next = mul(&pool.finish[servers - 1], &pool.start[servers - 1][0]);
        for stage in 0..stages {
            add_at(&mut matrix, stage * size, stage * size, &pool.moves[servers]);
            stage.checked_sub(1).iter().for_each(|sooner| add_at(&mut matrix, stage * size, sooner * size, &next));
        }
        let mut admitted = 0.0;
        for (jobs, level) in stationary.levels().take(capacity).enumerate() {
            let seen = self.seen_on_arrival(jobs, &level);
            admitted += seen.sum();
            if let Some(stage) = (jobs + usize::from(own)).checked_sub(servers) {
                let seen = if jobs == 0 { row_times(&seen, &pool.start[0][0]) } else { seen };
                put_at(&mut row, stage * size, &seen);
            }
        }
        Law::new(row / admitted, matrix, Vector::ones(stages * size))
    }

    /// The distribution function of the response time at rising `times`, if the jobs share the servers equally
    /// (MAP/M/c-PS). The service must be exponential, so that all means are those of [`solve`](Self::solve).
    ///
    /// It follows a tagged job by uniformization, among as many others as hold all but 10⁻¹² of the probability.
    pub fn sharing_time_cdf(&self, times: &[f64]) -> Result<Vec<f64>> {
        require(self.service.order() == 1, "processor sharing needs exponential service")?;
        let (stationary, order) = (self.steady_state()?.1, self.arrivals.order());
        let mut enough = std::iter::successors(Some(8usize), |n| n.checked_add(n / 4));
        let top = self.capacity.or_else(|| enough.find(|&n| stationary.survival(n) < NEGLECTED)).unwrap_or(usize::MAX);
        if top > MAX_SHARING_STATES / order {
            return Err(Error::TooLarge(format!("a tagged job would share with up to {top} others")));
        }
        // State 0 is the tagged job's departure.
        let state = |jobs: usize, phase: usize| 1 + (jobs - 1) * order + phase;
        let (mut transitions, mut initial) = (Vec::new(), vec![0.0]);
        for (jobs, found) in (1..=top).zip(stationary.levels()) {
            initial.extend(row_times(&found, &self.arrivals.events) * self.arrival_speed(jobs - 1));
            let each = jobs.min(self.servers()) as f64 * self.service_speed(jobs) / self.service.mean / jobs as f64;
            for (rates, next) in [(&self.arrivals.hidden, jobs), (&self.arrivals.events, top.min(jobs + 1))] {
                let moves = rates
                    .indexed_iter()
                    .map(|((i, j), rate)| (state(jobs, i), state(next, j), rate * self.arrival_speed(jobs)));
                transitions.extend(moves.filter(|&(from, to, rate)| from != to && rate != 0.0));
            }
            for phase in 0..order {
                transitions.push((state(jobs, phase), 0, each));
                transitions
                    .extend((jobs > 1).then(|| (state(jobs, phase), state(jobs - 1, phase), each * (jobs - 1) as f64)));
            }
        }
        let admitted: f64 = initial.iter().map(|rate| rate.max(0.0)).sum();
        initial.iter_mut().for_each(|p| *p = p.max(0.0) / admitted);
        let chain = Ctmc::from_transitions(initial.len(), &transitions)?;
        Ok(chain.transient(&initial, times, &Options::default())?.column(0).to_vec())
    }
}
