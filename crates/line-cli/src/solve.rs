//! `line FILE`: from a file to its tables.

use std::time::Instant;

use line_solver::sn::{ClassId, NetworkStruct, NodeId, UnknownName};
use line_solver::solve::{Error, Request, Solution, Solver};
use line_solver::{solver_by_name, solver_names};

use crate::arguments::{Section, Solve};
use crate::console::{self, Verbosity};
use crate::failure::Failure;
use crate::input::Model;
use crate::output::{Format, Results};
use crate::{check, progress};

pub(crate) fn run(arguments: &Solve) -> Result<(), Failure> {
    let (verbosity, started) = (arguments.verbosity, Instant::now());
    let step = |name: &str| verbosity.say(Verbosity::Debug, format_args!("{name} after {:.3?}", started.elapsed()));
    let candidates = candidates(arguments)?;
    let model = arguments.input.load(verbosity)?;
    step("read and compiled");

    let mut request = request(arguments, &model.network)?;
    let (solved, cut_short) = progress::watch(verbosity, |watching| {
        request.monitor = watching;
        (first_to_admit(&candidates, &model.network, &request), request.monitor.is_cancelled())
    });
    let solution = solved.map_err(|errors| explain(errors, &model, verbosity))?;
    step("solved");

    let results = Results::new(&solution, &arguments.analysis, &model.warnings);
    if arguments.output == Format::Csv {
        verbosity.say(Verbosity::Normal, solution.headline());
    }
    console::print(|out| results.write(arguments.output, out))?;
    solution.warnings.iter().for_each(|warning| verbosity.warn(warning));
    if cut_short { Err(Failure::Interrupted) } else { Ok(()) }
}

/// The solver that was named, or else every solver that has the method.
fn candidates(arguments: &Solve) -> Result<Vec<Box<dyn Solver>>, Failure> {
    let settings = arguments.options.settings();
    let named = |name: &str| {
        let (solver, method) = name.split_once('.').unwrap_or((name, "default"));
        let method = arguments.method.as_deref().filter(|_| method == "default").unwrap_or(method);
        solver_by_name(&format!("{solver}.{method}"), &settings)
    };
    let tried: Vec<_> = match &arguments.solver {
        Some(name) => vec![named(name)],
        None => solver_names().map(named).collect(),
    };
    match tried.iter().find_map(|solver| solver.as_ref().err()) {
        Some(error) if tried.iter().all(Result::is_err) => Err(Failure::usage(error)),
        _ => Ok(tried.into_iter().flatten().collect()),
    }
}

/// The solution of the first solver that does not refuse; or else every refusal, or the one failure.
fn first_to_admit(
    solvers: &[Box<dyn Solver>],
    network: &NetworkStruct,
    request: &Request,
) -> Result<Solution, Vec<Error>> {
    let mut refusals = Vec::new();
    for solver in solvers {
        match solver.analyze(network, request) {
            Ok(solution) => return Ok(solution),
            Err(refusal @ Error::Refused(_)) => refusals.push(refusal),
            Err(error) => return Err(vec![error]),
        }
    }
    Err(refusals)
}

fn explain(errors: Vec<Error>, model: &Model, verbosity: Verbosity) -> Failure {
    let file = &model.file;
    match &errors[..] {
        [Error::Cancelled] => {
            verbosity.warn("cut short, with nothing to report");
            Failure::Interrupted
        }
        [error @ (Error::BadOption(_) | Error::UnknownName(_))] => Failure::usage(error),
        [Error::Refused(refusal)] => {
            let able = check::verdicts(&model.network).filter_map(|(name, verdict)| verdict.ok().map(|()| name));
            let advice = match able.collect::<Vec<_>>().join(", ") {
                names if names.is_empty() => "No solver admits this model; `line check` says why".to_owned(),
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

fn request(arguments: &Solve, network: &NetworkStruct) -> Result<Request, Failure> {
    let details = &arguments.details;
    let mut request = Request::new(arguments.analysis.iter().flat_map(Section::analyses).copied());
    let nodes = network.nodes.iter().map(|node| node.name.as_str());
    let classes = network.classes.iter().map(|class| class.name.as_str());
    request.node = details.node.as_deref().map(|word| position("node", word, nodes)).transpose()?.map(NodeId::new);
    request.class =
        details.class_idx.as_deref().map(|word| position("class", word, classes)).transpose()?.map(ClassId::new);
    request.state = details.state.clone();
    (request.timespan, request.timestep) = (details.timespan, details.timestep);
    request.percentiles = details.percentiles.clone().unwrap_or(request.percentiles);
    request.events = details.events.unwrap_or(request.events);
    Ok(request)
}

/// The index that `word` gives, as a name or as a number.
fn position<'a>(
    what: &'static str,
    word: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Failure> {
    let number = || word.parse().ok().filter(|&index| index < names.clone().count());
    let found = names.clone().position(|name| name == word).or_else(number);
    found.ok_or_else(|| Failure::usage(UnknownName::new(what, word, names)))
}
