//! From files and streams to models, and back.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use line_lang::Network;

use crate::{Error, json, to_json};

/// The largest model file, in bytes.
const MAX_BYTES: u64 = 256 << 20;

/// A model that has been read. It has yet to be compiled, which checks that it makes sense.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Loaded {
    /// The model.
    pub network: Network,
    /// What was ignored or adjusted, each as a sentence that names the file and the place.
    pub warnings: Vec<String>,
}

/// Reads the model in a file. A trace that it names is looked for in the working directory, then beside the file.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded, Error> {
    let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
    let file = File::open(path).map_err(|cause| Error::Io { file: name.clone(), cause })?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    decode(&name, &read_all(&name, file, size)?, path.parent())
}

/// Reads the model in a stream. Messages call it `name`.
pub fn read(name: &str, stream: impl Read) -> Result<Loaded, Error> {
    parse(name, &read_all(name, stream, 0)?)
}

/// Reads the model in a file's bytes. Messages call it `name`.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Loaded, Error> {
    decode(name, bytes, None)
}

/// Writes a model as JSON. The file is replaced whole or not at all.
pub fn save(network: &Network, path: impl AsRef<Path>) -> Result<(), Error> {
    let (text, path) = (to_json(network)?, path.as_ref());
    replace(path, text.as_bytes()).map_err(|cause| Error::Io { file: path.display().to_string(), cause })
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

fn decode(name: &str, bytes: &[u8], folder: Option<&Path>) -> Result<Loaded, Error> {
    let text = line_trace::decode_text(bytes).map_err(|cause| whole_file(name, cause))?;
    match text.trim_start().chars().next() {
        None => Err(whole_file(name, "the file is empty")),
        Some('<') => Err(whole_file(name, "this is XML, and only line-model JSON can be read")),
        Some(_) => json::read::document(name, &text, folder),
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
