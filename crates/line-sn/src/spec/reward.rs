use crate::{ClassId, NetworkSpec, NodeId, named_enum};

/// A named function of one node's state.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reward {
    /// Its name.
    pub name: String,
    /// The function.
    pub kind: RewardKind,
    /// The node.
    pub node: NodeId,
    /// The class counted; all, if absent.
    pub class: Option<ClassId>,
}

impl Reward {
    /// A reward that counts every class.
    pub fn new(name: impl Into<String>, kind: RewardKind, node: NodeId) -> Self {
        Self { name: name.into(), kind, node, class: None }
    }

    /// Its value with this many jobs of each class at its node.
    pub fn value(&self, network: &NetworkSpec, jobs: &[usize]) -> f64 {
        let total: usize = jobs.iter().sum();
        let counted = self.class.map_or(total, |class| jobs[class.index()]);
        let queue = network.node(self.node).queue();
        match self.kind {
            RewardKind::QueueLength => counted as f64,
            RewardKind::BusyServers => queue.map_or(counted, |queue| queue.servers.busy(counted)) as f64,
            RewardKind::Full => f64::from(queue.and_then(|queue| queue.buffer).is_some_and(|room| total >= room)),
        }
    }
}

named_enum! {
    /// What a reward measures.
    pub enum RewardKind as "reward type" {
        /// The jobs present.
        QueueLength = "QLen",
        /// The smaller of the jobs and the servers.
        BusyServers = "Util",
        /// 1 while the station is full.
        Full = "Blocking",
    }
}
