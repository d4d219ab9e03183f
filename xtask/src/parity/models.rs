//! Model-level reference cases, by the rules in `docs/testing.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use line_solver::io::Model;
use line_solver::meta::Env;
use line_solver::sn::NetworkStruct;
use line_solver::sn::environment::EnvironmentStruct;
use line_solver::sn::layered::LayeredNetworkStruct;
use line_solver::solve::{Error, Settings};
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::Value;

use super::answer::Answer;
use super::{Arguments, Outcome, Verdict};

/// The length at which a simulation must be within 3% of the truth. A shorter one is allowed more, by the root.
const FULL_SAMPLES: f64 = 3e6;
const NON_MARKOVIAN: &[&str] =
    &["det", "uniform", "gamma", "weibull", "lognormal", "pareto", "replayer", "trace", "me", "rap"];
/// With these, the recorded residence times and arrival rates are wrong or ambiguous.
#[rustfmt::skip]
const DYNAMIC_FLOW: &[&str] = &[
    "fork-join", "petri", "jsq", "rrobin", "wrrobin", "kchoices", "state-dependent-routing", "signal", "cache",
    "environment", "bas", "retrial",
];

#[derive(Deserialize)]
struct Case {
    model: String,
    tags: BTreeSet<String>,
    truth: Option<Truth>,
    runs: Vec<Run>,
}

#[derive(Deserialize)]
struct Truth {
    exact: bool,
    precision: Option<f64>,
    #[serde(default)]
    unreliable: Vec<String>,
    #[serde(flatten)]
    answer: Answer,
}

/// What LINE printed for one solver and method.
#[derive(Deserialize)]
struct Run {
    solver: String,
    method: String,
    #[serde(default)]
    options: BTreeMap<String, Value>,
    suspect: Option<String>,
    printed_digits: Option<Value>,
    #[serde(flatten)]
    answer: Answer,
}

/// The model of a case, ready to be solved.
enum Compiled {
    Flat(Box<NetworkStruct>),
    Layered(Box<LayeredNetworkStruct>),
    Environment(EnvironmentStruct),
}

impl Compiled {
    fn load(path: &Path) -> Result<Self> {
        Ok(match line_solver::io::load_model(path, None)?.model {
            Model::Network(network) => Self::Flat(Box::new(network.compile()?)),
            Model::Layered(network) => Self::Layered(Box::new(network.compile()?)),
            Model::Environment(environment) => Self::Environment(environment.compile()?),
            _ => bail!("{} holds a kind of model that has no solver", path.display()),
        })
    }

    fn solve(&self, solver: &str, method: &str, settings: &Settings) -> Result<Answer, Error> {
        let name = format!("{solver}.{method}");
        let solution = match self {
            Self::Flat(network) => line_solver::solver_by_name(&name, settings)?.solve(network)?,
            Self::Environment(environment) => Env::from_settings(method, settings)?.solve(environment)?.ensemble,
            Self::Layered(network) => {
                let solution = line_solver::layered_solver_by_name(&name, settings)?.solve(network)?;
                return Ok(Answer::of(|analysis| solution.report(analysis)));
            }
        };
        Ok(Answer::of(|analysis| solution.report(analysis)))
    }
}

/// Whether our answer will do, why not, and its distance from the truth.
type Judgement = (Option<String>, Option<f64>);

