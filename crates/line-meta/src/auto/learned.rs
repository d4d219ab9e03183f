//! The decision tree's view of a model. `cargo xtask learn` grows the tree, and writes `tree.rs`.

use line_dist::Family;
use line_sn::{Feature, NetworkStruct, Sched};

use super::tree::{NODES, RANGES};

/// A node of the tree. Its first child follows it.
pub(super) enum Node {
    /// The first child if that trait is below the threshold, and otherwise the node at `second`.
    Split { by: usize, threshold: f64, second: usize },
    /// The name of a solver.
    Leaf(&'static str),
}

/// The numbers by which the tree tells models apart.
pub struct Traits(pub [f64; Traits::NAMES.len()]);

impl Traits {
    /// What each number is.
    pub const NAMES: [&str; 9] = [
        "product form",
        "queues",
        "classes",
        "closed jobs",
        "largest open load",
        "largest SCV in turn",
        "smallest SCV in turn",
        "most servers",
        "log of the placings of closed jobs",
    ];

    /// Those of a network, if it has only features of the kinds that the tree was grown on.
    pub fn of(network: &NetworkStruct) -> Option<Self> {
        let is_known = |feature| match feature {
            Feature::OpenClass | Feature::ClosedClass | Feature::Multiserver => true,
            Feature::Sched(sched) => matches!(sched, Sched::Inf | Sched::Ps | Sched::Fcfs),
            Feature::Arrival(family) => family == Family::Exponential,
            Feature::Service(family) => matches!(family, Family::Exponential | Family::PhaseType),
            _ => false,
        };
        network.features().iter().all(|used| is_known(used.feature)).then_some(())?;
        let queues = || network.queues().filter(|(_, queue)| queue.sched != Sched::Inf);
        let load = |node| {
            let rate = |class| network.arrival_rate(class) * network.visits(node, class);
            network.classes_at(node).map(|class| network.utilization(node, class, rate(class))).sum::<f64>()
        };
        let scvs = || {
            queues()
                .filter(|(_, queue)| queue.sched == Sched::Fcfs)
                .flat_map(|(_, queue)| queue.service.values().map(|time| time.scv()))
        };
        let stations = network.queues().count();
        let placings = |jobs: usize| line_num::special::ln_binomial(jobs + stations.max(1) - 1, jobs);
        Some(Self([
            f64::from(network.has_product_form()),
            queues().count() as f64,
            network.classes.len() as f64,
            network.closed_jobs() as f64,
            queues().map(|(node, _)| load(node)).fold(0.0, f64::max),
            scvs().fold(1.0, f64::max),
            scvs().fold(1.0, f64::min),
            queues().filter_map(|(_, queue)| queue.servers.count()).max().unwrap_or(1) as f64,
            network.chains().iter().filter_map(|chain| chain.population).map(placings).fold(0.0, |sum, one| sum + one),
        ]))
    }
}

/// The tree's choice, unless the model is outside the ranges that it has seen.
pub(super) fn choice(network: &NetworkStruct) -> Option<&'static str> {
    let Traits(traits) = Traits::of(network)?;
    traits.iter().zip(RANGES).all(|(value, (low, high))| (low..=high).contains(value)).then_some(())?;
    let mut at = 0;
    loop {
        match NODES[at] {
            Node::Split { by, threshold, second } => at = if traits[by] < threshold { at + 1 } else { second },
            Node::Leaf(name) => return Some(name),
        }
    }
}
