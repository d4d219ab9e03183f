//! `line FILE`: from a file to its tables.

use std::time::Instant;

use line_solver::sn::NetworkStruct;
use line_solver::sn::environment::EnvironmentStruct;
use line_solver::sn::layered::LayeredNetworkStruct;
use line_solver::solve::{Error, Request};

use crate::arguments::{Section, Solve};
use crate::console::{self, Verbosity};
use crate::failure::Failure;
use crate::input::{Compiled, Model};
use crate::kinds::Kind;
use crate::output::{Answer, Format, Results};
use crate::progress;

pub(crate) fn run(arguments: &Solve) -> Result<(), Failure> {
    let (verbosity, started) = (arguments.verbosity, Instant::now());
    let step = |name: &str| verbosity.say(Verbosity::Debug, format_args!("{name} after {:.3?}", started.elapsed()));
    // A name that suits no kind of model is reported before any input is waited for.
    if let Err(flat) = candidates::<NetworkStruct>(arguments)
        && let Err(layered) = candidates::<LayeredNetworkStruct>(arguments)
        && let Err(environment) = candidates::<EnvironmentStruct>(arguments)
    {
        if is_named::<EnvironmentStruct>(arguments) {
            return Err(environment);
        }
        let is_layered = is_named::<LayeredNetworkStruct>(arguments) && !is_named::<NetworkStruct>(arguments);
        return Err(if is_layered { layered } else { flat });
    }
    let model = arguments.input.load(verbosity)?;
    step("read and compiled");
    match &model.compiled {
        Compiled::Flat(network) => solve(arguments, &model, &**network, step),
        Compiled::Layered(network) => solve(arguments, &model, &**network, step),
        Compiled::Environment(environment) => solve(arguments, &model, environment, step),
    }
}

fn solve<K: Kind>(arguments: &Solve, model: &Model, network: &K, step: impl Fn(&str)) -> Result<(), Failure> {
    let verbosity = arguments.verbosity;
    let candidates = candidates::<K>(arguments).map_err(|failure| match &arguments.solver {
        Some(name) if !is_named::<K>(arguments) => {
            let (file, kind, names) = (&model.file, K::NAME, K::solver_names().collect::<Vec<_>>().join(", "));
            Failure::failed(format!("{file}: {name} does not solve a {kind} model; the solvers that do are {names}"))
        }
        _ => failure,
    })?;
    let mut request = request(arguments, network)?;
    let (solved, cut_short) = progress::watch(verbosity, |watching| {
        request.monitor = watching;
        (first_to_admit(&candidates, network, &request), request.monitor.is_cancelled())
    });
    let solution = solved.map_err(|errors| explain(errors, &model.file, network, verbosity))?;
    step("solved");

    let results = Results::new(&solution, &arguments.analysis, &model.warnings);
    if arguments.output == Format::Csv {
        verbosity.say(Verbosity::Normal, solution.headline());
    }
    console::print(|out| results.write(arguments.output, out))?;
    solution.warnings().iter().for_each(|warning| verbosity.warn(warning));
    if cut_short { Err(Failure::Interrupted) } else { Ok(()) }
}

/// Whether the solver that was named is one for this kind of model.
fn is_named<K: Kind>(arguments: &Solve) -> bool {
    let solver = arguments.solver.as_deref().and_then(|name| name.split('.').next());
    solver.is_some_and(|solver| K::solver(solver, &Default::default()).is_ok())
}

/// The solver that was named, or else every solver that has the method.
fn candidates<K: Kind>(arguments: &Solve) -> Result<Vec<K::Solver>, Failure> {
    let settings = arguments.options.settings();
    let named = |name: &str| {
        let (solver, method) = name.split_once('.').unwrap_or((name, "default"));
        // After these the dot brings an inner solver, which leaves room for a method.
        let nests = ["env", "uq"].iter().any(|meta| meta.eq_ignore_ascii_case(solver));
        let name = match arguments.method.as_deref() {
            Some(flag) if method == "default" => format!("{solver}.{flag}"),
            Some(flag) if nests && flag != "default" && !method.contains('.') => format!("{name}.{flag}"),
            _ => format!("{solver}.{method}"),
        };
        K::solver(&name, &settings)
    };
    let tried: Vec<_> = match &arguments.solver {
        Some(name) => vec![named(name)],
        None => K::solver_names().map(named).collect(),
    };
    match tried.iter().find_map(|solver| solver.as_ref().err()) {
        Some(error) if tried.iter().all(Result::is_err) => Err(Failure::usage(error)),
        _ => Ok(tried.into_iter().flatten().collect()),
    }
}

/// The solution of the first solver that does not refuse; or else every refusal, or the one failure.
fn first_to_admit<K: Kind>(solvers: &[K::Solver], network: &K, request: &Request) -> Result<K::Solution, Vec<Error>> {
    let mut refusals = Vec::new();
    for solver in solvers {
        match network.analyze(solver, request) {
            Ok(solution) => return Ok(solution),
            Err(refusal @ Error::Refused(_)) => refusals.push(refusal),
            Err(error) => return Err(vec![error]),
        }
    }
    Err(refusals)
}

fn explain(errors: Vec<Error>, file: &str, network: &impl Kind, verbosity: Verbosity) -> Failure {
    match &errors[..] {
        [Error::Cancelled] => {
            verbosity.warn("cut short, with nothing to report");
            Failure::Interrupted
        }
        [error @ (Error::BadOption(_) | Error::UnknownName(_))] => Failure::usage(error),
        [Error::Refused(refusal)] => {
            let others = network.verdicts().filter(|(name, _)| *name != refusal.solver);
            let able = others.filter_map(|(name, verdict)| verdict.ok().map(|()| name));
            let advice = match able.collect::<Vec<_>>().join(", ") {
                names if names.is_empty() => "No other solver admits this model; `line check` says why".to_owned(),
                names => format!("Solvers whose default method admits this model: {names}"),
            };
            Failure::failed(format!("{file}: {refusal}\n{advice}"))
        }
        [error] => Failure::failed(format!("{file}: {error}")),
        all => Failure::failed(
            all.iter().fold(format!("{file}: no solver takes this"), |text, one| format!("{text}\n  {one}")),
        ),
    }
}

fn request(arguments: &Solve, network: &impl Kind) -> Result<Request, Failure> {
    let details = &arguments.details;
    let mut request = Request::new(arguments.analysis.iter().flat_map(Section::analyses).copied());
    (request.node, request.class) = network.subject(details)?;
    request.state = details.state.clone();
    (request.timespan, request.timestep) = (details.timespan, details.timestep);
    request.percentiles = details.percentiles.clone().unwrap_or(request.percentiles);
    request.events = details.events.unwrap_or(request.events);
    Ok(request)
}
