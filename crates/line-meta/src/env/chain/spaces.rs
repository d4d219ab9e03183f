//! The states of each stage, and how those of one stage become those of the next.

use line_sn::environment::Reset;
use line_sn::{ClassId, Grid, NodeId};
use line_solver_core::Error;
use line_state::{Cutoff, Explorer, Handover, Model, StateSet, Successor, View};

use crate::env::Task;
use crate::env::plan::refusal;

/// A sparse matrix, by rows.
pub(super) struct Rows {
    pub(super) ends: Vec<usize>,
    pub(super) columns: Vec<u32>,
    pub(super) values: Vec<f64>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { ends: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl Rows {
    pub(super) fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    pub(super) fn end_row(&mut self) {
        self.ends.push(self.columns.len());
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.ends[row]..self.ends[row + 1];
        self.columns[entries.clone()]
            .iter()
            .zip(&self.values[entries])
            .map(|(&column, &value)| (column as usize, value))
    }

    /// Adds `factor` times the product of a row vector and this matrix to `sum`.
    pub(super) fn add_product(&self, factor: f64, vector: &[f64], sum: &mut [f64]) {
        for (row, &weight) in vector.iter().enumerate().filter(|one| *one.1 != 0.0) {
            self.row(row).for_each(|(column, value)| sum[column] += factor * weight * value);
        }
    }
}

/// The network's chain in one stage.
pub(super) struct Space<'m> {
    pub(super) model: &'m Model,
    cutoff: Option<Cutoff>,
    pub(super) states: StateSet,
    pub(super) rates: Rows,
    /// Whether the cutoff holds anything back in each state.
    pub(super) is_at_edge: Vec<bool>,
}

impl Space<'_> {
    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    fn number(&mut self, reached: &mut Successor) -> usize {
        let state = reached.state();
        self.states.add(state, StateSet::hash(state)) as usize
    }

    /// What `read` finds in each state.
    pub(super) fn survey<T>(&self, mut read: impl FnMut(View) -> T) -> Vec<T> {
        let mut explorer = Explorer::new(self.model, self.cutoff);
        let visit = |state: usize| {
            explorer.load(self.states.get(state));
            read(explorer.view())
        };
        (0..self.len()).map(visit).collect()
    }

    /// The weighted sum of the model's measures over the states.
    pub(super) fn means(&self, weights: &[f64]) -> Result<Vec<f64>, Error> {
        let mut explorer = Explorer::new(self.model, self.cutoff);
        let [mut means, mut gauges] = [(); 2].map(|()| vec![0.0; self.model.measures()]);
        for (state, &weight) in weights.iter().enumerate().filter(|one| *one.1 != 0.0) {
            explorer.load(self.states.get(state));
            explorer.view().gauges(&mut gauges);
            crate::env::fixed_point::add_scaled(&mut means, weight, &gauges);
            explorer.successors(|next| next.count(|counter, rate| means[counter] += weight * rate))?;
        }
        Ok(means)
    }
}

pub(super) struct Spaces<'m> {
    pub(super) stages: Vec<Space<'m>>,
    /// For each transition, the probability that each state of the old stage becomes each state of the new one.
    pub(super) handovers: Vec<Rows>,
    /// The states in which the first stage may start, with their probabilities.
    pub(super) initial: Vec<(usize, f64)>,
}

/// The stages as Markov processes, and the way from one to another for each transition.
pub(super) struct Models {
    pub(super) stages: Vec<Model>,
    handovers: Vec<Handover>,
}

impl Models {
    pub(super) fn new(task: &Task) -> Result<Self, Error> {
        let (environment, mut stages) = (task.environment, Vec::new());
        for (stage, network) in environment.stages.iter().zip(environment.networks()) {
            let mut model = Model::new(network, task.solver.max_phases).map_err(|cause| refusal(stage.fault(cause)))?;
            stage.stopped.iter().for_each(|&node| model.stop(node));
            stages.push(model);
        }
        let handover = |change: &line_sn::environment::StageChange| {
            let (from, to) = (&stages[change.from.index()], &stages[change.to.index()]);
            let plan =
                if change.reset == Reset::Clear { Ok(Handover::afresh(from, to)) } else { Handover::new(from, to) };
            plan.map_err(|cause| refusal(environment.fault(change, cause)))
        };
        let handovers = environment.transitions.iter().map(handover).collect::<Result<_, _>>()?;
        Ok(Self { stages, handovers })
    }

