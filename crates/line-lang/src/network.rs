use line_sn::{ClassId, Error, NetworkSpec, NetworkStruct, Node, NodeId, Region, Reward};

/// A queueing network under construction.
///
/// No method here fails or panics. A mistake, such as giving a Sink a service time, is reported by
/// [`compile`](Self::compile).
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    pub(crate) spec: NetworkSpec,
    /// The first call that made no sense.
    pub(crate) mistake: Option<Error>,
}

impl From<NetworkSpec> for Network {
    fn from(spec: NetworkSpec) -> Self {
        Self { spec, mistake: None }
    }
}

impl Network {
    /// An empty network.
    pub fn new(name: impl Into<String>) -> Self {
        NetworkSpec::new(name).into()
    }

    /// Checks the model and puts it in the form that solvers take.
    pub fn compile(&self) -> Result<NetworkStruct, Error> {
        self.mistake.clone().map_or_else(|| NetworkStruct::new(self.spec.clone()), Err)
    }

    /// Everything said so far, as plain data.
    pub fn spec(&self) -> &NetworkSpec {
        &self.spec
    }

    /// The same, to change what no method here does.
    pub fn spec_mut(&mut self) -> &mut NetworkSpec {
        &mut self.spec
    }

    /// Adds a group of stations that share a capacity.
    pub fn add_region(&mut self, region: Region) {
        self.spec.regions.push(region);
    }

    /// Adds a function of the state whose mean is wanted.
    pub fn add_reward(&mut self, reward: Reward) {
        self.spec.rewards.push(reward);
    }

    pub(crate) fn note(&mut self, mistake: Error) {
        self.mistake.get_or_insert(mistake);
    }

    /// Applies `change` to the part of a node that `part` finds, which is described by `what`.
    pub(crate) fn edit<T>(
        &mut self,
        node: NodeId,
        what: &str,
        part: impl FnOnce(&mut Node) -> Option<&mut T>,
        change: impl FnOnce(&mut T),
    ) {
        match self.spec.nodes.get_mut(node.index()).map(part) {
            Some(Some(part)) => change(part),
            Some(None) => self.note(self.spec.fault(node, None, format!("only {what} has that setting"))),
            None => self.note(Error::new(None, None, "a call refers to a node of another model")),
        }
    }

    pub(crate) fn has_class(&mut self, class: ClassId) -> bool {
        let known = class.index() < self.spec.classes.len();
        if !known {
            self.note(Error::new(None, None, "a call refers to a class of another model"));
        }
        known
    }
}
