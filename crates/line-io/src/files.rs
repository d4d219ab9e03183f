//! From files and streams to models, and back.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use line_lang::{LayeredNetwork, Network};

use crate::layered::{lqnx, srvn};
use crate::{Error, Format, LoadedModel, Model, json, layered_to_json, to_json, to_lqnx, to_srvn};

/// The largest model file, in bytes.
const MAX_BYTES: u64 = 256 << 20;

/// A flat network that has been read. It has yet to be compiled, which checks that it makes sense.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Loaded {
    /// The model.
    pub network: Network,
    /// What was ignored or adjusted, each as a sentence that names the file and the place.
    pub warnings: Vec<String>,
}

/// Reads the flat network in a file. A trace that it names is looked for in the working directory, then beside the file.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded, Error> {
    flat(&path.as_ref().display().to_string(), load_model(&path, None)?)
}

/// Reads the flat network in a stream. Messages call it `name`.
pub fn read(name: &str, stream: impl Read) -> Result<Loaded, Error> {
    flat(name, read_model(name, stream, None)?)
}

/// Reads the flat network in a file's bytes. Messages call it `name`.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Loaded, Error> {
    flat(name, parse_model(name, bytes, None)?)
}

/// Reads a model of any kind from a file. Unless it is given, the format is found from the content, or failing that from
/// the extension.
pub fn load_model(path: impl AsRef<Path>, format: Option<Format>) -> Result<LoadedModel, Error> {
    let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
    let file = File::open(path).map_err(|cause| Error::Io { file: name.clone(), cause })?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    decode(&name, &read_all(&name, file, size)?, path.parent(), format)
}

/// Reads a model of any kind from a stream. Messages call it `name`.
pub fn read_model(name: &str, stream: impl Read, format: Option<Format>) -> Result<LoadedModel, Error> {
    parse_model(name, &read_all(name, stream, 0)?, format)
}

/// Reads a model of any kind from a file's bytes. Messages call it `name`.
pub fn parse_model(name: &str, bytes: &[u8], format: Option<Format>) -> Result<LoadedModel, Error> {
    decode(name, bytes, None, format)
}

/// Writes a model as JSON. The file is replaced whole or not at all.
pub fn save(network: &Network, path: impl AsRef<Path>) -> Result<(), Error> {
    write(path.as_ref(), &to_json(network)?)
}

/// Writes a layered model in the format that the extension stands for, or else as JSON. The file is replaced whole or not
/// at all.
pub fn save_layered(network: &LayeredNetwork, path: impl AsRef<Path>) -> Result<(), Error> {
    let text = match Format::of_path(&path) {
        Some(Format::Lqnx) => to_lqnx(network)?,
        Some(Format::Srvn) => to_srvn(network)?,
        _ => layered_to_json(network)?,
    };
    write(path.as_ref(), &text)
}

/// Writes an environment as JSON. The file is replaced whole or not at all.
pub fn save_environment(environment: &line_lang::Environment, path: impl AsRef<Path>) -> Result<(), Error> {
    write(path.as_ref(), &crate::environment_to_json(environment)?)
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    replace(path, text.as_bytes()).map_err(|cause| Error::Io { file: path.display().to_string(), cause })
}

fn flat(name: &str, LoadedModel { model, warnings }: LoadedModel) -> Result<Loaded, Error> {
    match model {
        Model::Network(network) => Ok(Loaded { network, warnings }),
        Model::Environment(_) => Err(whole_file(name, "this is an Environment, where a flat Network is needed")),
        Model::Layered(_) => Err(whole_file(name, "this is a LayeredNetwork, where a flat Network is needed")),
    }
}

fn whole_file(name: &str, cause: impl ToString) -> Error {
    Error::Content { file: name.to_owned(), place: String::new(), cause: cause.to_string() }
}

fn read_all(name: &str, stream: impl Read, expected: u64) -> Result<Vec<u8>, Error> {
    let too_large = || whole_file(name, format!("a model file holds at most {} MiB", MAX_BYTES >> 20));
    if expected > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(expected as usize + 1);
    stream.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| Error::Io { file: name.to_owned(), cause })?;
    if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn decode(name: &str, bytes: &[u8], folder: Option<&Path>, format: Option<Format>) -> Result<LoadedModel, Error> {
    let text = line_trace::decode_text(bytes).map_err(|cause| whole_file(name, cause))?;
    if text.trim_start().is_empty() {
        return Err(whole_file(name, "the file is empty"));
    }
    match format.or_else(|| Format::of_text(&text)).or_else(|| Format::of_path(name)).unwrap_or(Format::Json) {
        Format::Json => json::read::document(name, &text, folder),
        Format::Lqnx => lqnx::read::document(name, &text),
        Format::Srvn => srvn::read::document(name, &text),
    }
}

fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    // Through a link, it is the target that is replaced.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Ok(old) = path.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}
