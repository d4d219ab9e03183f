//! A model as a network of chains and demands, and the way back to its classes.
//!
//! The normalizing-constant solver shares it. It is no part of the public interface.

use line_pfqn::{ClosedNetwork, Fcfs, Means, MixedMeans, MixedNetwork, Station};
use line_sn::{ChainDemands, Feature, NetworkStruct, NodeId, Queue, Sched};
use line_solver_core::{AnswerKind, Averages, Error, Refusal, Solution, WarningKind, admit_features};
use ndarray::Axis;

use crate::solver::NAME;
use crate::{Method, Mva};

/// The longest table of rates that is built for a station with both servers and load dependence.
const MOST_RATES: f64 = 1e7;

/// A model that has a product form, but for FCFS stations. Each chain is one class of `mixed`.
#[derive(Clone)]
pub struct ChainModel<'a> {
    pub network: &'a NetworkStruct,
    pub demands: ChainDemands,
    pub mixed: MixedNetwork,
    /// The stations outside product form, each with its node.
    fcfs: Vec<(NodeId, Fcfs)>,
    /// The chain of each closed class of `mixed`, and of each open one.
    pub closed: Vec<usize>,
    pub open: Vec<usize>,
    solver: &'static str,
    label: String,
}

impl<'a> ChainModel<'a> {
    pub(crate) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let label = solver.label();
        admit_features(&label, network, Feature::allows_product_form)?;
        Self::of_admitted(NAME, label, network)
    }

    /// For a solver that has admitted the model's features. `label` names it in refusals.
    pub fn of_admitted(solver: &'static str, label: String, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        Self::with_exempt(solver, label, network, &[])
    }

    /// The disciplines of the `exempt` stations are the caller's to honour.
    pub(crate) fn with_exempt(
        solver: &'static str,
        label: String,
        network: &'a NetworkStruct,
        exempt: &[NodeId],
    ) -> Result<Self, Refusal> {
        let (chains, demands) = (network.chains(), network.demands());
        let (closed, open): (Vec<usize>, Vec<usize>) = (0..chains.len()).partition(|&c| chains[c].population.is_some());
        let populations: Vec<usize> = chains.iter().filter_map(|chain| chain.population).collect();
        let rates: Vec<f64> = open.iter().map(|&chain| chains[chain].arrival_rate).collect();
        let is_timeless =
            |&&chain: &&usize| chains[chain].population > Some(0) && demands.demands.column(chain).sum() == 0.0;
        if let Some(&chain) = closed.iter().find(is_timeless) {
            let cause = "its jobs take no time anywhere, so their throughput is infinite";
            return Err(Refusal::new(label, network.fault(None, chains[chain].classes[0], cause)));
        }

        let (closed_demands, open_demands) =
            (demands.demands.select(Axis(1), &closed), demands.demands.select(Axis(1), &open));
        let order = [&closed[..], &open[..]].concat();
        let (mut stations, mut fcfs) = (Vec::new(), Vec::new());
        for (row, (node, queue)) in network.queues().enumerate() {
            let refuse = |cause: &str| Refusal::new(&label, network.fault(node, None, cause));
            let load = open_demands.row(row).iter().zip(&rates).map(|(demand, rate)| demand * rate).sum();
            let station = station(queue, network.closed_jobs(), load);
            stations.push(station.ok_or_else(|| refuse("it cannot honour load dependence with so many servers"))?);
            if let Some(fault) = network.check_station_product_form(node).err().filter(|_| !exempt.contains(&node)) {
                let in_turn = matches!(network.equivalent_sched(node), Some(Sched::Fcfs | Sched::Siro | Sched::Lcfs));
                if !in_turn || !queue.load_dependence.is_empty() {
                    return Err(Refusal::new(label, fault));
                }
                let mixture = service_mixture(network, &demands, row, &order);
                fcfs.push((node, mixture.map_err(|_| refuse("it cannot honour a service time of infinite variance"))?));
            }
        }
        let mixed = ClosedNetwork::new(closed_demands.view(), &populations)
            .and_then(|closed| MixedNetwork::new(closed.with_stations(stations)?, open_demands.view(), &rates))
            .map_err(|cause| Refusal::new(&label, cause))?;
        Ok(Self { network, demands, mixed, fcfs, closed, open, solver, label })
    }

    /// The stations outside product form.
    pub(crate) fn fcfs(&self) -> Vec<Fcfs> {
        self.fcfs.iter().map(|(_, fcfs)| fcfs.clone()).collect()
    }

    /// Their nodes.
    pub fn fcfs_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.fcfs.iter().map(|(node, _)| *node)
    }

    pub fn refuse(&self, reason: impl ToString) -> Refusal {
        Refusal::new(&self.label, reason)
    }

    pub fn require_product_form(&self) -> Result<(), Refusal> {
        self.fcfs_nodes()
            .try_for_each(|node| self.network.check_station_product_form(node))
            .map_err(|fault| self.refuse(fault))
    }

    /// Refuses service that is not exponential at a station outside product form.
    pub(crate) fn require_exponential(&self) -> Result<(), Refusal> {
        for node in self.fcfs_nodes() {
            let is_general = |&class: &_| self.network.service(node, class).is_some_and(|time| !time.is_exponential());
            if let Some(class) = self.network.classes_at(node).find(is_general) {
                let cause = "it cannot honour service in turn that is not exponential";
                return Err(self.refuse(self.network.fault(node, class, cause)));
            }
        }
        Ok(())
    }

    /// The network, if it has no open class.
    pub fn require_closed(&self) -> Result<&ClosedNetwork, Refusal> {
        admit_features(&self.label, self.network, |feature| feature != Feature::OpenClass).map(|()| self.mixed.closed())
    }

    /// An error of the numerics, in the model's own names.
    pub fn explain(&self, error: line_pfqn::Error) -> Refusal {
        match error {
            line_pfqn::Error::Unsupported { method, feature, station } => {
                let node = station.map(|row| self.demands.stations[row]);
                self.refuse(self.network.fault(node, None, format!("{method} cannot honour {feature}")))
            }
            line_pfqn::Error::Unstable { station, utilization } => {
                let cause = format!("{}, and closed jobs that enter it never leave", overload(utilization));
                self.refuse(self.network.fault(self.demands.stations[station], None, cause))
            }
            other => self.refuse(other),
        }
    }

    pub fn solution(&self, method: impl ToString, kind: AnswerKind, means: &MixedMeans) -> Result<Solution, Error> {
        let mut averages = self.averages(means)?;
        let mut overloads = Vec::new();
        for &row in &means.unstable {
            let node = self.demands.stations[row];
            let offered: f64 = averages.row_mut(node).iter().map(|metrics| metrics.utilization).sum();
            averages.row_mut(node).iter_mut().for_each(|metrics| metrics.utilization /= offered);
            let station = &self.mixed.closed().stations()[row];
            let utilization = means.open.utilization.row(row).sum() * station.capacity() / station.rate(usize::MAX);
            let cause = format!("{}; throughputs are the offered ones, here and downstream", overload(utilization));
            overloads.push(self.network.fault(node, None, cause));
        }
        let kind = if overloads.is_empty() { kind } else { AnswerKind::Approximate };
        let mut solution = Solution::new(self.network, self.solver, method.to_string(), kind, averages);
        overloads.into_iter().for_each(|overload| solution.warn(WarningKind::Unstable, overload));
        self.warn_of_errors(&means.closed, &mut solution);
        Ok(solution)
    }

    /// The approximate solution of a network without open classes.
    pub(crate) fn closed_solution(&self, method: Method, means: &Means) -> Result<Solution, Error> {
        let averages = self.averages(&means.clone().into())?;
        let mut solution = Solution::new(self.network, NAME, method.name(), AnswerKind::Approximate, averages);
        self.warn_of_errors(means, &mut solution);
        Ok(solution)
    }

    /// The throughput of each chain, and its jobs by station and chain.
    pub fn by_chain(&self, means: &MixedMeans) -> (Vec<f64>, ndarray::Array2<f64>) {
        let mut throughputs = vec![0.0; self.network.chains().len()];
        let mut lengths = ndarray::Array2::zeros(self.demands.demands.dim());
        for (chains, means) in [(&self.closed, &means.closed), (&self.open, &means.open)] {
            for (class, &chain) in chains.iter().enumerate() {
                throughputs[chain] = means.throughput[class];
                lengths.column_mut(chain).assign(&means.queue_length.column(class));
            }
        }
        (throughputs, lengths)
    }

    fn averages(&self, means: &MixedMeans) -> Result<Averages, Error> {
        let (throughputs, lengths) = self.by_chain(means);
        Averages::from_chains(self.network, &self.demands, &throughputs, |row, chain| lengths[[row, chain]])
    }

    fn warn_of_errors(&self, closed: &Means, solution: &mut Solution) {
        if let Some(outcome) = closed.convergence.filter(|outcome| !outcome.converged) {
            let (count, change) = (outcome.iterations, outcome.residual);
            let message =
                format!("no convergence after {count} iterations: a queue still changes by {change:.1e} jobs");
            solution.warn(WarningKind::NotConverged, message);
        }
        for (row, (node, queue)) in self.network.queues().enumerate() {
            let busy: f64 = self.network.class_ids().map(|class| solution.utilization(node, class)).sum();
            let has_table = matches!(self.mixed.closed().stations()[row], Station::LoadDependent(_));
            // With several servers and a table, utilization is counted against less than the top rate.
            let may_pass_one = queue.sched == Sched::Inf || (has_table && queue.servers.count() != Some(1));
            if busy > 1.005 && !may_pass_one {
                let cause = format!("the approximation gives an impossible utilization of {busy:.3}");
                solution.warn(WarningKind::Inaccurate, self.network.fault(node, None, cause));
            }
        }
    }
}

