//! The methods whose stages are Markov chains.

mod embedded;
mod joint;
mod levels;
mod sojourn;
mod spaces;
mod tilting;

use line_sn::{Feature, NodeId};
use line_solver_core::{AnswerKind, Error, Request, Solver, WarningKind};
use line_state::Cutoff;

use super::phases::Phases;
use super::plan::{Plan, refusal};
use super::race::Race;
use super::solution::Findings;
use super::{Method, NAME, StageSolver, Task, load};
use joint::Joint;
use levels::{Absorption, Endless};
use sojourn::{Sojourn, Uniformized};
use spaces::{Models, Spaces};
use tilting::Tilted;

/// The probability at the edge that is too small to matter.
const NEGLIGIBLE: f64 = 1e-9;
const FIRST_CUTOFF: usize = 6;
const MAX_CUTOFF: usize = 1 << 17;
/// The cutoff does not grow beyond about so many states: for one solve, for an iteration, and for a hopeless queue.
const BUDGETS: [f64; 3] = [1e6, 3e4, 3e3];
/// Nor does it grow once the stays have read so many rates.
const WORK_BUDGET: f64 = 4e8;
/// With more probability than this at the edge, a fluid is the better guess.
const HEAVY_EDGE: f64 = 0.05;

/// For each stage, the probability of each state given that stage.
struct Occupancy {
    stages: Vec<Vec<f64>>,
    is_settled: bool,
}

impl Occupancy {
    fn new(mut stages: Vec<Vec<f64>>) -> Self {
        for weights in &mut stages {
            let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            weights.iter_mut().for_each(|weight| *weight /= total);
        }
        Self { stages, is_settled: true }
    }
}

fn failure(error: line_mc::Error) -> Error {
    match error {
        line_mc::Error::Cancelled => Error::Cancelled,
        line_mc::Error::TooLarge(cause) => refusal(cause),
        other => Error::failed(format!("the chain cannot be solved: {other}")),
    }
}

fn too_large(task: &Task) -> Error {
    refusal(format_args!("its chain has more than {} states (--max-states)", task.solver.max_states))
}

/// A plan, ready to be run at any cutoff.
struct Chains<'t> {
    task: &'t Task<'t>,
    plan: Plan,
    models: Models,
    /// For each stage, if the plan needs phase-type times.
    phases: Vec<Phases>,
    /// For each stage, how often the chain holds each of its states.
    copies: Vec<usize>,
}

/// What one cutoff gave.
struct Trial<'m> {
    cutoff: Option<Cutoff>,
    spaces: Spaces<'m>,
    occupancy: Occupancy,
    states: f64,
    /// The probability that the cutoff holds something back.
    edge: f64,
}

pub(super) fn admit(task: &Task, plan: Plan) -> Result<(), Error> {
    let chains = Chains::new(task, plan)?;
    let share = task.solver.max_states / chains.copies.iter().sum::<usize>();
    let mut guard =
        line_solver_ctmc::Ctmc::default().with_max_states(share.max(1)).with_max_phases(task.solver.max_phases);
    if let Some(jobs) = task.solver.cutoff {
        guard = guard.with_cutoff(jobs);
    }
    task.environment.networks().iter().try_for_each(|network| guard.admit(network).map_err(|_| too_large(task)))
}

pub(super) fn solve(task: &Task, plan: Plan) -> Result<Findings, Error> {
    let chains = Chains::new(task, plan)?;
    let mut unstable = load::overloaded(task.environment, &task.process);
    let networks = task.environment.networks();
    if !networks.iter().any(|network| network.has_open_classes() || network.uses(Feature::Quorum)) {
        return chains.findings(&chains.trial(None, &chains.races()?)?, unstable);
    }
    if let Some(jobs) = task.solver.cutoff {
        let mut findings =
            chains.findings(&chains.trial(Some(Cutoff::PerClass(jobs)), &chains.races()?)?, Vec::new())?;
        let note = |node: NodeId| networks[0].fault(node, None, "only the cutoff keeps its queue finite").to_string();
        findings.warnings.extend(unstable.into_iter().map(|node| (WarningKind::Unstable, note(node))));
        return Ok(findings);
    }
    let is_endless = plan == Plan { method: Method::Statevec, stages: StageSolver::Mam };
    if let Some((queue, boundary)) = load::lone_open_queue(task.environment).filter(|_| is_endless) {
        // From two waiting jobs on, the packed states of a level differ from those of the next in one number.
        let cutoff = Some(Cutoff::PerChain(boundary.saturating_add(5)));
        let spaces = chains.models.explore(task, cutoff, &chains.copies)?;
        match levels::solve_endless(&Joint::new(task, &spaces, &chains.phases)?, &spaces)? {
            Endless::Solved(occupancy) => {
                return chains.findings(&chains.assess(cutoff, spaces, occupancy), Vec::new());
            }
            Endless::Unstable => unstable = vec![queue],
            Endless::Irregular if task.solver.stage_solver.is_none() => {
                return Err(refusal("its levels do not repeat"));
            }
            Endless::Irregular => {}
        }
    }
    let budget = BUDGETS[if unstable.is_empty() { usize::from(plan.method != Method::Statevec) } else { 2 }];
    let trial = chains.grow(budget)?;
    let fluid = Plan { method: Method::Blending, stages: StageSolver::Fluid };
    if trial.edge > HEAVY_EDGE && Plan::candidates(task.solver).contains(&fluid) && fluid.admit(task).is_ok() {
        return Err(refusal("no cutoff that its chain can afford is large enough"));
    }
    chains.findings(&trial, unstable)
}

