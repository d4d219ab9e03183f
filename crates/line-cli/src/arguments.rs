//! The flags, which are LINE's wherever LINE has one.

use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, Parser, Subcommand};
use line_solver::sn::UnknownName;
use line_solver::solve::{Analysis, Settings};

use crate::console::Verbosity;
use crate::input::Input;
use crate::output::Format;

const EXAMPLES: &str = "\
Examples:
  line shop.json                          the averages, by the solver that suits best
  line shop.json -s mva.lin -a avg,node   one method, two tables
  line -s mva -o json < shop.json         from standard input, as JSON
  line check shop.json                    what is wrong with a model, and which solvers take it
  line fit trace.csv                      the distribution or MAP that best fits measured times

Exit status: 0 on success, 1 for a bad model or a failed solve, 2 for bad usage, 130 if cut short.";

/// Solves a queueing-network model: queue lengths, utilizations, response times and throughputs.
#[derive(Parser)]
#[command(name = "line", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) solve: Solve,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Validate a model, and say which solvers admit it and why the others do not
    Check(crate::check::Check),
    /// Write a model again, in the format that the new name's extension stands for
    Convert(crate::convert::Convert),
    /// Describe a trace of times, and fit a distribution or a MAP that pastes into a model
    Fit(crate::fit::FitTrace),
}

#[derive(Args)]
pub(crate) struct Solve {
    #[command(flatten)]
    pub(crate) input: Input,
    /// The solver, with a method if you like: mva, mva.lin, … [default: auto]
    #[arg(short, long, value_name = "SOLVER[.METHOD]")]
    pub(crate) solver: Option<String>,
    /// The method, where --solver names none
    #[arg(long)]
    pub(crate) method: Option<String>,
    /// What to report, joined by commas: avg, sys, chain, node, nodechain, …; all is avg and sys
    #[arg(short, long, value_name = "LIST", value_delimiter = ',', default_value = "all")]
    pub(crate) analysis: Vec<Section>,
    /// Also list each solver that auto considered, with why it refused or its predicted cost
    #[arg(long)]
    explain: bool,
    /// The format of the results
    #[arg(short, long, value_name = "FORMAT", default_value = "readable", ignore_case = true)]
    pub(crate) output: Format,
    /// How much to say on standard error
    #[arg(short, long, value_name = "LEVEL", default_value = "normal", ignore_case = true)]
    pub(crate) verbosity: Verbosity,
    #[command(flatten)]
    pub(crate) options: Options,
    #[command(flatten)]
    pub(crate) details: Details,
}

impl Solve {
    /// The same, with `--explain` spelt as the analysis that it is.
    pub(crate) fn explained(mut self) -> Self {
        self.analysis.extend(self.explain.then_some(Section::One(Analysis::Candidates)));
        self
    }
}

/// One word of `-a`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Section {
    All,
    One(Analysis),
}

impl Section {
    pub(crate) fn analyses(&self) -> &[Analysis] {
        match self {
            Self::All => &[Analysis::Averages, Analysis::System],
            Self::One(analysis) => std::slice::from_ref(analysis),
        }
    }
}

impl FromStr for Section {
    type Err = UnknownName;

