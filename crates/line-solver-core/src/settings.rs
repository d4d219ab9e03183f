/// The options of LINE's command, for choosing a solver by name. Each solver reads those it has a use for, and has its
/// own default for any that is absent.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Settings {
    /// `--tol`: the tolerance of a numerical solution.
    pub tolerance: Option<f64>,
    /// `--iter_tol`: the change at which a fixed-point iteration stops.
    pub iteration_tolerance: Option<f64>,
    /// `--iter_max`: the most iterations.
    pub max_iterations: Option<usize>,
    /// `--multiserver`: how an approximation treats several servers.
    pub multiserver: Option<String>,
    /// `--fork-join`: how an approximation treats forks.
    pub fork_join: Option<String>,
    /// `--pstar`: the exponent of the fluid solver's p-norm smoothing.
    pub norm_exponent: Option<f64>,
    /// `--cutoff`: the most jobs of each open class in a truncated state space.
    pub cutoff: Option<usize>,
    /// `--max-states`: the most states in a Markov chain.
    pub max_states: Option<usize>,
    /// `--max-phases`: the most phases in the fit of a time that is not phase-type.
    pub max_phases: Option<usize>,
    /// `--samples`: the length of a simulation.
    pub samples: Option<u64>,
    /// `--seed`: the seed of the random numbers.
    pub seed: Option<u64>,
    /// `--warmupfrac`: the share of a simulation that is discarded.
    pub warmup_fraction: Option<f64>,
    /// `--precision`: the relative half-width at which a simulation stops.
    pub precision: Option<f64>,
    /// `--replications`: the number of independent runs of a simulation.
    pub replications: Option<usize>,
    /// `--stage-solver`: the solver of the stages of an environment.
    pub stage_solver: Option<String>,
    /// `--uq-solver`: the solver of each model that a prior stands for.
    pub uq_solver: Option<String>,
    /// `--realizations`: the most such models to solve.
    pub realizations: Option<usize>,
    /// `--budget`: the seconds that the automatic choice may plan to spend on one solver.
    pub budget: Option<f64>,
    /// `--log-dir`: the folder in which Logger nodes write.
    pub log_folder: Option<std::path::PathBuf>,
}
