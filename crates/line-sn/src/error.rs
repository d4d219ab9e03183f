use std::fmt;

/// What is wrong with a model, and at which node and class.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// The node at fault, if there is one.
    pub node: Option<String>,
    /// The class at fault, if there is one.
    pub class: Option<String>,
    /// The fault.
    pub cause: String,
}

impl Error {
    /// A fault at the named node and class.
    pub fn new(node: Option<&str>, class: Option<&str>, cause: impl Into<String>) -> Self {
        Self { node: node.map(str::to_owned), class: class.map(str::to_owned), cause: cause.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.node, &self.class) {
            (Some(node), Some(class)) => write!(f, "class {class:?} at node {node:?}: ")?,
            (Some(node), None) => write!(f, "node {node:?}: ")?,
            (None, Some(class)) => write!(f, "class {class:?}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}
