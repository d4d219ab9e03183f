//! The `line` command.

mod arguments;
mod check;
mod console;
mod convert;
mod failure;
mod fit;
mod input;
mod kinds;
mod output;
mod progress;
mod solve;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        None => solve::run(&arguments.solve.explained()),
        Some(Command::Check(arguments)) => check::run(&arguments),
        Some(Command::Convert(arguments)) => convert::run(&arguments),
        Some(Command::Fit(arguments)) => fit::run(&arguments),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