    fn from_str(word: &str) -> Result<Self, UnknownName> {
        if word.trim().eq_ignore_ascii_case("all") { Ok(Self::All) } else { word.parse().map(Self::One) }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Solver options")]
pub(crate) struct Options {
    /// The seconds that auto may plan to spend on one solver [default: 5]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    budget: Option<f64>,
    /// The tolerance of a numerical solution
    #[arg(long, value_name = "X", value_parser = positive)]
    tol: Option<f64>,
    /// The change at which an iteration stops
    #[arg(long = "iter_tol", alias = "iter-tol", value_name = "X", value_parser = positive)]
    iter_tol: Option<f64>,
    /// The most iterations
    #[arg(long = "iter_max", alias = "iter-max", value_name = "N", value_parser = positive_count)]
    iter_max: Option<usize>,
    /// How an approximation treats several servers
    #[arg(long, value_name = "RULE")]
    multiserver: Option<String>,
    /// How an approximation treats forks
    #[arg(long, alias = "fork_join", value_name = "RULE")]
    fork_join: Option<String>,
    /// The exponent of fld.pnorm's smoothing [default: searched for each station]
    #[arg(long, value_name = "P", value_parser = positive)]
    pstar: Option<f64>,
    /// The most jobs of each open class in a truncated state space
    #[arg(long, value_name = "N", value_parser = positive_count)]
    cutoff: Option<usize>,
    /// The most states in a Markov chain
    #[arg(long, value_name = "N", value_parser = positive_count)]
    max_states: Option<usize>,
    /// The most phases in the fit of a time that is not phase-type
    #[arg(long, value_name = "N", value_parser = positive_count)]
    max_phases: Option<usize>,
    /// The length of a simulation, in service completions
    #[arg(long, value_name = "N", value_parser = positive_count)]
    samples: Option<usize>,
    /// The seed of the random numbers
    #[arg(short = 'd', long, value_name = "N")]
    seed: Option<u64>,
    /// The share of a simulation to discard [default: found automatically]
    #[arg(long, value_name = "X", value_parser = fraction)]
    warmupfrac: Option<f64>,
    /// Simulate until the relative half-widths are this small
    #[arg(long, value_name = "X", value_parser = positive)]
    precision: Option<f64>,
    /// The number of independent runs of a simulation
    #[arg(long, value_name = "N", value_parser = positive_count)]
    replications: Option<usize>,
    /// The solver of an environment's stages: ctmc, mam or fld; the same as -s env.ctmc
    #[arg(long, alias = "stage_solver", value_name = "SOLVER")]
    stage_solver: Option<String>,
    /// The solver of each model that a prior stands for; the same as -s uq.mva
    #[arg(long, alias = "uq_solver", value_name = "SOLVER[.METHOD]")]
    uq_solver: Option<String>,
    /// The most such models to solve, beyond which they are sampled [default: 1000]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    realizations: Option<usize>,
    /// The folder in which Logger nodes write [default: the working directory]
    #[arg(long, value_name = "DIR")]
    log_dir: Option<PathBuf>,
}

impl Options {
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.tolerance = self.tol;
        settings.iteration_tolerance = self.iter_tol;
        settings.max_iterations = self.iter_max;
        settings.multiserver = self.multiserver.clone();
        settings.fork_join = self.fork_join.clone();
        settings.norm_exponent = self.pstar;
        settings.cutoff = self.cutoff;
        settings.max_states = self.max_states;
        settings.max_phases = self.max_phases;
        settings.samples = self.samples.map(|samples| samples as u64);
        settings.seed = self.seed;
        settings.warmup_fraction = self.warmupfrac;
        settings.precision = self.precision;
        settings.replications = self.replications;
        settings.stage_solver = self.stage_solver.clone();
        settings.uq_solver = self.uq_solver.clone();
        settings.realizations = self.realizations;
        settings.budget = self.budget;
        settings.log_folder = self.log_dir.clone();
        settings
    }
}

#[derive(Args)]
#[command(next_help_heading = "Analysis options")]
pub(crate) struct Details {
    /// The node of a probability or a sample path: its name, or its index from 0
    #[arg(short, long)]
    pub(crate) node: Option<String>,
    /// Its class: a name, or an index from 0
    #[arg(short, long, value_name = "CLASS", alias = "class")]
    pub(crate) class_idx: Option<String>,
    /// The state whose probability is asked, as whole numbers joined by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(crate) state: Option<Vec<usize>>,
    /// The span of a transient analysis: END or START,END
    #[arg(long, alias = "tspan", value_name = "SPAN", value_parser = span)]
    pub(crate) timespan: Option<(f64, f64)>,
    /// The step between its times [default: a hundredth of the span]
    #[arg(long, value_name = "X", value_parser = positive)]
    pub(crate) timestep: Option<f64>,
    /// The percentiles of perct-respt [default: 50,90,95,99]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(crate) percentiles: Option<Vec<f64>>,
    /// The events in a sample path [default: 1000]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    pub(crate) events: Option<usize>,
}

fn number(text: &str, holds: impl Fn(f64) -> bool, wanted: &str) -> Result<f64, String> {
    text.trim().parse().ok().filter(|&x: &f64| x.is_finite() && holds(x)).ok_or_else(|| format!("{wanted} is needed"))
}

fn positive(text: &str) -> Result<f64, String> {
    number(text, |x| x > 0.0, "a positive number")
}

fn fraction(text: &str) -> Result<f64, String> {
    number(text, |x| (0.0..1.0).contains(&x), "a number from 0 up to, but short of, 1")
}

/// Takes `1e6` and `8.0` too.
fn positive_count(text: &str) -> Result<usize, String> {
    number(text, |x| (1.0..=1e15).contains(&x) && x.fract() == 0.0, "a whole number from 1 up").map(|x| x as usize)
}

fn span(text: &str) -> Result<(f64, f64), String> {
    let (start, end) = text.split_once([',', ':']).unwrap_or(("0", text));
    let start = number(start, |x| x >= 0.0, "a start of 0 or later")?;
    Ok((start, number(end, |x| x > start, "an end after the start")?))
}
