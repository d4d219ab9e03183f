//! Reading and writing LINE models.
//!
//! The format is LINE's `line-model` JSON. A saved model loads to an equal one. A key that means nothing is a warning,
//! and anything else that is wrong is an error that names the file, the place and the cause.
//! [`load_model`] takes layered networks too, as JSON, LQNX or SRVN.
//!
//! ```
//! let text = r#"{
//!   "nodes": [{"name": "Cpu", "type": "Queue", "Servers": 2,
//!              "service": {"Batch": {"type": "Exp", "params": {"lambda": 4}}}}],
//!   "classes": [{"name": "Batch", "type": "SelfLooping", "population": 3, "refNode": "Cpu"}]
//! }"#;
//! let loaded = line_io::parse("batch.json", text.as_bytes())?;
//! assert_eq!(loaded.warnings, [r#"batch.json: nodes["Cpu"]: unknown key "Servers" is ignored; the nearest is "servers""#]);
//!
//! let saved = line_io::to_json(&loaded.network)?;
//! assert_eq!(line_io::parse("saved.json", saved.as_bytes())?.network, loaded.network);
//! # Ok::<(), line_io::Error>(())
//! ```

mod error;
mod files;
mod json;
mod layered;
mod model;
mod xml;

pub use error::Error;
pub use files::{Loaded, load, load_model, parse, parse_model, read, read_model, save, save_environment, save_layered};
pub use json::write::{distribution_to_json, environment_to_json, layered_to_json, to_json};
pub use layered::lqnx::write::to_lqnx;
pub use layered::srvn::write::to_srvn;
pub use model::{Format, LoadedModel, Model};
