use line_dist::Distribution;
use line_sn::environment::{EnvironmentSpec, EnvironmentStruct, Reset, Stage, StageChange, StageId};
use line_sn::{Error, NodeId};

use crate::Network;

/// A random environment under construction: stages, each with its network, and the transitions between them.
///
/// No method here fails or panics. A mistake is reported by [`compile`](Self::compile).
#[derive(Debug, Clone, PartialEq)]
pub struct Environment {
    spec: EnvironmentSpec,
    /// The first call that made no sense.
    mistake: Option<Error>,
}

/// How a queue fails and is repaired, for [`Environment::add_failure`].
#[derive(Debug, Clone, PartialEq)]
pub struct NodeFailure {
    node: NodeId,
    failure: Distribution,
    repair: Distribution,
    down_service: Option<Distribution>,
    resets: [Reset; 2],
}

impl NodeFailure {
    /// From the time until it fails and the time to repair it. Meanwhile it serves nobody and keeps its jobs.
    pub fn new(node: NodeId, failure: impl Into<Distribution>, repair: impl Into<Distribution>) -> Self {
        Self { node, failure: failure.into(), repair: repair.into(), down_service: None, resets: Default::default() }
    }

    /// Lets it serve while it is down, taking this time for every class.
    pub fn with_down_service(self, time: impl Into<Distribution>) -> Self {
        Self { down_service: Some(time.into()), ..self }
    }

    /// Sets what becomes of the jobs when it fails, and when it is repaired.
    pub fn with_resets(self, on_failure: Reset, on_repair: Reset) -> Self {
        Self { resets: [on_failure, on_repair], ..self }
    }
}

impl From<EnvironmentSpec> for Environment {
    fn from(spec: EnvironmentSpec) -> Self {
        Self { spec, mistake: None }
    }
}

impl Environment {
    /// An environment with no stages yet.
    pub fn new(name: impl Into<String>) -> Self {
        let mut spec = EnvironmentSpec::default();
        spec.name = name.into();
        spec.into()
    }

    /// Adds a stage in which the network is as given. All stages have the same nodes and classes.
    pub fn stage(&mut self, name: impl Into<String>, network: &Network) -> StageId {
        let stage = Stage::new(name, network.spec.clone());
        self.mistake = self.mistake.take().or_else(|| network.mistake.as_ref().map(|mistake| stage.fault(mistake)));
        self.add(stage)
    }

    /// Adds a stage in which the system counts as failed.
    pub fn down_stage(&mut self, name: impl Into<String>, network: &Network) -> StageId {
        let stage = self.stage(name, network);
        self.spec.stages[stage.index()].label = Some("DOWN".to_owned());
        stage
    }

    /// Has a queue serve nobody in a stage.
    pub fn stop(&mut self, stage: StageId, node: NodeId) {
        match self.spec.stages.get_mut(stage.index()) {
            Some(stage) => stage.stopped.push(node),
            None => self.note("a call refers to a stage of another model"),
        }
    }

    /// Adds a way from one stage to another, which leaves the jobs where they are. The ways out of a stage race.
    pub fn transition(&mut self, from: StageId, to: StageId, time: impl Into<Distribution>) {
        self.transition_with_reset(from, to, time, Reset::Keep);
    }

    /// The same, with something done to the jobs.
    pub fn transition_with_reset(&mut self, from: StageId, to: StageId, time: impl Into<Distribution>, reset: Reset) {
        let mut change = StageChange::new(from, to, time);
        change.reset = reset;
        self.spec.transitions.push(change);
    }

    /// Adds the down stage `DOWN_<node>`, a copy of `up` in which a queue has failed, and the ways there and back.
    ///
    /// While it is down nothing else fails, and after its repair all the clocks of `up` start again.
    #[doc(alias("addNodeFailureRepair", "addNodeBreakdown", "addNodeRepair"))]
    pub fn add_failure(&mut self, up: StageId, failure: NodeFailure) -> StageId {
        let NodeFailure { node, failure, repair, down_service, resets: [on_failure, on_repair] } = failure;
        let Some(mut stage) = self.spec.stages.get(up.index()).cloned() else {
            self.note("a call refers to a stage of another model");
            return up;
        };
        let Some(failed) = stage.network.nodes.get_mut(node.index()) else {
            self.note("a call refers to a node of another model");
            return up;
        };
        (stage.name, stage.label) = (format!("DOWN_{}", failed.name), Some("failed".to_owned()));
        match (failed.queue_mut(), down_service) {
            (Some(queue), Some(time)) => {
                let pooled = queue.pools.iter_mut().flat_map(|pool| pool.service.values_mut());
                queue.service.values_mut().chain(pooled).for_each(|service| *service = time.clone());
            }
            _ => stage.stopped.push(node),
        }
        let down = self.add(stage);
        self.transition_with_reset(up, down, failure, on_failure);
        self.transition_with_reset(down, up, repair, on_repair);
        down
    }

    /// Checks the model and puts it in the form that solvers take.
    pub fn compile(&self) -> Result<EnvironmentStruct, Error> {
        self.mistake.clone().map_or_else(|| EnvironmentStruct::new(self.spec.clone()), Err)
    }

    /// Everything said so far, as plain data.
    pub fn spec(&self) -> &EnvironmentSpec {
        &self.spec
    }

    /// The same, to change what no method here does.
    pub fn spec_mut(&mut self) -> &mut EnvironmentSpec {
        &mut self.spec
    }

    fn add(&mut self, stage: Stage) -> StageId {
        self.spec.stages.push(stage);
        StageId::new(self.spec.stages.len() - 1)
    }

    fn note(&mut self, cause: &str) {
        self.mistake.get_or_insert(Error::new(None, None, cause));
    }
}
