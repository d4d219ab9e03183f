//! `line check`.

use line_solver::sn::NetworkStruct;
use line_solver::sn::environment::EnvironmentStruct;
use line_solver::sn::layered::LayeredNetworkStruct;

use crate::console::{self, Verbosity};
use crate::failure::Failure;
use crate::input::{Compiled, Input};
use crate::kinds::Kind;

#[derive(clap::Args)]
pub(crate) struct Check {
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(arguments: &Check) -> Result<(), Failure> {
    let model = arguments.input.load(Verbosity::Normal)?;
    let (description, verdicts): (_, Vec<_>) = match &model.compiled {
        Compiled::Flat(network) => (describe_flat(network), network.verdicts().collect()),
        Compiled::Layered(network) => (describe_layered(network), network.verdicts().collect()),
        Compiled::Environment(environment) => (describe_environment(environment), environment.verdicts().collect()),
    };
    console::print(|out| {
        writeln!(out, "{}: {description}\n", model.file)?;
        verdicts.iter().try_for_each(|(name, verdict)| match verdict {
            Ok(()) => writeln!(out, "{name:<6} admits it"),
            Err(refusal) => writeln!(out, "{name:<6} refuses: {}", refusal.reason),
        })
    })
}

fn count(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn describe_flat(network: &NetworkStruct) -> String {
    let kind = match (network.has_open_classes(), network.has_closed_classes()) {
        (true, true) => "mixed",
        (true, false) => "open",
        _ => "closed",
    };
    let nodes = count(network.nodes.len(), "node", "nodes");
    let classes = count(network.classes.len(), "class", "classes");
    let chains = count(network.chains().len(), "chain", "chains");
    let features: Vec<String> = network.features().iter().map(|used| used.feature.to_string()).collect();
    let product_form =
        network.check_product_form().map_or_else(|obstacle| format!("no ({obstacle})"), |()| "yes".into());
    let summary = format!("a valid {kind} network of {nodes} and {classes} in {chains}");
    format!("{summary}\nFeatures: {}\nProduct form: {product_form}", features.join("; "))
}

fn describe_environment(environment: &EnvironmentStruct) -> String {
    let stages = count(environment.stages.len(), "stage", "stages");
    let transitions = count(environment.transitions.len(), "transition", "transitions");
    let whole = format!("a valid environment of {stages} and {transitions}");
    let parts = environment.stages.iter().zip(environment.networks());
    parts.fold(whole, |text, (stage, network)| format!("{text}\n\nStage {:?}: {}", stage.name, describe_flat(network)))
}

fn describe_layered(network: &LayeredNetworkStruct) -> String {
    let processors = count(network.processors.len(), "processor", "processors");
    let tasks = count(network.tasks.len(), "task", "tasks");
    let entries = count(network.entries.len(), "entry", "entries");
    let activities = count(network.activities.len(), "activity", "activities");
    format!("a valid layered network of {processors}, {tasks}, {entries} and {activities}")
}