pub fn judge(folder: &Path, arguments: &Arguments) -> Result<Vec<Verdict>> {
    let mut paths: Vec<_> = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    paths.retain(|path| path.to_string_lossy().ends_with(".expected.json"));
    ensure!(!paths.is_empty(), "there are no reference cases here");
    paths.sort();
    let of_case = |path: &std::path::PathBuf| {
        let case: Case = serde_json::from_slice(&fs::read(path)?).with_context(|| path.display().to_string())?;
        Ok(case.verdicts(folder, arguments))
    };
    Ok(paths.par_iter().map(of_case).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

impl Case {
    fn has_any(&self, tags: &[&str]) -> bool {
        tags.iter().any(|tag| self.tags.contains(*tag))
    }

    fn columns(&self, wanted: &[&'static str]) -> Vec<&'static str> {
        let unreliable = |column: &str| {
            (column == "Util" && self.has_any(&["petri"]))
                || self.truth.as_ref().is_some_and(|truth| truth.unreliable.iter().any(|name| name == column))
        };
        wanted.iter().copied().filter(|column| !unreliable(column)).collect()
    }

    fn verdicts(&self, folder: &Path, arguments: &Arguments) -> Vec<Verdict> {
        let network = Compiled::load(&folder.join(&self.model)).map_err(|error| error.to_string());
        let mut verdicts = Vec::new();
        let mut add = |solver: &str, label: String, job: &dyn Fn(&Compiled) -> Result<Judgement, Error>| {
            if !arguments.selects(solver) {
                return;
            }
            let (outcome, error) = match network.as_ref().map(job) {
                Err(unread) => (Outcome::Missing(unread.clone()), None),
                Ok(Err(error @ (Error::Refused(_) | Error::UnknownName(_)))) => {
                    (Outcome::Missing(error.to_string()), None)
                }
                Ok(Err(error)) => (Outcome::Fail(error.to_string()), None),
                Ok(Ok((fault, error))) => (fault.map_or(Outcome::Pass, Outcome::Fail), error),
            };
            verdicts.push(Verdict {
                group: solver.to_owned(),
                case: format!("{} {label}", self.model),
                outcome,
                error,
            });
        };
        // An answer that is believed wrong can only be beaten, which takes a truth to measure by.
        for run in self.runs.iter().filter(|run| run.suspect.is_none() || (self.truth.is_some() && !run.is_bound())) {
            let options: String = run.options.iter().map(|(flag, value)| format!(" --{flag} {value}")).collect();
            add(&run.solver, format!("{}.{}{options}", run.solver, run.method), &|network| {
                self.against_run(network, run)
            });
        }
        if let Some(truth) = self.truth.as_ref().filter(|_| !self.has_any(&["environment", "prior", "unstable"])) {
            let markovian = self.runs.iter().any(|run| run.solver == "ctmc") && !self.has_any(NON_MARKOVIAN);
            for solver in ["ldes", "ssa"].into_iter().filter(|&solver| solver == "ldes" || markovian) {
                add(solver, solver.to_owned(), &|network| self.simulated(network, solver, truth, arguments.samples));
            }
        }
        verdicts
    }

    fn against_run(&self, network: &Compiled, run: &Run) -> Result<Judgement, Error> {
        let ours = network.solve(&run.solver, &run.method, &run.settings()?)?;
        let mut columns = if run.is_bound() { vec!["Tput"] } else { self.columns(Answer::MAIN_COLUMNS) };
        let truth = self.truth.as_ref().filter(|_| !run.is_bound());
        let [error, their_error] =
            [&ours, &run.answer].map(|answer| truth.map(|truth| answer.distance(&truth.answer, &columns).0));
        let is_chain = run.solver == "ctmc" && !self.has_any(NON_MARKOVIAN) && run.suspect.is_none();
        let exact = is_chain || (truth.is_some_and(|truth| truth.exact) && their_error < Some(1e-6));
        if exact && !self.has_any(DYNAMIC_FLOW) {
            columns.extend(self.columns(&["ResidT", "ArvR"]));
        }
        let (gap, column) = ours.distance(&run.answer, &columns);
        let rough = ["fld", "mam", "env"].contains(&&*run.solver) || run.printed_digits.is_some();
        let tolerance = match (exact, rough) {
            (true, false) => 1e-5,
            (true, true) => 1e-3,
            (false, _) => 1e-2,
        };
        let to_beat = their_error.map(|theirs| if run.suspect.is_some() { theirs.min(0.1) } else { theirs } + 0.01);
        let passes = (run.suspect.is_none() && gap <= tolerance) || (!exact && error.is_some() && error <= to_beat);
        Ok(((!passes).then(|| format!("{column} is {gap:.2e} from the recorded answer")), error))
    }

    fn simulated(&self, network: &Compiled, solver: &str, truth: &Truth, samples: u64) -> Result<Judgement, Error> {
        let mut settings = Settings::default();
        (settings.samples, settings.seed) = (Some(samples), Some(1));
        let ours = network.solve(solver, "default", &settings)?;
        let (error, column) = ours.distance(&truth.answer, &self.columns(Answer::MAIN_COLUMNS));
        let noise = if truth.exact { 0.0 } else { truth.precision.unwrap_or(0.03) };
        let passes = error <= 0.03 * (FULL_SAMPLES / samples as f64).sqrt() + noise;
        Ok(((!passes).then(|| format!("{column} is {:.2}% from the truth", 100.0 * error)), Some(error)))
    }
}

impl Run {
    fn is_bound(&self) -> bool {
        self.method.ends_with(".upper") || self.method.ends_with(".lower")
    }

    fn settings(&self) -> Result<Settings, Error> {
        let mut settings = Settings::default();
        for (flag, value) in &self.options {
            let (word, number) = (value.as_str().map(str::to_owned), value.as_f64());
            match flag.as_str() {
                "cutoff" => settings.cutoff = number.map(|jobs| jobs as usize),
                "samples" => settings.samples = number.map(|samples| samples as u64),
                "seed" => settings.seed = number.map(|seed| seed as u64),
                "multiserver" => settings.multiserver = word,
                "fork-join" => settings.fork_join = word,
                "iter_tol" => settings.iteration_tolerance = number,
                "stage-solver" => settings.stage_solver = word,
                "uq-solver" => settings.uq_solver = word,
                _ => return Err(line_solver::sn::UnknownName::new("option", flag, []).into()),
            }
        }
        Ok(settings)
    }
}