    /// Every state that can occur, as long as they stay within the limit when those of stage `e` count `copies[e]` times.
    pub(super) fn explore(&self, task: &Task, cutoff: Option<Cutoff>, copies: &[usize]) -> Result<Spaces<'_>, Error> {
        let (environment, limit) = (task.environment, task.solver.max_states);
        let empty = |model| Space {
            model,
            cutoff,
            states: StateSet::default(),
            rates: Rows::default(),
            is_at_edge: Vec::new(),
        };
        let mut stages: Vec<Space> = self.stages.iter().map(empty).collect();
        let mut handovers: Vec<Rows> = self.handovers.iter().map(|_| Rows::default()).collect();
        let mut initial = Vec::new();
        Explorer::initial(&self.stages[0], |mut start| initial.push((stages[0].number(&mut start), start.rate)))?;
        let mut entering: Vec<_> = self.stages.iter().map(|model| Explorer::new(model, cutoff)).collect();
        let mut leaving = entering.clone();
        let mut jobs = environment.networks()[0].grid(0.0);

        while let Some(id) =
            environment.stage_ids().find(|id| stages[id.index()].is_at_edge.len() < stages[id.index()].len())
        {
            let (from, explorer) = (id.index(), &mut leaving[id.index()]);
            while stages[from].is_at_edge.len() < stages[from].len() {
                let state = stages[from].is_at_edge.len();
                if state.is_multiple_of(1024) {
                    task.poll()?;
                    if stages.iter().zip(copies).map(|(space, copies)| space.len() * copies).sum::<usize>() > limit {
                        return Err(super::too_large(task));
                    }
                }
                let space = &mut stages[from];
                explorer.load(space.states.get(state));
                let is_at_edge = explorer.successors(|mut next| {
                    let to = space.number(&mut next);
                    if to != state {
                        space.rates.push(to, next.rate);
                    }
                });
                space.is_at_edge.push(is_at_edge.map_err(|cause| environment.stage(id).fault(cause))?);
                space.rates.end_row();
                for (way, change) in environment.ways_out(id) {
                    let (space, rows) = (&mut stages[change.to.index()], &mut handovers[way]);
                    let wanted = match change.reset {
                        Reset::Keep => None,
                        _ => Some(after_reset(task, way, explorer.view(), &mut jobs)?),
                    };
                    let arrive = |mut next: Successor| rows.push(space.number(&mut next), next.rate);
                    let taken =
                        entering[change.to.index()].take_over(&self.handovers[way], explorer.view(), wanted, arrive);
                    taken.map_err(|cause| refusal(environment.fault(change, cause)))?;
                    rows.end_row();
                }
            }
        }
        Ok(Spaces { stages, handovers, initial })
    }
}

/// Fills `jobs` with those that a transition's reset makes of a state.
fn after_reset<'j>(task: &Task, way: usize, view: View, jobs: &'j mut Grid<f64>) -> Result<&'j Grid<f64>, Error> {
    let change = &task.environment.transitions[way];
    let network = task.environment.network(change.to);
    let places =
        network.node_ids().flat_map(|node: NodeId| network.class_ids().map(move |class: ClassId| (node, class)));
    places.for_each(|(node, class)| jobs[(node, class)] = view.jobs(node, class) as f64);
    change.reset.apply(network, jobs).map_err(|cause| task.environment.fault(change, cause))?;
    match jobs.iter().find(|cell| cell.2.fract() != 0.0 || *cell.2 > 1e8) {
        Some((node, class, count)) => {
            let cause = network.fault(node, class, format!("the reset leaves {count} jobs, which no state has"));
            Err(refusal(task.environment.fault(change, cause)))
        }
        None => Ok(jobs),
    }
}