impl<'t> Chains<'t> {
    fn new(task: &'t Task<'t>, plan: Plan) -> Result<Self, Error> {
        let stages = task.environment.stage_ids();
        let needs_phases = plan.method == Method::Statevec || plan.stages == StageSolver::Mam;
        let phases = stages.clone().filter(|_| needs_phases).map(|stage| Phases::of(task.environment, stage));
        let phases: Vec<_> = phases.collect::<Result<_, _>>().map_err(refusal)?;
        let copies = stages.map(|stage| phases.get(stage.index()).map_or(1, Phases::len)).collect();
        Ok(Self { task, plan, models: Models::new(task)?, phases, copies })
    }

    /// For each stage, if the plan has no phases.
    fn races(&self) -> Result<Vec<Race>, Error> {
        let stages = self.task.environment.stage_ids().filter(|_| self.phases.is_empty());
        stages.map(|stage| Race::of(self.task.environment, stage).map_err(refusal)).collect()
    }

    fn trial(&self, cutoff: Option<Cutoff>, races: &[Race]) -> Result<Trial<'_>, Error> {
        let (task, spaces) = (self.task, self.models.explore(self.task, cutoff, &self.copies)?);
        let occupancy = match (self.plan.method, self.plan.stages) {
            (Method::Smp, _) => embedded::solve(task, &spaces, races)?,
            (Method::Blending, _) => self.blend(&spaces, races)?,
            (_, StageSolver::Mam) => levels::solve_finite(&Joint::new(task, &spaces, &self.phases)?, &spaces)?,
            _ => Joint::new(task, &spaces, &self.phases)?.solve(task)?,
        };
        Ok(self.assess(cutoff, spaces, occupancy))
    }

    fn blend(&self, spaces: &Spaces, races: &[Race]) -> Result<Occupancy, Error> {
        let (task, mut stages) = (self.task, Vec::new());
        for (stage, space) in task.environment.stage_ids().zip(&spaces.stages) {
            let ways = task.environment.ways_out(stage).map(|(way, _)| way).collect();
            let sojourn: Box<dyn Sojourn> = match self.phases.get(stage.index()) {
                Some(phases) => Box::new(Absorption::new(space, phases, ways)?),
                None => Box::new(Uniformized::new(task, space, &races[stage.index()])),
            };
            stages.push(Tilted::new(space, sojourn)?);
        }
        tilting::blend(task, &stages)
    }

    fn assess<'m>(&self, cutoff: Option<Cutoff>, spaces: Spaces<'m>, occupancy: Occupancy) -> Trial<'m> {
        let (mut states, mut edge) = (0.0, 0.0);
        for (stage, (space, weights)) in spaces.stages.iter().zip(&occupancy.stages).enumerate() {
            let at_edge = weights.iter().zip(&space.is_at_edge).filter(|one| *one.1).map(|one| one.0);
            edge += self.task.process.probabilities[stage] * at_edge.sum::<f64>();
            states += (space.len() * self.copies[stage]) as f64;
        }
        Trial { cutoff, spaces, occupancy, states, edge }
    }

    /// Raises the cutoff, at most doubling it, until the edge is negligible or the budget is spent.
    fn grow(&self, budget: f64) -> Result<Trial<'_>, Error> {
        let races = self.races()?;
        let at = |jobs: usize| self.trial(Some(Cutoff::PerChain(jobs)), &races);
        let (mut jobs, mut last) = (2, at(2)?);
        let mut wanted = FIRST_CUTOFF.min(if last.states > 300.0 { 3 } else { usize::MAX });
        while last.edge > NEGLIGIBLE && wanted > jobs + jobs / 16 && self.task.work.get() < WORK_BUDGET {
            let next = match at(wanted) {
                Err(Error::Refused(_)) => break,
                trial => trial?,
            };
            let stretch = (wanted as f64 / jobs as f64).ln();
            let power = ((next.states / last.states).ln() / stretch).max(1.0);
            let affordable = wanted as f64 * (budget / next.states).powf(power.recip());
            let decay = (last.edge / next.edge).ln() / (wanted - jobs) as f64;
            let enough = if decay > 0.0 {
                1.1 * (wanted as f64 + (next.edge / NEGLIGIBLE).ln() / decay) + 1.0
            } else {
                f64::MAX
            };
            (jobs, last) = (wanted, next);
            wanted = (affordable.min(enough) as usize).min(2 * jobs).min(MAX_CUTOFF);
        }
        Ok(last)
    }

    fn findings(&self, trial: &Trial, unstable: Vec<NodeId>) -> Result<Findings, Error> {
        let mut findings = Findings { unstable, ..Findings::default() };
        for (space, weights) in trial.spaces.stages.iter().zip(&trial.occupancy.stages) {
            let label = (NAME, "", AnswerKind::Exact);
            let solution = space.model.solution(label, &space.means(weights)?, &[], &Request::default());
            findings.averages.push(solution.averages);
            findings.caches.push(solution.caches);
            findings.note_fits(space.model.fits());
        }
        if let Some(cutoff) = trial.cutoff.filter(|_| trial.edge > NEGLIGIBLE) {
            let (jobs, group) = (cutoff.jobs(), if matches!(cutoff, Cutoff::PerClass(_)) { "class" } else { "chain" });
            let met =
                format!("the cutoff of {jobs} jobs for each open {group} is met with probability {:.1e}", trial.edge);
            findings.warnings.push((WarningKind::Truncated, met + "; these are the averages of the truncated chain"));
        }
        if !trial.occupancy.is_settled {
            findings.note_unsettled(self.task);
        }
        Ok(findings)
    }
}
