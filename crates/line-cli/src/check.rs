//! `line check`.

use line_solver::sn::NetworkStruct;
use line_solver::solve::{Refusal, Settings};
use line_solver::{solver_by_name, solver_names};

use crate::console::{self, Verbosity};
use crate::failure::Failure;
use crate::input::Input;

#[derive(clap::Args)]
pub(crate) struct Check {
    #[command(flatten)]
    input: Input,
}

/// Each solver, and whether its default method admits the model.
pub(crate) fn verdicts(network: &NetworkStruct) -> impl Iterator<Item = (&'static str, Result<(), Refusal>)> {
    solver_names().filter_map(|name| Some((name, solver_by_name(name, &Settings::default()).ok()?.admit(network))))
}

pub(crate) fn run(arguments: &Check) -> Result<(), Failure> {
    let model = arguments.input.load(Verbosity::Normal)?;
    let network = &model.network;
    let kind = match (network.has_open_classes(), network.has_closed_classes()) {
        (true, true) => "mixed",
        (true, false) => "open",
        _ => "closed",
    };
    let count = |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let nodes = count(network.nodes.len(), "node", "nodes");
    let classes = count(network.classes.len(), "class", "classes");
    let chains = count(network.chains().len(), "chain", "chains");
    let features: Vec<String> = network.features().iter().map(|used| used.feature.to_string()).collect();
    console::print(|out| {
        writeln!(out, "{}: a valid {kind} network of {nodes} and {classes} in {chains}", model.file)?;
        writeln!(out, "Features: {}", features.join("; "))?;
        match network.check_product_form() {
            Ok(()) => writeln!(out, "Product form: yes\n")?,
            Err(obstacle) => writeln!(out, "Product form: no ({obstacle})\n")?,
        }
        verdicts(network).try_for_each(|(name, verdict)| match verdict {
            Ok(()) => writeln!(out, "{name:<6} admits it"),
            Err(refusal) => writeln!(out, "{name:<6} refuses: {}", refusal.reason),
        })
    })
}
