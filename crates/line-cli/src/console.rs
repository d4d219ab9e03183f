//! Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use crate::failure::Failure;

#[derive(Clone, Copy, PartialEq, PartialOrd, clap::ValueEnum)]
pub(crate) enum Verbosity {
    /// Errors only
    Silent,
    /// Warnings and progress too
    #[value(alias = "standard")]
    Normal,
    /// The time of each step too
    Debug,
}

impl Verbosity {
    pub(crate) fn warn(self, warning: impl Display) {
        self.say(Self::Normal, format_args!("warning: {warning}"));
    }

    /// Says something, if this level is at least `level`.
    pub(crate) fn say(self, level: Self, message: impl Display) {
        if self >= level {
            // With standard error gone there is nobody left to tell.
            let _ = writeln!(io::stderr(), "{message}");
        }
    }
}

/// Writes results. A reader that has stopped reading is no error.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::failed(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}
