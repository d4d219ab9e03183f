//! Where the model comes from.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use line_solver::io::{self as files, Format};
use line_solver::sn::NetworkStruct;
use line_solver::sn::environment::EnvironmentStruct;
use line_solver::sn::layered::LayeredNetworkStruct;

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
    /// The model's format: json, lqnx or srvn [default: found from its content]
    #[arg(short, long, value_name = "FORMAT")]
    input: Option<Format>,
}

/// A model that has been read and compiled.
pub(crate) struct Model {
    /// What messages call its file.
    pub(crate) file: String,
    pub(crate) compiled: Compiled,
    pub(crate) warnings: Vec<String>,
}

pub(crate) enum Compiled {
    Flat(Box<NetworkStruct>),
    Layered(Box<LayeredNetworkStruct>),
    Environment(EnvironmentStruct),
}

impl Input {
    pub(crate) fn load(&self, verbosity: Verbosity) -> Result<Model, Failure> {
        let path = self.model.as_deref().or(self.file.as_deref());
        let (file, loaded) = match path {
            None if io::stdin().is_terminal() => {
                return Err(Failure::usage("no model: name a file, or pipe one in (see line --help)"));
            }
            Some(path) if path != Path::new("-") => (path.display().to_string(), files::load_model(path, self.input)),
            _ => ("standard input".to_owned(), files::read_model("standard input", io::stdin().lock(), self.input)),
        };
        let loaded = loaded.map_err(Failure::failed)?;
        // A misspelt key is often why the model does not compile, so these come first.
        loaded.warnings.iter().for_each(|warning| verbosity.warn(warning));
        let compiled = match loaded.model {
            files::Model::Network(network) => network.compile().map(Box::new).map(Compiled::Flat),
            files::Model::Layered(network) => network.compile().map(Box::new).map(Compiled::Layered),
            files::Model::Environment(environment) => environment.compile().map(Compiled::Environment),
            _ => return Err(Failure::failed(format!("{file}: this kind of model cannot be solved"))),
        };
        let compiled = compiled.map_err(|error| Failure::failed(format!("{file}: {error}")))?;
        Ok(Model { file, compiled, warnings: loaded.warnings })
    }
}
