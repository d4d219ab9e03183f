//! Reading traces from the text files that people export.

mod clock;
mod layout;
mod marks;
mod number;
mod rows;
mod separator;
mod times;

use std::path::Path;

use crate::{Error, MarkedTrace, Trace, decode_text};
use layout::Layout;
use marks::Marks;

/// A column of a file. It converts from a name and from an index.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// The column under this heading, in any letter case.
    Name(String),
    /// The column at this position, counted from 0.
    Index(usize),
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<String> for Column {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<usize> for Column {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// What the column of times holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Times {
    /// The time from each event to the next, or a service time.
    Intervals,
    /// The time of each event: `n` rows give `n - 1` intervals.
    Timestamps,
}

/// The sign between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalSign {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// What is wrong, and on which line.
struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }

    fn whole(cause: impl ToString) -> Self {
        Self { line: None, cause: cause.to_string() }
    }

    fn in_file(self, file: &str) -> Error {
        Error::File { file: file.to_owned(), line: self.line, cause: self.cause }
    }
}

/// Reads a trace from a column of a text file.
///
/// The encoding, the separator, title and header rows and the decimal sign are found from the file. Where it can
/// be read in two ways, the error names the line and the option that settles it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TraceReader {
    column: Option<Column>,
    mark_column: Option<Column>,
    times: Option<Times>,
    decimal_sign: Option<DecimalSign>,
}

impl TraceReader {
    /// A reader that finds everything from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column of times. It is needed when several columns hold numbers.
    pub fn column(self, column: impl Into<Column>) -> Self {
        Self { column: Some(column.into()), ..self }
    }

    /// The column that gives each arrival's class. Classes are numbered in the order of their labels.
    pub fn mark_column(self, column: impl Into<Column>) -> Self {
        Self { mark_column: Some(column.into()), ..self }
    }

    /// Whether the column holds intervals or timestamps. Without this, dates, clock times and a column headed
    /// "timestamp" are timestamps, a dozen or more numbers (four under "time" or "date") that only rise are refused as ambiguous, and other
    /// numbers are intervals.
    pub fn times(self, times: Times) -> Self {
        Self { times: Some(times), ..self }
    }

    /// The decimal sign. It is needed when every number reads both ways, as `1,234` does.
    pub fn decimal_sign(self, sign: DecimalSign) -> Self {
        Self { decimal_sign: Some(sign), ..self }
    }

    /// Reads the trace in a file.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Trace, Error> {
        let (name, bytes) = load(path.as_ref())?;
        self.parse(&name, &bytes)
    }

    /// Reads the marked trace in a file. Without a mark column it has one class.
    pub fn read_marked(&self, path: impl AsRef<Path>) -> Result<MarkedTrace, Error> {
        let (name, bytes) = load(path.as_ref())?;
        self.parse_marked(&name, &bytes)
    }

    /// Reads a trace from a file's bytes. Errors call the file `name`.
    pub fn parse(&self, name: &str, bytes: &[u8]) -> Result<Trace, Error> {
        self.scan(bytes, None).map_err(|fault| fault.in_file(name))
    }

    /// Reads a marked trace from a file's bytes. Errors call the file `name`.
    pub fn parse_marked(&self, name: &str, bytes: &[u8]) -> Result<MarkedTrace, Error> {
        let mut marks = Marks::default();
        let trace = self.scan(bytes, Some(&mut marks)).map_err(|fault| fault.in_file(name))?;
        marks.attach(trace)
    }

    fn scan(&self, bytes: &[u8], marks: Option<&mut Marks>) -> Result<Trace, Fault> {
        let text = decode_text(bytes).map_err(Fault::whole)?;
        let layout = Layout::find(&text, self)?;
        let intervals = times::read(&layout, self)?;
        if let (Some(marks), Some(column)) = (marks, layout.mark_column) {
            layout.each_cell(column, |cell| marks.push(cell))?;
        }
        Trace::new(intervals).map_err(Fault::whole)
    }
}

fn load(path: &Path) -> Result<(String, Vec<u8>), Error> {
    let name = path.display().to_string();
    let bytes = std::fs::read(path).map_err(|error| Fault::whole(error).in_file(&name))?;
    Ok((name, bytes))
}

/// A cell as a message quotes it.
fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &cell[..end]),
        None => format!("{cell:?}"),
    }
}
