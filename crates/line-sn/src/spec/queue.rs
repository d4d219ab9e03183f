use std::collections::{BTreeMap, BTreeSet};

use line_dist::Distribution;

use crate::{
    Balking, Breakdown, ClassDependence, ClassId, CountTable, Patience, PerClass, PoolPolicy, Retrial, Sched,
    ServerPool, Servers, Setup, named_enum,
};

/// A service facility with its waiting room.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Queue {
    /// Who is served.
    pub sched: Sched,
    /// How many servers there are.
    pub servers: Servers,
    /// The service times. A class that is absent must not come here.
    pub service: PerClass<Distribution>,
    /// The weights of `DPS`, `GPS` and their priority forms; 1 if absent.
    pub weights: PerClass<f64>,
    /// Under `LPS`, the most jobs that share the servers; 1 if absent.
    pub sharing_limit: Option<usize>,
    /// The most jobs here, those in service included.
    pub buffer: Option<usize>,
    /// The most jobs of each class here.
    pub class_buffers: PerClass<usize>,
    /// What happens to a job that finds no room.
    pub drop_rules: PerClass<DropRule>,
    /// With n jobs present the service rate is multiplied by the n-th entry; the last holds from there on.
    pub load_dependence: Vec<f64>,
    /// Rate factors by the jobs of each class present, which the author claims keep the product form.
    pub class_dependence: Option<ClassDependence>,
    /// The same, with no such claim.
    pub joint_dependence: Option<ClassDependence>,
    /// How long a waiting job stays.
    pub patience: PerClass<Patience>,
    /// When an arriving job turns away.
    pub balking: PerClass<Balking>,
    /// How a job that is not admitted tries again. This overrides its drop rule.
    pub retrials: PerClass<Retrial>,
    /// How long a job stays in the retrial orbit.
    pub orbit_patience: PerClass<Distribution>,
    /// The probability that a batch which does not fit goes to the orbit whole.
    pub batch_rejection: PerClass<f64>,
    /// How idle servers turn off and on again.
    pub setup: PerClass<Setup>,
    /// How the station fails and is repaired.
    pub breakdown: Option<Breakdown>,
    /// The visit rule under `POLLING`.
    pub polling: Polling,
    /// The time to turn from one class to another. Under `POLLING` the second class is absent: it is the next one.
    pub switchover: BTreeMap<(ClassId, Option<ClassId>), Distribution>,
    /// Pools of unlike servers. If there are any, they are all the servers.
    pub pools: Vec<ServerPool>,
    /// Which free pool a job takes.
    pub pool_policy: PoolPolicy,
    /// The servers that one job holds at once; 1 if absent.
    pub parallelism: PerClass<usize>,
    /// The classes that keep their server when routed straight back here.
    pub immediate_feedback: BTreeSet<ClassId>,
    /// Under `OI` and `PAS`, the total service rate by the jobs of each class; 0 if absent.
    pub order_independent_rates: Option<CountTable<f64>>,
    /// Under `PAS`, the pairs in which a finishing job of the first class takes the place of one of the second.
    pub swaps: BTreeSet<(ClassId, ClassId)>,
}

impl Queue {
    /// One server (or, under [`Sched::Inf`], as many as needed), unbounded room and no classes yet.
    pub fn new(sched: Sched) -> Self {
        Self {
            sched,
            servers: if sched == Sched::Inf { Servers::Infinite } else { Servers::Finite(1) },
            service: PerClass::new(),
            weights: PerClass::new(),
            sharing_limit: None,
            buffer: None,
            class_buffers: PerClass::new(),
            drop_rules: PerClass::new(),
            load_dependence: Vec::new(),
            class_dependence: None,
            joint_dependence: None,
            patience: PerClass::new(),
            balking: PerClass::new(),
            retrials: PerClass::new(),
            orbit_patience: PerClass::new(),
            batch_rejection: PerClass::new(),
            setup: PerClass::new(),
            breakdown: None,
            polling: Polling::default(),
            switchover: BTreeMap::new(),
            pools: Vec::new(),
            pool_policy: PoolPolicy::default(),
            parallelism: PerClass::new(),
            immediate_feedback: BTreeSet::new(),
            order_independent_rates: None,
            swaps: BTreeSet::new(),
        }
    }

    /// The class's weight.
    pub fn weight(&self, class: ClassId) -> f64 {
        self.weights.get(&class).copied().unwrap_or(1.0)
    }

    /// The load-dependent factor with this many jobs present. It does not include the number of busy servers.
    #[inline]
    pub fn load_factor(&self, jobs: usize) -> f64 {
        let last = self.load_dependence.len();
        if jobs == 0 || last == 0 { 1.0 } else { self.load_dependence[jobs.min(last) - 1] }
    }

    /// The class- and joint-dependent factor of `class`, given the jobs of each class present.
    pub fn class_factor(&self, class: ClassId, jobs: &[usize]) -> f64 {
        self.dependences().map(|dependence| dependence.factor(class, jobs)).product()
    }

    pub(crate) fn dependences(&self) -> impl Iterator<Item = &ClassDependence> {
        self.class_dependence.iter().chain(&self.joint_dependence)
    }
}

named_enum! {
    /// What happens to a job that finds a station or region full.
    pub enum DropRule as "drop rule" {
        /// It is lost.
        Drop = "drop",
        /// At a station, its upstream service cannot end; at a region, it waits outside.
        WaitingQueue = "waitingQueue" | "WaitQ",
        /// It has been served upstream, and holds that server until there is room.
        BlockingAfterService = "blockingAfterService" | "BAS",
        /// It joins an orbit and tries again.
        Retrial = "retrial",
        /// It tries again a limited number of times.
        RetrialWithLimit = "retrialWithLimit",
    }
}

/// How long a polling server stays at one class's buffer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Polling {
    /// The rule.
    pub kind: PollingKind,
    /// Under [`PollingKind::KLimited`], the most jobs served in a visit.
    pub limit: usize,
}

impl Default for Polling {
    fn default() -> Self {
        Self { kind: PollingKind::Exhaustive, limit: 1 }
    }
}

named_enum! {
    /// When a polling server moves on.
    pub enum PollingKind as "polling type" {
        /// When the buffer is empty.
        Exhaustive = "EXHAUSTIVE",
        /// When the jobs that it found are served.
        Gated = "GATED",
        /// When the buffer is empty or the limit is reached.
        KLimited = "KLIMITED",
        /// When the buffer holds one job fewer than it found.
        Decrementing = "DECREMENTING",
    }
}
