//! The order in which candidates are tried, and when an answer will do.

use line_dist::Family;
use line_sn::{Feature, NetworkStruct};
use line_solver_core::{Analysis, AnswerKind, Error, Refusal, Request, Settings, Solution, Solver, WarningKind};

use super::accuracy::{UNCHECKED, imprecision, largest_error};
use super::record::Record;
use super::{Auto, Goal, TARGET, learned};
use crate::solver_by_name;

/// Those that are exact on some models, cheapest first. The default of `mva` is exact where that is quick.
const EXACT: &[&str] = &["mva", "nc.exact", "mva.exact", "mam.exact", "ctmc"];
const APPROXIMATE: &[&str] = &["mva", "nc", "fld", "mam", "ctmc"];
const SIMULATORS: &[&str] = &["ldes", "ssa"];
/// Each alternative of a prior is a model of its own.
const UNCERTAIN: &[&str] = &["uq"];
/// The length of the simulation that may confirm an approximation.
const SHORT_RUN: u64 = 1_000_000;

/// A solution, the candidate that gave it, and why it will do.
type Found = Option<(&'static str, Solution, String)>;

pub(super) struct Search<'a> {
    auto: &'a Auto,
    network: &'a NetworkStruct,
    /// What the candidates are asked for.
    request: Request,
    explains: bool,
    settings: Settings,
    record: Record,
    /// The first answer that was not exact.
    approximation: Option<(&'static str, Solution)>,
}

fn has_warning(solution: &Solution, kind: WarningKind) -> bool {
    solution.warnings.iter().any(|warning| warning.kind == kind)
}

impl<'a> Search<'a> {
    pub(super) fn new(auto: &'a Auto, network: &'a NetworkStruct, request: &Request) -> Self {
        let (explains, mut request) = (request.wants(Analysis::Candidates), request.clone());
        request.analyses.retain(|&analysis| analysis != Analysis::Candidates);
        Self {
            auto,
            network,
            request,
            explains,
            settings: auto.budgeted(),
            record: Record::default(),
            approximation: None,
        }
    }

    fn uses_family(&self, wanted: impl Fn(Family) -> bool) -> bool {
        use Feature::{Arrival, Service, Timer, Transition};
        let mut features = self.network.features().iter().map(|used| used.feature);
        features
            .any(|feature| matches!(feature, Arrival(one) | Service(one) | Timer(one) | Transition(one) if wanted(one)))
    }

    fn candidates(&self) -> Vec<&'static str> {
        match self.auto.goal {
            _ if self.uses_family(|family| family == Family::Prior) => UNCERTAIN.to_vec(),
            Goal::Exact => EXACT.to_vec(),
            Goal::Simulation => SIMULATORS.to_vec(),
            Goal::Fast => [APPROXIMATE, SIMULATORS].concat(),
            _ => [EXACT, SIMULATORS, APPROXIMATE].concat(),
        }
    }

    pub(super) fn admit(mut self) -> Result<(), Refusal> {
        // The simulator admits most models, and says so the soonest.
        let mut names = self.candidates();
        names.sort_by_key(|name| !SIMULATORS.contains(name));
        let settings = self.settings.clone();
        let admitted = names.into_iter().any(|name| !matches!(self.admitted(name, &settings), Ok(None)));
        if admitted { Ok(()) } else { Err(self.record.refusal(self.auto.label())) }
    }

    pub(super) fn run(mut self) -> Result<Solution, Error> {
        let found = match self.auto.goal {
            _ if self.candidates() == UNCERTAIN => self.unchecked(UNCERTAIN)?,
            Goal::Exact => self.exact()?,
            Goal::Simulation => self.simulated()?,
            Goal::Fast => self.unchecked(&self.candidates())?,
            Goal::Learned => self.learned()?,
            _ => self.balanced()?,
        };
        let (name, mut solution, reason) = found.ok_or_else(|| self.record.refusal(self.auto.label()))?;
        self.record.note(name, None, format_args!("chosen: {reason}"));
        self.record.failures.iter().for_each(|failure| solution.warn(WarningKind::PassedOver, failure));
        if self.explains {
            let settings = self.settings.clone();
            for name in self.candidates() {
                if !self.record.has(name) && self.admitted(name, &settings)?.is_some() {
                    self.record.note(name, None, "admits it, and was not needed");
                }
            }
            solution.set_report(Analysis::Candidates, self.record.table());
        }
        Ok(solution)
    }

    /// The candidate, if it takes the model and the request within the budget.
    fn admitted(&mut self, name: &'static str, settings: &Settings) -> Result<Option<Box<dyn Solver>>, Error> {
        let check = |solver: Box<dyn Solver>| {
            let lacking =
                self.request.analyses.iter().find(|&&one| !one.follows_from_averages() && !solver.offers(one));
            if let Some(analysis) = lacking {
                return Err(Refusal::new(name, format!("it does not give the analysis {analysis}")).into());
            }
            solver.admit(self.network).map(|()| solver).map_err(Error::from)
        };
        let outcome = solver_by_name(name, settings).and_then(check);
        let Some(solver) = self.record.sift(name, outcome)? else { return Ok(None) };
        let seconds = solver.predicted_seconds(self.network);
        // A chain and a simulation have been given limits that fit the budget.
        let is_limited = name == "ctmc" || SIMULATORS.contains(&name);
        let fits = is_limited || seconds.is_none_or(|seconds| seconds <= self.auto.budget());
        self.record.note(name, seconds, if fits { "admits it" } else { "would take longer than the budget" });
        Ok(fits.then_some(solver))
    }

    fn attempt_with(&mut self, name: &'static str, settings: &Settings) -> Result<Option<Solution>, Error> {
        let Some(solver) = self.admitted(name, settings)? else { return Ok(None) };
        let solution = self.record.sift(name, solver.analyze(self.network, &self.request))?;
        solution.iter().for_each(|solution| {
            self.record.note(name, None, format_args!("ran {}: {}", solution.method, solution.kind))
        });
        Ok(solution)
    }

    fn attempt(&mut self, name: &'static str) -> Result<Option<Solution>, Error> {
        self.attempt_with(name, &self.settings.clone())
    }

    fn balanced(&mut self) -> Result<Found, Error> {
        if let found @ Some(_) = self.exact()? {
            return Ok(found);
        }
        if let found @ Some(_) = self.approximate()? {
            return Ok(found);
        }
        // With so many jobs, a run would end within its warm-up, and say less than any approximation.
        let is_hopeless = self.network.closed_jobs() as u64 > self.settings.samples.unwrap_or(u64::MAX) / 100;
        let run = if is_hopeless && self.approximation.is_some() { None } else { self.simulated()? };
        run.map_or_else(|| self.last_resort(), |run| Ok(Some(run)))
    }

    fn exact(&mut self) -> Result<Found, Error> {
        let is_markovian = !self.uses_family(|family| {
            !matches!(
                family,
                Family::Immediate
                    | Family::Exponential
                    | Family::PhaseType
                    | Family::Map
                    | Family::MarkedMap
                    | Family::BatchMap
            )
        });
        for &name in EXACT {
            if name == "ctmc" && !is_markovian {
                self.record.note(name, None, "is not exact: it would fit phases to a time that has none");
                continue;
            }
            let Some(solution) = self.attempt(name)? else { continue };
            // An overload that the flows prove is certain, where a simulation could only suspect it.
            let is_overloaded = name == "mva" && has_warning(&solution, WarningKind::Unstable);
            let is_cut_as_asked = name == "ctmc" && self.settings.cutoff.is_some();
            match solution.kind {
                AnswerKind::Exact => return Ok(Some((name, solution, "it is exact".to_owned()))),
                _ if is_overloaded => {
                    return Ok(Some((name, solution, "it shows the model to be unstable".to_owned())));
                }
                _ if is_cut_as_asked => return Ok(Some((name, solution, "it is exact for the cutoff".to_owned()))),
                _ => _ = self.approximation.get_or_insert((name, solution)),
            }
        }
        Ok(None)
    }

    /// The approximation in hand, if it is confirmed or no affordable simulation would be closer. Only averages can be
    /// compared.
    fn approximate(&mut self) -> Result<Found, Error> {
        let only_averages = self.request.analyses.iter().all(|analysis| analysis.follows_from_averages());
        let Some((name, mut solution)) = self.approximation.clone() else { return Ok(None) };
        if self.auto.goal == Goal::Accurate || !only_averages || !solution.warnings.is_empty() {
            return Ok(None);
        }
        let (mut short, longest) = (self.auto.settings.clone(), self.settings.samples.unwrap_or(SHORT_RUN));
        (short.samples, short.precision) = (Some(SHORT_RUN.min(longest)), None);
        let Some(run) = self.attempt_with("ldes", &short)? else { return Ok(None) };
        let error = largest_error(self.network, &solution, &run);
        if error <= TARGET && run.warnings.is_empty() {
            return Ok(Some((name, solution, format!("ldes confirms it to within {:.2}%", 100.0 * error))));
        }

        // The step between the two Linearizers suggests the error but does not bound it: they can be wrong together.
        let is_second_order = solution.method == "lin2" && self.network.has_product_form();
        let first_order = if is_second_order { self.attempt("mva.lin")? } else { None };
        let step = first_order.map_or(f64::INFINITY, |first| largest_error(self.network, &solution, &first));
        let reachable = largest_error(self.network, &run, &run) * (SHORT_RUN as f64 / longest as f64).min(1.0).sqrt();
        if step.max(TARGET) < reachable {
            let doubt = format!(
                "this may not be within 2% of the truth: the first-order method differs by up to {:.1}%",
                100.0 * step
            );
            solution.warn(WarningKind::Inaccurate, doubt);
            return Ok(Some((name, solution, "no simulation within the budget would be closer".to_owned())));
        }
        Ok(None)
    }

    fn simulated(&mut self) -> Result<Found, Error> {
        for &name in SIMULATORS {
            if let Some(mut run) = self.attempt(name)? {
                let error = largest_error(self.network, &run, &run);
                // The simulator aims at less than the target, so falling short of its own aim may not matter.
                if self.auto.settings.precision.is_none() {
                    run.warnings.retain(|warning| warning.kind != WarningKind::Imprecise);
                }
                imprecision(error).into_iter().for_each(|message| run.warn(WarningKind::Imprecise, message));
                return Ok(Some((name, run, format!("its widest interval is {:.2}% either way", 100.0 * error))));
            }
        }
        Ok(None)
    }

    fn last_resort(&mut self) -> Result<Found, Error> {
        match self.approximation.take() {
            Some((name, solution)) => {
                Ok(Some((name, self.with_caveat(solution), "nothing better is affordable".to_owned())))
            }
            None => self.unchecked(APPROXIMATE),
        }
    }

    /// The answer of the first of these that gives one.
    fn unchecked(&mut self, names: &[&'static str]) -> Result<Found, Error> {
        for &name in names {
            if let Some(solution) = self.attempt(name)? {
                return Ok(Some((name, self.with_caveat(solution), "it is the first to answer".to_owned())));
            }
        }
        Ok(None)
    }

    fn with_caveat(&self, mut solution: Solution) -> Solution {
        match solution.kind {
            AnswerKind::Exact => {}
            AnswerKind::Simulated => {
                let caveat = imprecision(largest_error(self.network, &solution, &solution));
                caveat.into_iter().for_each(|message| solution.warn(WarningKind::Imprecise, message));
            }
            _ => solution.warn(WarningKind::Inaccurate, UNCHECKED),
        }
        solution
    }

    fn learned(&mut self) -> Result<Found, Error> {
        let found = match learned::choice(self.network) {
            Some("ldes") => self.simulated()?,
            Some(name) => self.unchecked(&[name])?,
            None => None,
        };
        match found {
            Some((name, solution, _)) => Ok(Some((name, solution, "the decision tree picks it".to_owned()))),
            None => self.balanced(),
        }
    }
}
