//! Where the model comes from.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use line_solver::sn::NetworkStruct;

use crate::console::Verbosity;
use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Input {
    /// The model's file [default: standard input]
    #[arg(value_name = "FILE", conflicts_with = "file")]
    model: Option<PathBuf>,
    /// The same, as a flag
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// The model's format
    #[arg(short, long, value_name = "FORMAT", value_parser = ["json"], ignore_case = true)]
    input: Option<String>,
}

/// A model that has been read and compiled.
pub(crate) struct Model {
    /// What messages call its file.
    pub(crate) file: String,
    pub(crate) network: NetworkStruct,
    pub(crate) warnings: Vec<String>,
}

impl Input {
    pub(crate) fn load(&self, verbosity: Verbosity) -> Result<Model, Failure> {
        let path = self.model.as_deref().or(self.file.as_deref());
        let (file, loaded) = match path {
            None if io::stdin().is_terminal() => {
                return Err(Failure::usage("no model: name a file, or pipe one in (see line --help)"));
            }
            Some(path) if path != Path::new("-") => (path.display().to_string(), line_solver::io::load(path)),
            _ => ("standard input".to_owned(), line_solver::io::read("standard input", io::stdin().lock())),
        };
        let loaded = loaded.map_err(Failure::failed)?;
        // A misspelt key is often why the model does not compile, so these come first.
        loaded.warnings.iter().for_each(|warning| verbosity.warn(warning));
        let network = loaded.network.compile().map_err(|error| Failure::failed(format!("{file}: {error}")))?;
        Ok(Model { file, network, warnings: loaded.warnings })
    }
}
