//! Uncertain inputs: a model with [`Prior`](line_dist::Prior)s stands for many models, and each is solved.

mod design;
mod ensemble;
mod posterior;
mod priors;
mod tables;

use std::sync::atomic::{AtomicUsize, Ordering};

use line_sn::NetworkStruct;
use line_solver_core::{Analysis, Error, Refusal, Request, Settings, Solution, Solver};
use rayon::prelude::*;

use crate::registry::{solver_by_name, solver_names};
use design::{Design, Point};
pub use ensemble::{Ensemble, Realization};
pub use posterior::Posterior;
use priors::Priors;

const NAME: &str = "uq";
/// The most averages held over all the realizations: about 2 GB.
const MAX_CELLS: f64 = 4e7;

/// The solver of models with priors. Its averages are those of the realizations, weighted by their probabilities.
#[doc(alias = "SolverUQ")]
pub struct Uq {
    /// Each realization goes to the first of these that admits it.
    inner: Vec<Box<dyn Solver>>,
    limit: usize,
    seed: u64,
}

impl std::fmt::Debug for Uq {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let inner: Vec<_> = self.inner.iter().map(|solver| solver.name()).collect();
        f.debug_struct("Uq").field("inner", &inner).field("limit", &self.limit).field("seed", &self.seed).finish()
    }
}

impl Default for Uq {
    /// Gives each realization to the first solver of this build that admits it.
    fn default() -> Self {
        Self::over(every_solver(&Settings::default()).flatten().collect())
    }
}

fn every_solver(settings: &Settings) -> impl Iterator<Item = Result<Box<dyn Solver>, Error>> {
    solver_names().filter(|&name| name != NAME && name != "auto").map(|name| solver_by_name(name, settings))
}

impl Uq {
    /// Solves every realization with `inner`.
    pub fn new(inner: impl Solver + 'static) -> Self {
        Self::over(vec![Box::new(inner)])
    }

    fn over(inner: Vec<Box<dyn Solver>>) -> Self {
        Self { inner, limit: 1000, seed: 1 }
    }

    /// The solver for the name of an inner one, such as `mva.lin` or `default`, and the options of the command.
    pub fn from_settings(inner: &str, settings: &Settings) -> Result<Self, Error> {
        let inner = match settings.uq_solver.as_deref().filter(|_| inner == "default").unwrap_or(inner) {
            // An option may suit only some of the solvers.
            "default" if every_solver(settings).any(|solver| solver.is_ok()) => {
                every_solver(settings).flatten().collect()
            }
            "default" => every_solver(settings).collect::<Result<_, _>>()?,
            name if name.split('.').next().is_some_and(|solver| solver.eq_ignore_ascii_case(NAME)) => {
                return Err(Error::BadOption("uq cannot be its own inner solver".to_owned()));
            }
            name => vec![solver_by_name(name, settings)?],
        };
        let solver = Self::over(inner);
        Ok(Self {
            limit: settings.realizations.unwrap_or(solver.limit),
            seed: settings.seed.unwrap_or(solver.seed),
            ..solver
        })
    }

    /// Solves at most so many realizations; if there are more, a sample of that size. The default is 1,000.
    pub fn with_max_realizations(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// Sets the seed of that sample.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Solves every realization, and keeps each solution.
    pub fn ensemble(&self, network: &NetworkStruct) -> Result<Ensemble, Error> {
        self.admit(network)?;
        self.solve_all(network, &Request::default())
    }

    fn solve_all(&self, network: &NetworkStruct, request: &Request) -> Result<Ensemble, Error> {
        let priors = Priors::of(network);
        let most = (MAX_CELLS / (network.nodes.len() * network.classes.len()) as f64) as usize;
        let design = Design::new(&priors, self.limit, most, self.seed)?;
        let (done, monitor) = (AtomicUsize::new(0), &request.monitor);
        let solve = |point: &Point| {
            if monitor.is_cancelled() {
                return Err(Error::Cancelled);
            }
            let times = priors.times(&point.values)?;
            let solution = self.solve_one(&priors.realize(&times)?).map_err(|error| priors.blame(&times, error))?;
            monitor.report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / design.points.len() as f64);
            Ok(Realization { weight: point.weight, times, solution })
        };
        // Taking the first error in order keeps the message the same at any thread count.
        let solved: Vec<_> = design.points.par_iter().map(solve).collect();
        Ok(Ensemble::new(network, priors.places(), design.coverage, solved.into_iter().collect::<Result<_, _>>()?))
    }

    fn solve_one(&self, network: &NetworkStruct) -> Result<Solution, Error> {
        self.first_to(|solver| solver.solve(network))
    }

    /// The answer of the first inner solver that does not refuse, or else the first refusal.
    fn first_to<T>(&self, ask: impl Fn(&dyn Solver) -> Result<T, Error>) -> Result<T, Error> {
        let mut refused = None;
        for solver in &self.inner {
            match ask(&**solver) {
                Err(refusal @ Error::Refused(_)) => refused = refused.or(Some(refusal)),
                answer => return answer,
            }
        }
        Err(refused.unwrap_or_else(|| Refusal::new(NAME, "this build has no solver to put inside it").into()))
    }
}

impl Solver for Uq {
    fn name(&self) -> &'static str {
        NAME
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        let priors = Priors::of(network);
        if priors.is_empty() {
            return Err(Refusal::new(NAME, "none of its service or arrival processes is a Prior"));
        }
        let admit = |values: Vec<f64>| {
            let times = priors.times(&values)?;
            let realized = priors.realize(&times)?;
            self.first_to(|solver| Ok(solver.admit(&realized)?)).map_err(|error| priors.blame(&times, error))
        };
        design::probes(&priors).try_for_each(admit).map_err(|error| match error {
            Error::Refused(refusal) => refusal,
            other => Refusal::new(NAME, other),
        })
    }

    fn offers(&self, analysis: Analysis) -> bool {
        matches!(analysis, Analysis::Interval | Analysis::Posterior | Analysis::Realizations)
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        Ok(tables::with_reports(network, self.solve_all(network, request)?, request))
    }
}
