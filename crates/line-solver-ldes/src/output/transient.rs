//! The means over time, from many runs that each begin in the initial state.

use std::sync::atomic::{AtomicUsize, Ordering};

use line_sn::{ClassId, NetworkStruct, NodeId};
use line_solver_core::estimation::Plan;
use line_solver_core::{Analysis, Error, Request, RewardValue, Solution, Trajectory, WarningKind};
use rayon::prelude::*;

use super::averages::{has_no_capacity, utilization_per_work};
use crate::engine::{Engine, Role};
use crate::node::Loggers;
use crate::solver::DEFAULT_SAMPLES;

/// By default there are as many runs as make up the samples, within these limits.
const RUNS: (u64, u64) = (100, 20_000);
/// The runs are summed in so many groups, and those in order, so that the threads do not change the rounding.
const GROUPS: usize = 8;
/// The most numbers in a group's sums.
const MAX_NUMBERS: usize = 10_000_000;

/// For each time: the jobs, the work rate and the completions nearby of every cell, and then every reward.
struct Sums {
    values: Vec<f64>,
    runs: usize,
}

pub(crate) struct Course {
    times: Vec<f64>,
    cells: Vec<(NodeId, ClassId)>,
    /// The edges of the windows in which completions are counted, one around each time.
    edges: Vec<f64>,
    width: usize,
    sums: Sums,
    wanted_runs: usize,
}

/// Runs up to and including a time. Returns false if the run was cancelled.
fn run_until(engine: &mut Engine, time: f64, request: &Request) -> Result<bool, Error> {
    // Arrivals are put a little later in the calendar than they happen.
    while engine.next_time() <= time * (1.0 + 1e-12) {
        if !engine.step()? {
            let too_many = || Error::failed(format!("by time {} there are too many jobs to simulate", engine.now));
            return if request.monitor.is_cancelled() { Ok(false) } else { Err(too_many()) };
        }
    }
    engine.check_failure().map(|()| true)
}

impl Course {
    fn new(network: &NetworkStruct, request: &Request) -> Result<Self, Error> {
        let times = request.times()?;
        let is_shown = |node, class| network.reaches(node, class) || !network.routes(node, class).is_empty();
        let cells = network.stations().flat_map(|node| network.class_ids().map(move |class| (node, class)));
        let cells: Vec<_> = cells.filter(|&(node, class)| is_shown(node, class)).collect();
        let width = 3 * cells.len() + network.rewards.len();
        if width.saturating_mul(times.len()) > MAX_NUMBERS {
            let cause = format!(
                "{} times are too many for {} stations and classes; raise --timestep",
                times.len(),
                cells.len()
            );
            return Err(Error::BadOption(cause));
        }
        let middles = times.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
        let edges = [times[0]].into_iter().chain(middles).chain(times.last().copied()).collect();
        Ok(Self { times, cells, edges, width, sums: Sums { values: vec![], runs: 0 }, wanted_runs: 0 })
    }

    /// Makes the runs with these numbers, as far as it is allowed to.
    fn sum(
        &self,
        runs: impl Iterator<Item = usize>,
        start: impl Fn(usize) -> Result<Option<Vec<f64>>, Error>,
    ) -> Result<Sums, Error> {
        let mut sums = Sums { values: vec![0.0; self.width * self.times.len()], runs: 0 };
        for index in runs {
            let Some(values) = start(index)? else { break };
            sums.values.iter_mut().zip(&values).for_each(|(sum, value)| *sum += value);
            sums.runs += 1;
        }
        Ok(sums)
    }

    /// The values of one run; `None` if it was cancelled.
    fn follow(&self, engine: &mut Engine, request: &Request) -> Result<Option<Vec<f64>>, Error> {
        let (mut values, mut usage) = (vec![0.0; self.width * self.times.len()], vec![0.0; engine.classes]);
        let cells: Vec<usize> = self.cells.iter().map(|&(node, class)| engine.cell(node, class)).collect();
        if request.monitor.is_cancelled() || !run_until(engine, self.edges[0], request)? {
            return Ok(None);
        }
        for ((row, &time), &edge) in values.chunks_mut(self.width.max(1)).zip(&self.times).zip(&self.edges[1..]) {
            let (stations, rewards) = row.split_at_mut(3 * cells.len());
            stations
                .chunks_mut(3)
                .zip(&cells)
                .for_each(|(own, &cell)| own[2] = -(engine.cells[cell].departures as f64));
            if !run_until(engine, time, request)? {
                return Ok(None);
            }
            for (own, cell) in stations.chunks_mut(3).zip(cells.iter().map(|&cell| &engine.cells[cell])) {
                own[0] = cell.count();
                if let Role::Station(station) | Role::Guarded(station) | Role::Place(Some(station)) = cell.role {
                    usage.fill(0.0);
                    engine.stations[station as usize].discipline.add_usage(&mut usage);
                    own[1] = usage[cell.class.index()];
                }
            }
            let columns = engine.observer.iter().flat_map(|observer| observer.reward_columns());
            rewards.iter_mut().zip(columns).for_each(|(value, &column)| *value = engine.ledger.level(column));
            if !run_until(engine, edge, request)? {
                return Ok(None);
            }
            stations.chunks_mut(3).zip(&cells).for_each(|(own, &cell)| own[2] += engine.cells[cell].departures as f64);
        }
        Ok(Some(values))
    }

