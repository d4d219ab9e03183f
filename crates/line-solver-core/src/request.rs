use line_sn::{ClassId, NetworkStruct, NodeId, named_enum};

use crate::{Error, Monitor};

/// The most points in a time grid.
const MAX_TIMES: f64 = 1e6;
const DEFAULT_STEPS: f64 = 100.0;

named_enum! {
    /// Something to report, by its name after `-a`.
    pub enum Analysis as "analysis" {
        /// The averages of each station and class.
        Averages = "avg" | "stage",
        /// The response time and throughput of each chain.
        System = "sys",
        /// The averages of each station and chain.
        Chains = "chain",
        /// The averages of each node and class.
        Nodes = "node",
        /// The averages of each node and chain.
        NodeChains = "nodechain",
        /// The hit ratios of each cache.
        Cache = "cache",
        /// The probability that each item is in each list of a cache.
        Items = "item",
        /// The jobs that each station loses.
        Loss = "loss",
        /// The jobs that each region loses.
        RegionLoss = "region-loss",
        /// The jobs in each retrial orbit.
        Orbit = "orbit",
        /// How late jobs are for their deadlines.
        Deadline = "deadline",
        /// The derivatives of the averages by the service rates.
        Sensitivities = "sens",
        /// The natural logarithm of the normalizing constant.
        NormalizingConstant = "normconst",
        /// The distribution of the response time at each station.
        ResponseTimeCdf = "cdf-respt",
        /// The distribution of the time from end to end.
        PassageTimeCdf = "cdf-passt",
        /// Percentiles of those times.
        Percentiles = "perct-respt",
        /// The averages over time, from the initial state.
        Transient = "tran-avg",
        /// The differential equations of the fluid limit, as LaTeX.
        EquationsLatex = "odes-latex",
        /// Those equations as a Python program.
        EquationsPython = "odes-python",
        /// The probability of a node's state, phases included.
        StateProbability = "prob",
        /// The probability of a node's jobs per class.
        CountProbability = "prob-aggr",
        /// The distribution of the number of jobs at a node.
        MarginalProbabilities = "prob-marg",
        /// The steady-state probability of the initial state.
        SystemProbability = "prob-sys",
        /// The steady-state probability of the initial jobs per node and class.
        SystemCountProbability = "prob-sys-aggr",
        /// The joint distribution of the numbers of jobs at the stations.
        JointProbabilities = "prob-sys-marg",
        /// The distribution of the number of jobs at a node over time.
        TransientProbabilities = "tran-prob",
        /// Each state, phases included, with its probability.
        States = "states",
        /// The generator of the Markov chain, in the Matrix Market format.
        Generator = "generator",
        /// The transitions that each event causes.
        Filtration = "filtration",
        /// The generator with a symbol for the rate of each event.
        SymbolicGenerator = "symbolic-generator",
        /// A sample path of one node's state, phases included.
        StatePath = "sample",
        /// A sample path of every node's state, phases included.
        SystemStatePath = "sample-sys",
        /// A sample path of one node's jobs per class.
        SamplePath = "sample-aggr",
        /// A sample path of every node's jobs per class.
        SystemSamplePath = "sample-sys-aggr",
        /// The steady-state mean of each reward.
        Rewards = "reward-steady",
        /// The mean of each reward over time.
        TransientRewards = "reward" | "reward-value",
        /// The averages within each layer of a layered network.
        Layers = "layers",
        /// Bounds on the throughput of each task of a layered network.
        Bounds = "bounds",
        /// The probability and the mean duration of each stage of an environment.
        Stages = "stages",
        /// The averages within each stage of an environment.
        StageAverages = "stage-avg",
        /// The availability of an environment, and its mean times to failure and to repair.
        Reliability = "reliability",
        /// The mean, variance and range of each average under a prior.
        Interval = "interval",
        /// The distribution of each average under a prior.
        Posterior = "posterior",
        /// The models that a prior stands for, each with its weight.
        Realizations = "realizations",
        /// Each solver that the automatic choice considered, and what became of it.
        Candidates = "explain",
    }
}

impl Analysis {
    /// Whether every solver gives it.
    pub fn follows_from_averages(self) -> bool {
        use Analysis::*;
        matches!(self, Averages | System | Chains | Nodes | NodeChains | Cache | Loss)
    }
}

/// What is wanted from a solve beyond the averages.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Request {
    /// The analyses.
    pub analyses: Vec<Analysis>,
    /// The node that a probability or a sample path is about.
    pub node: Option<NodeId>,
    /// The class that it is about.
    pub class: Option<ClassId>,
    /// The state whose probability is asked, in LINE's encoding or as jobs per class; the initial one, if absent.
    pub state: Option<Vec<usize>>,
    /// The first and last time of a transient analysis.
    pub timespan: Option<(f64, f64)>,
    /// The step between its times; a hundredth of the span, if absent.
    pub timestep: Option<f64>,
    /// The percentiles wanted, each between 0 and 100.
    pub percentiles: Vec<f64>,
    /// The events in a sample path.
    pub events: usize,
    /// Progress and cancellation.
    pub monitor: Monitor,
}

impl Default for Request {
    fn default() -> Self {
        Self::new([])
    }
}

impl Request {
    /// A request for these analyses.
    pub fn new(analyses: impl IntoIterator<Item = Analysis>) -> Self {
        Self {
            analyses: analyses.into_iter().collect(),
            node: None,
            class: None,
            state: None,
            timespan: None,
            timestep: None,
            percentiles: vec![50.0, 90.0, 95.0, 99.0],
            events: 1000,
            monitor: Monitor::default(),
        }
    }

    /// Whether an analysis is asked for.
    pub fn wants(&self, analysis: Analysis) -> bool {
        self.analyses.contains(&analysis)
    }

    /// The node, for an analysis that needs one.
    pub fn required_node(&self) -> Result<NodeId, Error> {
        self.node.ok_or_else(|| Error::BadOption("this analysis needs a node (--node)".to_owned()))
    }

    /// The times of a transient analysis, both ends included.
    pub fn times(&self) -> Result<Vec<f64>, Error> {
        let bad = |cause: &str| Error::BadOption(cause.to_owned());
        let (start, end) = self.timespan.ok_or_else(|| bad("a transient analysis needs a time span (--timespan)"))?;
        let step = self.timestep.unwrap_or((end - start) / DEFAULT_STEPS);
        if !(0.0 <= start && start < end && end.is_finite() && step > 0.0) {
            return Err(bad("a time span starts at 0 or later and ends after that, with a positive step"));
        }
        let steps = ((end - start) / step - 1e-9).ceil().max(1.0);
        if steps > MAX_TIMES {
            return Err(bad("the time step gives more than a million times"));
        }
        Ok((0..steps as usize).map(|k| start + step * k as f64).chain([end]).collect())
    }

    pub(crate) fn check(&self, network: &NetworkStruct) -> Result<(), Error> {
        let cause = if self.node.is_some_and(|node| node.index() >= network.nodes.len()) {
            format!("the model has {} nodes, counted from 0", network.nodes.len())
        } else if self.class.is_some_and(|class| class.index() >= network.classes.len()) {
            format!("the model has {} classes, counted from 0", network.classes.len())
        } else if !self.percentiles.iter().all(|&level| level > 0.0 && level < 100.0) {
            "a percentile lies between 0 and 100".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::BadOption(cause))
    }
}
