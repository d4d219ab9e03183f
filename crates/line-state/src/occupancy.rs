//! Marginal and joint probabilities under a distribution over states.

use std::collections::BTreeMap;

use line_sn::{ClassId, NodeId, NodeKind, NodeState};
use line_solver_core::{Analysis, Cell, Error, ItemMetrics, Report, Request, Solution, Table};

use crate::{Explorer, Model, StateSet, View};

/// The most rows in a table of states.
const MAX_ROWS: usize = 2_000_000;

/// A probability for each of a set of states.
#[derive(Debug, Clone, Copy)]
pub struct Occupancy<'a> {
    model: &'a Model,
    states: &'a StateSet,
    probabilities: &'a [f64],
}

impl<'a> Occupancy<'a> {
    /// From the probabilities, in the order of the states.
    pub fn new(model: &'a Model, states: &'a StateSet, probabilities: &'a [f64]) -> Self {
        Self { model, states, probabilities }
    }

    /// Passes each state and its probability to `visit`.
    pub fn for_each(&self, mut visit: impl FnMut(View, f64)) {
        let mut explorer = Explorer::new(self.model, None);
        for (state, &probability) in (0..self.states.len()).zip(self.probabilities) {
            explorer.load(self.states.get(state));
            visit(explorer.view(), probability);
        }
    }

    /// The mean of a reward.
    pub fn mean(&self, reward: impl Fn(View) -> f64) -> f64 {
        let mut sum = 0.0;
        self.for_each(|state, probability| sum += if probability > 0.0 { probability * reward(state) } else { 0.0 });
        sum
    }

    /// The distribution of any function of the state.
    pub fn distribution<T: Ord>(&self, value: impl Fn(View) -> T) -> BTreeMap<T, f64> {
        let mut distribution = BTreeMap::new();
        self.for_each(|state, probability| *distribution.entry(value(state)).or_default() += probability);
        distribution
    }

    /// Whether [`report`](Self::report) gives an analysis.
    pub fn reports(analysis: Analysis) -> bool {
        use Analysis::*;
        matches!(analysis, StateProbability | CountProbability | SystemProbability | SystemCountProbability)
            || matches!(analysis, MarginalProbabilities | JointProbabilities | States | Items)
    }

    /// Adds to a solution those of its analyses that are asked for.
    pub fn report(&self, request: &Request, solution: &mut Solution) -> Result<(), Error> {
        let stations = || self.model.network.stations().filter(|&node| Some(node) != self.model.network.source());
        for &analysis in &request.analyses {
            let report: Report = match analysis {
                Analysis::StateProbability => self.of_states(&[self.asked_state(request)?])?.into(),
                Analysis::CountProbability => self.of_counts(&[self.asked_counts(request)?]).into(),
                Analysis::SystemProbability => {
                    self.of_states(&stations().map(|node| (node, self.initial(node))).collect::<Vec<_>>())?.into()
                }
                Analysis::SystemCountProbability => {
                    self.of_counts(&stations().map(|node| self.initial_counts(node)).collect::<Vec<_>>()).into()
                }
                Analysis::MarginalProbabilities => {
                    self.count_table(&[("Jobs", request.required_node()?)], request.class).into()
                }
                Analysis::JointProbabilities => {
                    let named: Vec<_> =
                        stations().map(|node| (self.model.network.node(node).name.as_str(), node)).collect();
                    self.count_table(&named, request.class).into()
                }
                Analysis::States => self.state_table()?.into(),
                Analysis::Items => {
                    solution.items = Some(self.items());
                    continue;
                }
                _ => continue,
            };
            solution.set_report(analysis, report);
        }
        Ok(())
    }

