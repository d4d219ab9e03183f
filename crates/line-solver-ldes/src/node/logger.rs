//! Loggers: a line of comma-separated values for each job that passes.

use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use line_sn::{LogColumn, NetworkStruct, NodeId, NodeKind};
use line_solver_core::Error;

use super::log_file::{LogFile, confine};
use crate::engine::{Engine, JobId};

struct Logger {
    node: NodeId,
    file: usize,
    columns: Vec<LogColumn>,
    /// When a job last passed, of each class and of any.
    last_of_class: Vec<Option<f64>>,
    last: Option<f64>,
}

/// The Loggers of one replication. The default writes nothing.
#[derive(Default)]
pub(crate) struct Loggers {
    loggers: Vec<Logger>,
    /// Each file, with the first node that writes to it.
    files: Vec<(NodeId, LogFile)>,
    /// The start of the run, in seconds since 1970.
    started: u64,
    /// What was written elsewhere than the model says.
    pub(crate) notes: Vec<String>,
}

fn failure(network: &NetworkStruct, node: NodeId, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::failed(network.fault(node, None, format!("it cannot write {}: {cause}", path.display())))
}

fn write_name(out: &mut impl Write, name: &str) -> io::Result<()> {
    if name.contains([',', '"', '\n', '\r']) {
        return write!(out, "\"{}\"", name.replace('"', "\"\""));
    }
    out.write_all(name.as_bytes())
}

impl Loggers {
    /// Opens the files of every Logger that jobs reach, under `root`. Loggers that name one file share it.
    pub(crate) fn open(network: &NetworkStruct, root: &Path) -> Result<Self, Error> {
        let mut all =
            Self { started: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()), ..Self::default() };
        for node in network.node_ids().filter(|&node| network.classes_at(node).next().is_some()) {
            let NodeKind::Logger(spec) = &network.node(node).kind else { continue };
            if spec.columns.is_empty() {
                continue;
            }
            let folder = spec.folder.as_deref().or(network.log_folder.as_deref()).unwrap_or("");
            let (path, is_moved) = confine(folder, &spec.file)
                .ok_or_else(|| failure(network, node, Path::new(&spec.file), "that is not the name of a file"))?;
            let whole = root.join(&path);
            if is_moved {
                let cause = format!("its path leads out of the output folder, so it wrote {}", whole.display());
                all.notes.push(network.fault(node, None, cause).to_string());
            }
            let header = spec.columns.iter().map(|column| column.name()).collect::<Vec<_>>().join(",");
            let file = match all.files.iter().position(|(_, file)| file.path == path) {
                Some(shared) if all.files[shared].1.header == header => shared,
                Some(_) => return Err(failure(network, node, &whole, "another Logger writes other columns there")),
                None => {
                    let file =
                        LogFile::create(root, path, header).map_err(|error| failure(network, node, &whole, error))?;
                    all.files.push((node, file));
                    all.files.len() - 1
                }
            };
            let (columns, last_of_class) = (spec.columns.iter().copied().collect(), vec![None; network.classes.len()]);
            all.loggers.push(Logger { node, file, columns, last_of_class, last: None });
        }
        Ok(all)
    }

    pub(crate) fn index_of(&self, node: NodeId) -> Option<u32> {
        self.loggers.iter().position(|logger| logger.node == node).map(|index| index as u32)
    }

    /// Gives the files their names.
    pub(crate) fn commit(self, network: &NetworkStruct) -> Result<(), Error> {
        self.files.into_iter().try_for_each(|(node, file)| {
            let path = file.path.clone();
            file.commit().map_err(|error| failure(network, node, &path, error))
        })
    }
}

impl Engine<'_> {
    /// Writes a job's line, and returns the cell from which it leaves.
    pub(crate) fn log(&mut self, job: JobId, at: usize, index: usize) -> usize {
        let (network, now, class, started) = (self.network, self.now, self.cells[at].class, self.loggers.started);
        let logger = &mut self.loggers.loggers[index];
        let (same, any) = (logger.last_of_class[class.index()].replace(now), logger.last.replace(now));
        let LogFile { writer: out, path, .. } = &mut self.loggers.files[logger.file].1;
        let written = (1..).zip(&logger.columns).try_for_each(|(position, column)| {
            match column {
                LogColumn::LoggerName => write_name(out, &network.node(logger.node).name),
                LogColumn::JobClass => write_name(out, &network.class(class).name),
                LogColumn::JobId => write!(out, "{}", self.jobs[job].number),
                LogColumn::TimeSameClass => same.map_or(Ok(()), |last| write!(out, "{}", now - last)),
                LogColumn::TimeAnyClass => any.map_or(Ok(()), |last| write!(out, "{}", now - last)),
                LogColumn::StartTime => write!(out, "{started}"),
                _ => write!(out, "{now}"),
            }?;
            out.write_all(if position == logger.columns.len() { b"\n" } else { b"," })
        });
        if let Err(error) = written {
            let error = failure(network, logger.node, path, error);
            self.fail_with(error);
        }
        at
    }
}
