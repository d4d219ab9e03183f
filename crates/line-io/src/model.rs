//! Models of any kind, and the formats that hold them.

use std::path::Path;

use line_lang::{Environment, LayeredNetwork, Network};
use line_sn::named_enum;

use crate::layered::srvn::read::is_srvn;

/// A model of any kind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a program holds few, and matches on them")]
pub enum Model {
    /// A queueing network.
    Network(Network),
    /// A layered queueing network.
    Layered(LayeredNetwork),
    /// A queueing network in a random environment.
    Environment(Environment),
}

impl Model {
    /// The environment, if it is one.
    pub fn into_environment(self) -> Option<Environment> {
        if let Self::Environment(environment) = self { Some(environment) } else { None }
    }

    /// The layered network, if it is one.
    pub fn into_layered(self) -> Option<LayeredNetwork> {
        if let Self::Layered(network) = self { Some(network) } else { None }
    }
}

/// A model of any kind that has been read. It has yet to be compiled, which checks that it makes sense.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LoadedModel {
    /// The model.
    pub model: Model,
    /// What was ignored or adjusted, each as a sentence that names the file and the place.
    pub warnings: Vec<String>,
}

named_enum! {
    /// The format of a model file. Its names are also its extensions.
    pub enum Format as "format" {
        /// LINE's `line-model` JSON.
        Json = "json",
        /// The XML of LQNS.
        Lqnx = "lqnx" | "xml" | "lqxo",
        /// The text format of LQNS.
        Srvn = "srvn" | "lqn",
    }
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        path.as_ref().extension()?.to_str()?.parse().ok()
    }

    /// The format that a text starts like.
    pub(crate) fn of_text(text: &str) -> Option<Self> {
        match text.trim_start().chars().next()? {
            '{' => Some(Self::Json),
            '<' => Some(Self::Lqnx),
            _ => is_srvn(text).then_some(Self::Srvn),
        }
    }
}
