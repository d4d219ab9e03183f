//! `cargo xtask`: checks on the workspace that are not tests of one crate.

mod catalogue;
mod layers;
#[cfg(feature = "learn")]
mod learn;
#[cfg(feature = "mna")]
mod mna;
#[cfg(feature = "mva-errors")]
mod mva_errors;
mod parity;
mod vectors;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Task {
    /// Run reference cases through the library; fail if one that passed no longer does
    Parity(parity::Arguments),
    /// Check that each crate depends only on the layers above it
    Layers,
    /// List which of LINE's catalogue functions have a doc alias here
    Catalogue,
    /// Grow the decision tree of auto.learned, and measure it against the heuristic
    #[cfg(feature = "learn")]
    Learn(learn::Arguments),
    /// Measure the matrix-analytic methods against simulation, on the random networks of the MNA paper
    #[cfg(feature = "mna")]
    Mna(mna::Arguments),
    /// Measure the approximations of MVA against the Markov chain and simulation, on random models
    #[cfg(feature = "mva-errors")]
    MvaErrors(mva_errors::Arguments),
}

fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Parity(arguments) => parity::run(&arguments),
        Task::Layers => layers::run(),
        Task::Catalogue => catalogue::run(),
        #[cfg(feature = "learn")]
        Task::Learn(arguments) => learn::run(&arguments),
        #[cfg(feature = "mna")]
        Task::Mna(arguments) => mna::run(&arguments),
        #[cfg(feature = "mva-errors")]
        Task::MvaErrors(arguments) => mva_errors::run(&arguments),
    };
    if let Err(error) = &outcome {
        eprintln!("error: {error:#}");
    }
    ExitCode::from(u8::from(outcome.is_err()))
}