    /// The likeliest initial state of a node.
    fn initial(&self, node: NodeId) -> NodeState {
        let likeliest = self.model.network.node(node).initial.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0));
        likeliest.map(|(_, state)| state.clone()).unwrap_or_default()
    }

    fn initial_counts(&self, node: NodeId) -> (NodeId, Vec<usize>) {
        let state = self.initial(node);
        (node, self.model.network.class_ids().map(|class| state.jobs(class)).collect())
    }

    fn asked_state(&self, request: &Request) -> Result<(NodeId, NodeState), Error> {
        let (network, node) = (&self.model.network, request.required_node()?);
        if !matches!(network.node(node).kind, NodeKind::Queue(_) | NodeKind::Place(_) | NodeKind::Cache(_)) {
            return Err(Error::BadOption(
                network
                    .fault(node, None, "only a Queue, a Delay, a Place or a Cache has a state to ask for")
                    .to_string(),
            ));
        }
        let Some(row) = &request.state else { return Ok((node, self.initial(node))) };
        Ok((node, NodeState::from_row(network, node, row).map_err(|fault| Error::BadOption(fault.to_string()))?))
    }

    fn asked_counts(&self, request: &Request) -> Result<(NodeId, Vec<usize>), Error> {
        let (node, classes) = (request.required_node()?, self.model.classes);
        match &request.state {
            Some(jobs) if jobs.len() == classes => Ok((node, jobs.clone())),
            Some(_) => Err(Error::BadOption(format!(
                "the state (--state) needs a number of jobs for each of {classes} classes"
            ))),
            None => Ok(self.initial_counts(node)),
        }
    }

    fn of_states(&self, wanted: &[(NodeId, NodeState)]) -> Result<f64, Error> {
        let canonical = |(node, state): &(NodeId, NodeState)| Ok((*node, self.model.canonical(*node, state)?));
        let wanted: Vec<(NodeId, NodeState)> = wanted.iter().map(canonical).collect::<Result<_, Error>>()?;
        Ok(self.mean(|state| wanted.iter().all(|(node, wanted)| state.node(*node) == *wanted).into()))
    }

    fn of_counts(&self, wanted: &[(NodeId, Vec<usize>)]) -> f64 {
        let classes = || self.model.network.class_ids();
        self.mean(|state| {
            wanted
                .iter()
                .all(|(node, jobs)| classes().all(|class| state.jobs(*node, class) == jobs[class.index()]))
                .into()
        })
    }

    /// The joint distribution of the jobs at some nodes, of one class or of all.
    fn count_table(&self, nodes: &[(&str, NodeId)], class: Option<ClassId>) -> Table {
        let counted = || self.model.network.class_ids().filter(|&other| class.is_none_or(|class| class == other));
        let jobs =
            |state: View| nodes.iter().map(|&(_, node)| counted().map(|class| state.jobs(node, class)).sum()).collect();
        let mut table = Table::new(nodes.iter().map(|&(heading, _)| heading).chain(["Prob"]));
        for (jobs, probability) in self.distribution::<Vec<usize>>(jobs) {
            table.push(jobs.into_iter().map(Cell::from).chain([probability.into()]));
        }
        table
    }

    fn state_table(&self) -> Result<Table, Error> {
        let (network, states) = (&self.model.network, self.states.len());
        if states > MAX_ROWS {
            return Err(Error::failed(format!("the analysis states lists at most {MAX_ROWS} states, not {states}")));
        }
        let has_state = |node: &NodeId| {
            matches!(
                network.node(*node).kind,
                NodeKind::Queue(_) | NodeKind::Place(_) | NodeKind::Cache(_) | NodeKind::Join(_)
            )
        };
        let nodes: Vec<NodeId> = network.node_ids().filter(has_state).collect();
        let names = nodes.iter().map(|&node| network.node(node).name.as_str());
        let mut table = Table::new(["State", "Prob"].into_iter().chain(names));
        self.for_each(|state, probability| {
            let row = |&node: &NodeId| match state.node(node).to_row(network, node) {
                Ok(row) => row.iter().map(usize::to_string).collect::<Vec<_>>().join(",").into(),
                Err(_) => Cell::Missing,
            };
            table.push([(table.rows().len() + 1).into(), probability.into()].into_iter().chain(nodes.iter().map(row)));
        });
        Ok(table)
    }

    fn items(&self) -> Vec<ItemMetrics> {
        let of_cache = |node: NodeId| {
            let NodeKind::Cache(cache) = &self.model.network.node(node).kind else { return None };
            let mut sums = vec![vec![0.0; cache.lists.len()]; cache.items];
            self.for_each(|state, probability| {
                state.cached_items(node).for_each(|(item, list)| sums[item][list] += probability)
            });
            Some(ItemMetrics::new(node, sums))
        };
        self.model.network.node_ids().filter_map(of_cache).collect()
    }
}
