//! `line convert`.

use std::path::PathBuf;

use line_solver::io::{self as files, Format, Model};

use crate::console::Verbosity;
use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Convert {
    /// The model's file
    #[arg(value_name = "IN")]
    from: PathBuf,
    /// The file to write, whose extension gives the format: json, or for a layered model also lqnx or lqn
    #[arg(value_name = "OUT")]
    to: PathBuf,
}

pub(crate) fn run(Convert { from, to }: &Convert) -> Result<(), Failure> {
    let format = Format::of_path(to)
        .ok_or_else(|| Failure::usage(format!("{}: the extension must be json, lqnx or lqn", to.display())))?;
    let loaded = files::load_model(from, None).map_err(Failure::failed)?;
    loaded.warnings.iter().for_each(|warning| Verbosity::Normal.warn(warning));
    match (&loaded.model, format) {
        (Model::Layered(network), _) => files::save_layered(network, to),
        (Model::Network(network), Format::Json) => files::save(network, to),
        (Model::Environment(environment), Format::Json) => files::save_environment(environment, to),
        _ => {
            return Err(Failure::failed(format!(
                "{}: only a layered model can be written as {format}",
                from.display()
            )));
        }
    }
    .map_err(Failure::failed)
}