    fn series(&self, offset: usize) -> impl Iterator<Item = f64> {
        self.sums.values.iter().skip(offset).step_by(self.width).map(|sum| sum / self.sums.runs as f64)
    }

    pub(crate) fn report(self, network: &NetworkStruct, request: &Request, solution: &mut Solution) {
        let mut trajectories = Vec::new();
        for (index, &(node, class)) in self.cells.iter().enumerate() {
            let mut curves = Trajectory::zeros(node, class, &self.times);
            curves.queue_length = self.series(3 * index).collect();
            let windows = self.edges.windows(2).map(|window| window[1] - window[0]);
            curves.throughput = self.series(3 * index + 2).zip(windows).map(|(count, window)| count / window).collect();
            if !has_no_capacity(network, node) {
                let scale = utilization_per_work(network, node, class);
                curves.utilization = self.series(3 * index + 1).map(|usage| usage * scale).collect();
            } else if !matches!(network.node(node).kind, line_sn::NodeKind::Join(_)) {
                curves.utilization.clone_from(&curves.queue_length);
            }
            if curves.queue_length.iter().chain(&curves.throughput).any(|&value| value > 0.0) {
                trajectories.push(curves);
            }
        }
        solution.trajectories = Some(trajectories);
        if request.wants(Analysis::TransientRewards) {
            let unmeasured = |reward: &line_sn::Reward| RewardValue::new(&reward.name, 0.0);
            let rewards = solution.rewards.get_or_insert_with(|| network.rewards.iter().map(unmeasured).collect());
            for (index, reward) in rewards.iter_mut().enumerate() {
                reward.transient = self.times.iter().copied().zip(self.series(3 * self.cells.len() + index)).collect();
            }
        }
        if self.sums.runs < self.wanted_runs {
            let message =
                format!("the transient analysis was cut short after {} of {} runs", self.sums.runs, self.wanted_runs);
            solution.warn(WarningKind::CutShort, message);
        }
    }
}

/// The course of the means, if it is asked for.
pub(crate) fn transient(network: &NetworkStruct, request: &Request, plan: &Plan) -> Result<Option<Course>, Error> {
    if !request.wants(Analysis::Transient) && !request.wants(Analysis::TransientRewards) {
        return Ok(None);
    }
    let mut course = Course::new(network, request)?;
    let mut narrowed = Request::new(request.wants(Analysis::TransientRewards).then_some(Analysis::TransientRewards));
    narrowed.monitor = request.monitor.clone();
    let start = |index| Engine::new(network, &narrowed, plan.streams(index), Loggers::default());
    let runs = match plan.replications {
        Some(runs) => runs,
        None => {
            let mut pilot = start(0)?;
            request.monitor.report(0.0);
            course.follow(&mut pilot, request)?;
            let budget = plan.samples.unwrap_or(DEFAULT_SAMPLES);
            (budget / pilot.samples.max(1)).clamp(RUNS.0, RUNS.1) as usize
        }
    };
    let done = AtomicUsize::new(0);
    let run = |index| {
        request.monitor.report(done.fetch_add(1, Ordering::Relaxed) as f64 / runs as f64);
        course.follow(&mut start(index)?, request)
    };
    let groups: Vec<_> =
        (0..GROUPS).into_par_iter().map(|group| course.sum((group..runs).step_by(GROUPS), run)).collect();
    let mut total = course.sum(0..0, run)?;
    for group in groups {
        let group = group?;
        total.values.iter_mut().zip(&group.values).for_each(|(sum, value)| *sum += value);
        total.runs += group.runs;
    }
    if total.runs == 0 {
        return Err(Error::Cancelled);
    }
    (course.sums, course.wanted_runs) = (total, runs);
    Ok(Some(course))
}
