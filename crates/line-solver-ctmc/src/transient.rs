//! Averages, rewards and probabilities over time, from the initial states.

use line_mc::Options;
use line_solver_core::{Analysis, Cell, Error, Request, Solution, Table, Trajectory, WarningKind};

use crate::truncation::NEGLIGIBLE;
use crate::{StateSpace, steady};

/// The most numbers in the results.
const MAX_VALUES: usize = 100_000_000;

/// The times, if a transient analysis is asked for.
pub(crate) fn times(request: &Request) -> Result<Option<Vec<f64>>, Error> {
    if request.wants(Analysis::TransientProbabilities) {
        request.required_node()?;
    }
    let analyses = [Analysis::Transient, Analysis::TransientRewards, Analysis::TransientProbabilities];
    analyses.into_iter().any(|analysis| request.wants(analysis)).then(|| request.times()).transpose()
}

/// The measures that are not 0 in each state.
struct Measures {
    entries: Vec<(u32, f64)>,
    ends: Vec<usize>,
}

impl Measures {
    fn of(space: &StateSpace) -> Result<Self, Error> {
        let (mut explorer, mut gauges) = (space.explorer(), vec![0.0; space.model.measures()]);
        let mut all = Self { entries: Vec::new(), ends: vec![0] };
        for state in 0..space.states() {
            space.measure((&mut explorer, &mut gauges), (state, true), |at, value| {
                all.entries.push((at as u32, value))
            })?;
            all.ends.push(all.entries.len());
        }
        Ok(all)
    }

    fn means(&self, probabilities: &[f64], means: &mut [f64]) {
        means.fill(0.0);
        for (span, probability) in self.ends.windows(2).zip(probabilities).filter(|entry| *entry.1 > 0.0) {
            self.entries[span[0]..span[1]].iter().for_each(|&(at, value)| means[at as usize] += probability * value);
        }
    }
}

pub(crate) fn report(
    space: &StateSpace,
    (times, options): (&[f64], &Options),
    request: &Request,
    solution: &mut Solution,
) -> Result<(), Error> {
    let (model, network) = (&space.model, space.model.network());
    let cells = network.stations().flat_map(|node| network.class_ids().map(move |class| (node, class)));
    let cells: Vec<_> =
        cells.filter(|&(node, class)| network.reaches(node, class) || network.node(node).queue().is_none()).collect();
    let counted = request.node.filter(|_| request.wants(Analysis::TransientProbabilities));
    let is_counted = |class: &line_sn::ClassId| request.class.is_none_or(|wanted| wanted == *class);
    let jobs =
        |node| space.map(|state| network.class_ids().filter(is_counted).map(|class| state.jobs(node, class)).sum());
    let jobs: Vec<usize> = counted.map(jobs).unwrap_or_default();
    let lengths = jobs.iter().max().map_or(0, |most| most + 1);
    if (4 * cells.len() + lengths).saturating_mul(times.len()) > MAX_VALUES {
        return Err(Error::BadOption("the time step gives too many values to hold; raise --timestep".to_owned()));
    }

    let mut trajectories: Vec<_> = cells.iter().map(|&(node, class)| Trajectory::zeros(node, class, times)).collect();
    let (mut by_length, mut rewards) = (vec![vec![0.0; times.len()]; lengths], solution.rewards.take());
    let (measures, mut means, mut edge) = (Measures::of(space)?, vec![0.0; model.measures()], 0.0_f64);
    let observe = |k: usize, probabilities: &[f64]| {
        measures.means(probabilities, &mut means);
        let averages = model.averages(&means);
        for curve in &mut trajectories {
            let now = averages[(curve.station, curve.class)];
            (curve.queue_length[k], curve.utilization[k], curve.throughput[k]) =
                (now.queue_length, now.utilization, now.throughput);
        }
        rewards
            .iter_mut()
            .flatten()
            .zip(model.rewards(&means))
            .for_each(|(reward, mean)| reward.transient.push((times[k], mean)));
        jobs.iter().zip(probabilities).for_each(|(&jobs, probability)| by_length[jobs][k] += probability);
        edge = edge.max(space.edge_probability(probabilities));
    };
    space.chain().transient_each(&space.initial(), times, options, observe).map_err(steady::error)?;

    solution.rewards = rewards;
    trajectories.retain(|curve| curve.queue_length.iter().chain(&curve.throughput).any(|&value| value > 0.0));
    solution.trajectories = request.wants(Analysis::Transient).then_some(trajectories);
    if counted.is_some() {
        let mut table = Table::new(["Jobs", "t", "Prob"]);
        for (jobs, curve) in by_length.into_iter().enumerate() {
            table.push([Cell::from(jobs), times.iter().copied().collect(), curve.into_iter().collect()]);
        }
        solution.set_report(Analysis::TransientProbabilities, table);
    }
    if edge > NEGLIGIBLE {
        solution.warn(
            WarningKind::Truncated,
            format!("within the time span, the cutoff is met with probability up to {edge:.1e}"),
        );
    }
    Ok(())
}