pub(crate) fn overload(utilization: f64) -> String {
    format!("it is unstable: open jobs offer {:.1}% of the work that it can do", 100.0 * utilization)
}

/// `None` if the table of rates would be too long.
fn station(queue: &Queue, closed_jobs: usize, open_load: f64) -> Option<Station> {
    let servers = queue.servers.count();
    let Some(last_factor) = queue.load_dependence.last() else {
        return Some(servers.map_or(Station::Delay, Station::Servers));
    };
    // Beyond the table, open jobs are Poisson until the servers run out, so the rest of the servers never work.
    let (listed, mean) = (queue.load_dependence.len() as f64, open_load / last_factor);
    let reach = closed_jobs as f64 + listed + mean + 40.0 * mean.sqrt() + 200.0;
    let servers = servers.map_or(reach, |servers| reach.min(servers as f64)).floor();
    let rate = |jobs: usize| servers.min(jobs as f64) * queue.load_factor(jobs);
    (servers <= MOST_RATES).then(|| Station::LoadDependent((1..=servers.max(listed) as usize).map(rate).collect()))
}

/// The service of one visit of each chain in `order`: a mixture over the chain's classes.
fn service_mixture(
    network: &NetworkStruct,
    demands: &ChainDemands,
    row: usize,
    order: &[usize],
) -> Result<Fcfs, line_pfqn::Error> {
    let node = demands.stations[row];
    let of_chain = |&chain: &usize| {
        let (visits, demand) = (demands.visits[[row, chain]], demands.demands[[row, chain]]);
        if demand == 0.0 {
            return (0.0, 1.0);
        }
        let visitors = network.chains()[chain].classes.iter().filter(|&&class| network.visits(node, class) > 0.0);
        let squares =
            visitors.filter_map(|&class| Some(network.visits(node, class) * network.service(node, class)?.moment(2)));
        (demand / visits, (squares.sum::<f64>() * visits / demand.powi(2) - 1.0).max(0.0))
    };
    let (means, scv): (Vec<f64>, Vec<f64>) = order.iter().map(of_chain).unzip();
    Fcfs::new(row, &means)?.with_scv(&scv)
}
