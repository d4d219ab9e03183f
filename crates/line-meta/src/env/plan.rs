//! Which method runs over which stage solver.

use std::fmt;

use line_solver_core::{Error, Refusal};

use super::solution::Findings;
use super::{Env, EnvSolution, Method, NAME, StageSolver, Task};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Plan {
    pub(super) method: Method,
    pub(super) stages: StageSolver,
}

/// Every plan, the most accurate first.
const PLANS: [(Method, StageSolver); 6] = [
    (Method::Statevec, StageSolver::Mam),
    (Method::Statevec, StageSolver::Ctmc),
    (Method::Smp, StageSolver::Ctmc),
    (Method::Blending, StageSolver::Ctmc),
    (Method::Blending, StageSolver::Mam),
    (Method::Blending, StageSolver::Fluid),
];

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.method, self.stages)
    }
}

impl Plan {
    /// The plans that suit the options. Unless it is asked for, blending is only for networks too large for a chain.
    pub(super) fn candidates(solver: &Env) -> Vec<Self> {
        let suits = |plan: &Self| {
            let is_usual = plan.method != Method::Blending || plan.stages == StageSolver::Fluid;
            (plan.method == solver.method || (solver.method == Method::Default && is_usual))
                && solver.stage_solver.is_none_or(|stages| stages == plan.stages)
        };
        PLANS.into_iter().map(|(method, stages)| Self { method, stages }).filter(suits).collect()
    }

    /// What `act` makes of the first plan that admits the model, and that it does not refuse either.
    pub(super) fn first_to<T>(task: &Task, act: impl Fn(Self) -> Result<T, Error>) -> Result<T, Error> {
        let mut refusals: Vec<(Self, String)> = Vec::new();
        for plan in Self::candidates(task.solver).into_iter().filter(|plan| plan.is_worthwhile(task)) {
            match plan.admit(task).and_then(|()| act(plan)) {
                Err(Error::Refused(refusal)) if refusals.iter().any(|earlier| earlier.1 == refusal.reason) => {}
                Err(Error::Refused(refusal)) => refusals.push((plan, refusal.reason)),
                outcome => return outcome,
            }
        }
        let reasons: Vec<_> = refusals.iter().map(|(plan, reason)| format!("{plan}: {reason}")).collect();
        Err(Refusal::new(NAME, reasons.join("; ")).into())
    }

    /// Levels are dense, so unless they are asked for they pay only where they spare a cutoff.
    fn is_worthwhile(self, task: &Task) -> bool {
        let is_endless = || task.solver.cutoff.is_none() && super::load::lone_open_queue(task.environment).is_some();
        self.stages != StageSolver::Mam
            || task.solver.stage_solver.is_some()
            || (self.method == Method::Statevec && is_endless())
    }

    fn missing(self) -> Error {
        refusal(format_args!("this build lacks the stage solver {}", self.stages))
    }

    #[cfg_attr(not(any(feature = "ctmc", feature = "fluid")), allow(unused_variables))]
    pub(super) fn admit(self, task: &Task) -> Result<(), Error> {
        match self.stages {
            #[cfg(feature = "ctmc")]
            StageSolver::Ctmc | StageSolver::Mam => super::chain::admit(task, self),
            #[cfg(feature = "fluid")]
            StageSolver::Fluid => super::fluid::admit(task),
            #[allow(unreachable_patterns, reason = "stage solvers are optional")]
            _ => Err(self.missing()),
        }
    }

    pub(super) fn run(self, task: &Task) -> Result<EnvSolution, Error> {
        let findings: Result<Findings, Error> = match self.stages {
            #[cfg(feature = "ctmc")]
            StageSolver::Ctmc | StageSolver::Mam => super::chain::solve(task, self),
            #[cfg(feature = "fluid")]
            StageSolver::Fluid => super::fluid::solve(task),
            #[allow(unreachable_patterns, reason = "stage solvers are optional")]
            _ => Err(self.missing()),
        };
        Ok(findings?.into_solution(task, self.to_string(), self.method != Method::Blending))
    }
}

/// A plan declines the model, so that the next may be tried.
pub(super) fn refusal(reason: impl ToString) -> Error {
    Refusal::new(NAME, reason).into()
}
