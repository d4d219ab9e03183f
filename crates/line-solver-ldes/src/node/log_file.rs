//! A log file that stays inside the output folder, and appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Component, Path, PathBuf};

use line_sn::LogColumn;
use tempfile::NamedTempFile;

/// The lines go to a temporary file in the output folder, which is removed unless it is committed.
pub(super) struct LogFile {
    root: PathBuf,
    /// Its path from the root.
    pub(super) path: PathBuf,
    pub(super) header: String,
    pub(super) writer: BufWriter<NamedTempFile>,
}

/// The path from the output folder for a file that a model names, and whether its folders had to be left out.
pub(super) fn confine(folder: &str, file: &str) -> Option<(PathBuf, bool)> {
    // A model saved on Windows may be run anywhere.
    let path = Path::new(&folder.replace('\\', "/")).join(file.replace('\\', "/"));
    let parts = || path.components().filter(|part| *part != Component::CurDir);
    let is_plain = |part| matches!(part, Component::Normal(name) if !name.to_string_lossy().contains(':'));
    if parts().all(is_plain) {
        return path.file_name().map(|_| (parts().collect(), false));
    }
    parts().next_back().filter(|&name| is_plain(name)).map(|name| (PathBuf::from(name.as_os_str()), true))
}

impl LogFile {
    pub(super) fn create(root: &Path, path: PathBuf, header: String) -> io::Result<Self> {
        fs::create_dir_all(root)?;
        check_way(root, &path)?;
        // As `File::create` would make it, where a temporary file is private.
        let open = |path: &Path| File::create_new(path);
        let mut writer = BufWriter::new(tempfile::Builder::new().prefix(".log").make_in(root, open)?);
        writeln!(writer, "{header}")?;
        Ok(Self { root: root.to_owned(), path, header, writer })
    }

    pub(super) fn commit(self) -> io::Result<()> {
        let (file, target) = (self.writer.into_inner().map_err(io::Error::from)?, self.root.join(&self.path));
        check_way(&self.root, &self.path)?;
        target.parent().map_or(Ok(()), fs::create_dir_all)?;
        file.persist(target).map(drop).map_err(|error| error.error)
    }
}

/// Refuses a path through a link, which may lead anywhere, and one to a file that is not an earlier log.
fn check_way(root: &Path, path: &Path) -> io::Result<()> {
    let mut steps = path.ancestors().filter(|step| !step.as_os_str().is_empty());
    if steps.any(|step| root.join(step).is_symlink()) {
        return Err(io::Error::other("its path goes through a symbolic link"));
    }
    let target = root.join(path);
    if !target.exists() {
        return Ok(());
    }
    let mut first = Vec::new();
    if target.is_file() {
        BufReader::new(File::open(&target)?.take(1024)).read_until(b'\n', &mut first)?;
    }
    if String::from_utf8_lossy(&first).split(',').all(|name| name.parse::<LogColumn>().is_ok()) {
        return Ok(());
    }
    Err(io::Error::other("something of that name is there already, and it is not a log"))
}
