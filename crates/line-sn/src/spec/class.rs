use line_dist::Distribution;

use crate::{ClassId, NodeId, Patience, named_enum};

/// A class of jobs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct JobClass {
    /// Its name, unique among classes and without a comma.
    pub name: String,
    /// Where its jobs come from.
    pub kind: ClassKind,
    /// 0 is the most urgent. Only `HOL` and the `PRIO` disciplines look at it.
    pub priority: u32,
    /// A soft deadline, for `EDD` and `EDF`.
    pub deadline: Option<f64>,
    /// Whether only this class's visits to the reference station count as cycles of its chain.
    pub is_reference: bool,
    /// Whether a job routed straight back to a station keeps its server, at every station.
    pub immediate_feedback: bool,
    /// Its patience at every station that does not give its own.
    pub patience: Option<Patience>,
    /// Each service completion also puts a job of this class at the same station.
    pub spawns: Option<ClassId>,
    /// The server stays held after service until a reply signal of this class comes back.
    pub awaits_reply: Option<ClassId>,
    /// Present if its members are signals that act on jobs.
    pub signal: Option<Signal>,
}

impl JobClass {
    /// A class with no options set.
    pub fn new(name: impl Into<String>, kind: ClassKind) -> Self {
        Self {
            name: name.into(),
            kind,
            priority: 0,
            deadline: None,
            is_reference: false,
            immediate_feedback: false,
            patience: None,
            spawns: None,
            awaits_reply: None,
            signal: None,
        }
    }

    /// The jobs that start in this class; `None` if it is open.
    pub fn population(&self) -> Option<usize> {
        self.closed().map(|(population, _)| population)
    }

    /// The station at which its cycles are counted; `None` if it is open.
    pub fn reference(&self) -> Option<NodeId> {
        self.closed().map(|(_, reference)| reference)
    }

    /// Whether its jobs come from the Source and end at the Sink.
    pub fn is_open(&self) -> bool {
        self.kind == ClassKind::Open
    }

    fn closed(&self) -> Option<(usize, NodeId)> {
        match self.kind {
            ClassKind::Open => None,
            ClassKind::Closed { population, reference } | ClassKind::SelfLooping { population, reference } => {
                Some((population, reference))
            }
        }
    }
}

/// Where a class's jobs come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClassKind {
    /// They arrive at the Source and leave at the Sink.
    Open,
    /// A fixed number circulate for ever.
    Closed {
        /// The jobs that start in this class.
        population: usize,
        /// Where they start and where their cycles are counted.
        reference: NodeId,
    },
    /// A fixed number stay at one station, and need no routing.
    SelfLooping {
        /// The number of jobs.
        population: usize,
        /// Their station.
        reference: NodeId,
    },
}

/// What a signal does at the station it reaches.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Signal {
    /// Its effect.
    pub kind: SignalKind,
    /// The class it acts on; any, if absent.
    pub target: Option<ClassId>,
    /// How many jobs a negative signal removes; one, if absent.
    pub removals: Option<Distribution>,
    /// Which jobs it removes.
    pub policy: RemovalPolicy,
}

named_enum! {
    /// The effect of a signal.
    #[derive(Default)]
    pub enum SignalKind as "signal type" {
        /// Removes some jobs.
        #[default]
        Negative = "negative",
        /// Removes every job.
        Catastrophe = "catastrophe",
        /// Frees a server that is held for a reply.
        Reply = "reply",
    }
}

named_enum! {
    /// Which jobs a negative signal removes.
    #[derive(Default)]
    pub enum RemovalPolicy as "removal policy" {
        /// Any, with equal chances.
        #[default]
        Random = "random",
        /// Those that came first.
        Oldest = "fcfs",
        /// Those that came last.
        Newest = "lcfs",
    }
}
