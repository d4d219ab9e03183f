//! Random environments: a network whose parameters change as an outside process moves from stage to stage.

mod check;
mod reset;

use std::ops::Deref;

use line_dist::Distribution;
pub use reset::{Reset, ResetMap};

use crate::{ClassId, Error, NetworkSpec, NetworkStruct, NodeId};

crate::ids::id! {
    /// A stage of an environment, by its place in the order of declaration.
    StageId
}

/// One state of the environment, with the network as it is then.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// Its name, unique among stages.
    pub name: String,
    /// A free label. `DOWN` and `failed`, in any letter case, make it [a down stage](Self::is_down).
    pub label: Option<String>,
    /// The network. All stages have the same nodes and classes.
    pub network: NetworkSpec,
    /// The queues that serve nobody in this stage. They keep their jobs and take in more.
    pub stopped: Vec<NodeId>,
}

impl Stage {
    /// A stage with no label, in which every queue serves.
    pub fn new(name: impl Into<String>, network: NetworkSpec) -> Self {
        Self { name: name.into(), label: None, network, stopped: Vec::new() }
    }

    /// Whether the system counts as failed here: it is labelled or named `DOWN` or `failed`, or named `DOWN_…`.
    pub fn is_down(&self) -> bool {
        let says_so = |word: &String| ["down", "failed"].iter().any(|down| word.eq_ignore_ascii_case(down));
        self.label.iter().chain([&self.name]).any(says_so) || self.name.starts_with("DOWN_")
    }

    /// A fault of this stage.
    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(None, None, format!("stage {:?}: {cause}", self.name))
    }
}

/// A way out of a stage. On entry every way out starts its clock, and the first to ring is taken.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StageChange {
    /// The stage that it leaves.
    pub from: StageId,
    /// The stage that it enters, which may be the same.
    pub to: StageId,
    /// The time until its clock rings.
    pub time: Distribution,
    /// What becomes of the jobs.
    pub reset: Reset,
}

impl StageChange {
    /// A change that leaves the jobs where they are.
    pub fn new(from: StageId, to: StageId, time: impl Into<Distribution>) -> Self {
        Self { from, to, time: time.into(), reset: Reset::Keep }
    }
}

/// An environment as its author described it. Nothing is checked until it is compiled.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct EnvironmentSpec {
    /// The model's name.
    pub name: String,
    /// The stages, indexed by [`StageId`].
    pub stages: Vec<Stage>,
    /// The ways from one to another. Of two clocks that ring at once, the one listed first counts.
    pub transitions: Vec<StageChange>,
}

impl EnvironmentSpec {
    /// Every stage, in declared order.
    pub fn stage_ids(&self) -> impl ExactSizeIterator<Item = StageId> + Clone + use<> {
        (0..self.stages.len()).map(StageId::new)
    }

    /// The stage with this index. Panics if there is none.
    pub fn stage(&self, stage: StageId) -> &Stage {
        &self.stages[stage.index()]
    }

    /// The ways out of a stage, each with its place among the transitions.
    pub fn ways_out(&self, stage: StageId) -> impl Iterator<Item = (usize, &StageChange)> + Clone {
        self.transitions.iter().enumerate().filter(move |(_, change)| change.from == stage)
    }

    /// A fault of a transition between two of the stages.
    pub fn fault(&self, change: &StageChange, cause: impl std::fmt::Display) -> Error {
        let [from, to] = [change.from, change.to].map(|stage| &self.stage(stage).name);
        Error::new(None, None, format!("the transition from {from:?} to {to:?}: {cause}"))
    }
}

/// A checked environment, with the network of each stage compiled. It dereferences to its [`EnvironmentSpec`].
#[derive(Debug, Clone)]
pub struct EnvironmentStruct {
    spec: EnvironmentSpec,
    networks: Vec<NetworkStruct>,
}

impl Deref for EnvironmentStruct {
    type Target = EnvironmentSpec;

    fn deref(&self) -> &EnvironmentSpec {
        &self.spec
    }
}

impl EnvironmentStruct {
    /// Checks a description and compiles it.
    pub fn new(spec: EnvironmentSpec) -> Result<Self, Error> {
        check::check(&spec)?;
        // A stage must also serve the jobs that another has left at a queue to which it sends none itself.
        let mut held: Vec<(NodeId, ClassId)> = Vec::new();
        loop {
            let compile = |stage: &Stage| {
                let serves = |(node, class): &(NodeId, ClassId)| {
                    stage.network.node(*node).queue().is_some_and(|queue| queue.service.contains_key(class))
                };
                let carried: Vec<_> = held.iter().copied().filter(serves).collect();
                NetworkStruct::with_jobs_at(stage.network.clone(), &carried).map_err(|error| stage.fault(error))
            };
            let networks: Vec<_> = spec.stages.iter().map(compile).collect();
            let known = held.len();
            held.extend(
                spec.transitions.iter().flat_map(|change| change.reset.destinations(&held)).collect::<Vec<_>>(),
            );
            for network in networks.iter().flatten() {
                held.extend(
                    network.queues().flat_map(|(node, _)| network.classes_at(node).map(move |class| (node, class))),
                );
            }
            held.sort_unstable();
            held.dedup();
            if held.len() == known {
                return Ok(Self { networks: networks.into_iter().collect::<Result<_, _>>()?, spec });
            }
        }
    }

    /// The compiled network of a stage.
    pub fn network(&self, stage: StageId) -> &NetworkStruct {
        &self.networks[stage.index()]
    }

    /// The compiled network of each stage. There is at least one.
    pub fn networks(&self) -> &[NetworkStruct] {
        &self.networks
    }
}
