//! `cargo xtask`: checks on the workspace that are not tests of one crate.

mod catalogue;
mod layers;
#[cfg(feature = "mna")]
mod mna;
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
    /// Measure the matrix-analytic methods against simulation, on the random networks of the MNA paper
    #[cfg(feature = "mna")]
    Mna(mna::Arguments),
}

fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Parity(arguments) => parity::run(&arguments),
        Task::Layers => layers::run(),
        Task::Catalogue => catalogue::run(),
        #[cfg(feature = "mna")]
        Task::Mna(arguments) => mna::run(&arguments),
    };
    if let Err(error) = &outcome {
        eprintln!("error: {error:#}");
    }
    ExitCode::from(u8::from(outcome.is_err()))
}
