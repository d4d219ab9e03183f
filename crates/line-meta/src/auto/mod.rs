//! Choosing a solver, so that the answer is within 2% of the truth or says that it may not be.

mod accuracy;
mod layered;
mod learned;
mod policy;
mod record;
mod tree;

use line_sn::{NetworkStruct, named_enum};
use line_solver_core::{Analysis, Error, Refusal, Request, Settings, Solution, Solver};

pub use self::layered::LayeredAuto;
use self::policy::Search;
#[doc(hidden)]
pub use self::{accuracy::largest_error, learned::Traits};

/// The relative error within which an answer needs no warning.
pub const TARGET: f64 = 0.02;

named_enum! {
    /// What [`Auto`] aims at.
    #[derive(Default)]
    pub enum Goal as "goal of auto" {
        /// An exact answer if one is affordable; else an approximation that is known or shown to be close; else a
        /// simulation.
        #[default]
        Balanced = "default" | "heuristic",
        /// An exact answer or none, from up to ten minutes of work.
        Exact = "exact",
        /// The first analytic answer, unchecked; a short simulation if there is none.
        Fast = "fast",
        /// As the default, but with no approximation unless all else fails, ten times the budget and tighter intervals.
        Accurate = "accurate",
        /// A simulation.
        Simulation = "sim",
        /// The solver that a decision tree expects to be the cheapest within 2%. Outside what the tree has seen, the
        /// default.
        Learned = "learned",
    }
}

/// The solver that chooses a solver. Its solution names the one that ran.
#[doc(alias = "SolverAUTO")]
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Auto {
    goal: Goal,
    /// These are handed on to every candidate.
    settings: Settings,
}

impl Auto {
    /// The solver with this goal.
    pub fn new(goal: Goal) -> Self {
        Self { goal, settings: Settings::default() }
    }

    /// The solver for a goal's name and the options of the command.
    pub fn from_settings(goal: &str, settings: &Settings) -> Result<Self, Error> {
        let solver = Self { goal: goal.parse()?, settings: settings.clone() };
        solver.check().map(|()| solver)
    }

    /// Sets the time that a candidate may be predicted to take; 5 seconds by default. Predictions come from operation
    /// counts, so one model gives one choice on every machine.
    pub fn with_budget(mut self, seconds: f64) -> Self {
        self.settings.budget = Some(seconds);
        self
    }

    /// Sets the seed of any simulation.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.settings.seed = Some(seed);
        self
    }

    /// The same choice for layered networks.
    pub fn layered(self) -> LayeredAuto {
        LayeredAuto(self)
    }

    fn check(&self) -> Result<(), Error> {
        match self.budget() {
            seconds if seconds > 0.0 && seconds.is_finite() => Ok(()),
            seconds => Err(Error::BadOption(format!("the budget (--budget) must be positive, not {seconds}"))),
        }
    }

    fn budget(&self) -> f64 {
        self.settings.budget.unwrap_or(match self.goal {
            Goal::Exact => 600.0,
            Goal::Accurate => 50.0,
            _ => 5.0,
        })
    }

    /// The options of a chain and of a simulation that fit the budget, where the user gave none.
    fn budgeted(&self) -> Settings {
        /// A chain gets a part of the budget, since it may be built several times and still prove too large.
        const STATES_PER_SECOND: f64 = 6e4;
        const SAMPLES_PER_SECOND: f64 = 6e6;
        let (mut settings, seconds) = (self.settings.clone(), self.budget());
        settings.max_states.get_or_insert((seconds * STATES_PER_SECOND).clamp(1.0, 2e7) as usize);
        if settings.samples.is_none() && self.goal != Goal::Fast {
            settings.samples = Some((seconds * SAMPLES_PER_SECOND).clamp(1e5, 1e12) as u64);
            settings.precision.get_or_insert(if self.goal == Goal::Accurate { TARGET / 8.0 } else { TARGET / 2.0 });
        }
        settings
    }

    fn label(&self) -> String {
        if self.goal == Goal::Balanced { "auto".to_owned() } else { format!("auto.{}", self.goal) }
    }
}

impl Solver for Auto {
    fn name(&self) -> &'static str {
        "auto"
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        Search::new(self, network, &Request::default()).admit()
    }

    fn offers(&self, _: Analysis) -> bool {
        true
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.check()?;
        Search::new(self, network, request).run()
    }
}
