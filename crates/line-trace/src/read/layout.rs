//! Finding where a file's data start and which columns to read.

use super::number::{is_number, is_value};
use super::rows::{Rows, is_comment};
use super::{Column, Fault, TraceReader, quoted, separator};

/// The most rows that may stand above the data.
const PREAMBLE: usize = 200;
/// What exports write where a number is missing.
const MISSING: [&str; 11] = ["nan", "na", "n/a", "null", "none", "inf", "-inf", "infinity", "∞", "-", "?"];
/// Headings of a column that only numbers the rows.
const COUNTERS: [&str; 7] = ["", "#", "id", "index", "no", "row", "seq"];
/// Labels of a row that sums up the others.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "mean", "average"];

/// A row near the top of the file, and the cursor that reads it.
struct Row<'a> {
    line: usize,
    cells: Vec<&'a str>,
    cursor: Rows<'a>,
}

impl Row<'_> {
    fn has_value(&self) -> bool {
        self.cells.first().is_some_and(|first| !is_comment(first)) && self.cells.iter().any(|cell| is_value(cell))
    }

    fn starts_with_value(&self) -> bool {
        self.cells.first().is_some_and(|cell| is_value(cell))
    }

    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).copied().unwrap_or_default()
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.cells.iter().position(|cell| folded(cell) == folded(name))
    }
}

fn folded(heading: &str) -> String {
    heading.trim_start_matches(['#', '%']).trim().to_lowercase()
}

/// The table within a file.
pub(super) struct Layout<'a> {
    data: Rows<'a>,
    width: usize,
    pub(super) separator: Option<u8>,
    pub(super) column: usize,
    pub(super) mark_column: Option<usize>,
    /// The heading of the column of times, in lower case.
    pub(super) heading: String,
}

impl<'a> Layout<'a> {
    pub(super) fn find(text: &'a str, options: &TraceReader) -> Result<Self, Fault> {
        let separator = separator::find(text, options)?;
        let top = top_rows(Rows::new(text, separator))?;
        let (above, data) = top.split_at(first_data_row(&top, options)?);
        // Of several full rows (group names, names, units), the one with the most text names the columns.
        let headers = || above.iter().rev().filter(|row| !row.cells.is_empty()).take(2);
        let text_length = |row: &&Row| row.cells.iter().map(|cell| cell.len()).sum::<usize>();
        let header = headers().filter(|row| row.cells.len() >= data[0].cells.len()).max_by_key(text_length);
        let locate = |column: &Column| match column {
            Column::Index(index) => Ok(*index),
            Column::Name(name) => named(name, above, header.unwrap_or(&data[0]), separator),
        };
        let mark_column = options.mark_column.as_ref().map(locate).transpose()?;
        let column = match &options.column {
            Some(column) => locate(column)?,
            None => only_column(header, data, mark_column)?,
        };
        if let Some(row) = headers().next().filter(|row| is_damaged_value(row.cell(column))) {
            return Err(Fault::at(row.line, format!("{} is not a number", quoted(row.cell(column)))));
        }
        // Below a heading, a row with nothing in this column is a first value left out, not a row of units.
        if let [row, named] = headers().collect::<Vec<_>>()[..]
            && row.cells.len() == data[0].cells.len()
            && named.cells.len() >= row.cells.len()
            && row.cell(column).is_empty()
            && !named.cell(column).is_empty()
        {
            return Err(Fault::at(row.line, format!("there is no value in column {}", column + 1)));
        }
        let width = match headers().map(|row| row.cells.len()).max() {
            Some(named @ 2..) if header.is_some() || separator == Some(b',') => named,
            _ => data.iter().map(|row| row.cells.len()).max().unwrap_or(1),
        };
        let heading = header.map(|row| folded(row.cell(column))).unwrap_or_default();
        Ok(Self { data: data[0].cursor.clone(), width, separator, column, mark_column, heading })
    }

    /// The cells of a column with their lines, up to the first fault.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = Result<(usize, &'a str), Fault>> + use<'a> {
        let (mut rows, mut cells, width) = (self.data.clone(), Vec::new(), self.width);
        std::iter::from_fn(move || {
            let line = loop {
                match rows.next(&mut cells, false).transpose()? {
                    Ok(_) if cells.is_empty() => {}
                    Ok(line) => break line,
                    Err(fault) => return Some(Err(fault)),
                }
            };
            Some(match cells.get(column) {
                _ if cells.len() > width => {
                    Err(Fault::at(line, format!("the row has {} cells, but the table {width} columns", cells.len())))
                }
                None | Some(&"") => Err(Fault::at(line, format!("there is no value in column {}", column + 1))),
                Some(_) if is_total(&cells) && is_finished(rows.clone()) => {
                    Err(Fault::at(line, "this is a row of totals; remove it"))
                }
                Some(cell) => Ok((line, *cell)),
            })
        })
    }

    /// Visits a column; the visitor's complaint is placed at its line.
    pub(super) fn each_cell(
        &self,
        column: usize,
        mut visit: impl FnMut(&'a str) -> Result<(), String>,
    ) -> Result<(), Fault> {
        self.cells(column).try_for_each(|cell| {
            let (line, cell) = cell?;
            visit(cell).map_err(|cause| Fault::at(line, cause))
        })
    }
}

fn is_total(cells: &[&str]) -> bool {
    let is_label = |cell: &&str| TOTALS.iter().any(|label| cell.trim_end_matches(':').eq_ignore_ascii_case(label));
    cells.iter().filter(|cell| cell.starts_with(char::is_alphabetic)).any(is_label)
}

fn is_finished(mut rows: Rows) -> bool {
    let mut cells = Vec::new();
    while cells.is_empty() && matches!(rows.next(&mut cells, false), Ok(Some(_))) {}
    cells.is_empty()
}

fn top_rows(mut rows: Rows) -> Result<Vec<Row>, Fault> {
    let mut top = Vec::new();
    while top.len() < PREAMBLE {
        let (cursor, mut cells) = (rows.clone(), Vec::new());
        let Some(line) = rows.next(&mut cells, true)? else { break };
        top.push(Row { line, cells, cursor });
    }
    Ok(top)
}

/// Export details ("Rows, 500") hold values too, so the search starts below the header if one is evident.
fn first_data_row(top: &[Row], options: &TraceReader) -> Result<usize, Fault> {
    let preamble = top.iter().position(Row::starts_with_value).unwrap_or(top.len());
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let is_header = |k: &usize| match &options.column {
        Some(Column::Name(name)) => top[*k].position(name).is_some(),
        _ => {
            let set_apart =
                *k > 0 && (top[k - 1].cells.is_empty() || top[..*k].iter().all(|r| filled(r) < filled(&top[*k])));
            set_apart && filled(&top[*k]) > 0 && !top[*k].has_value()
        }
    };
    let start = (0..preamble).find(is_header).map_or(0, |k| k + 1);
    let first = top[start..].iter().position(Row::has_value).map(|k| start + k);
    // A data frame without names is headed by its column numbers, over an unnamed index.
    let numbered =
        |row: &Row| row.cell(0).is_empty() && (0..).zip(&row.cells[1..]).all(|(k, cell)| cell.parse() == Ok(k));
    match (first, top.iter().rfind(|row| !row.cells.is_empty())) {
        (Some(0), _) if numbered(&top[0]) && top.get(1).is_some_and(Row::starts_with_value) => Ok(1),
        (Some(first), _) => Ok(first),
        (None, Some(row)) => Err(Fault::at(row.line, "there are no numbers up to here")),
        (None, None) => Err(Fault::whole("the file is empty")),
    }
}

/// Whether what stands just above the data is a spoilt first value, which must not pass for a heading.
fn is_damaged_value(cell: &str) -> bool {
    let words: Vec<&str> = cell.split_whitespace().collect();
    let figures = cell.chars().filter(|c| c.is_numeric()).count();
    let spreadsheet_error = cell.starts_with('#') && (cell.ends_with(['!', '?']) || cell == "#N/A");
    let measured = words.len() <= 2 && words.iter().any(|word| is_number(word) && word.contains(['.', ',']));
    let mostly_figures =
        !is_value(cell) && 2 * figures >= cell.chars().count().max(1) && !cell.starts_with(char::is_alphabetic);
    !is_comment(cell)
        && (MISSING.contains(&cell.to_lowercase().as_str()) || spreadsheet_error || measured || mostly_figures)
}

fn listed(row: &Row, columns: impl Iterator<Item = usize>) -> String {
    columns.take(12).map(|column| quoted(row.cell(column))).collect::<Vec<_>>().join(", ")
}

fn named(name: &str, above: &[Row], shown: &Row, separator: Option<u8>) -> Result<usize, Fault> {
    let Some((row, column)) = above.iter().rev().find_map(|row| Some((row, row.position(name)?))) else {
        let present = listed(shown, 0..shown.cells.len());
        return Err(Fault::at(shown.line, format!("no column is called {name:?}; this row has {present}")));
    };
    if row.cells[column + 1..].iter().any(|cell| folded(cell) == folded(name)) {
        return Err(Fault::at(row.line, format!("two columns are called {name:?}; choose one by its position")));
    }
    // In "# time size" the comment sign is not a column.
    Ok(column.saturating_sub(usize::from(separator == Some(b' ') && matches!(row.cell(0), "#" | "%"))))
}

/// The one column of values, leaving aside the marks and a row counter.
fn only_column(header: Option<&Row>, data: &[Row], marks: Option<usize>) -> Result<usize, Fault> {
    let rows: Vec<&Row> = data.iter().filter(|row| row.has_value()).collect();
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let has_values = |&column: &usize| 2 * rows.iter().filter(|row| is_value(row.cell(column))).count() >= rows.len();
    let mut columns: Vec<usize> = (0..width).filter(|&column| Some(column) != marks).filter(has_values).collect();
    if let (Some(header), 2..) = (header, columns.len()) {
        columns.retain(|&column| !COUNTERS.contains(&folded(header.cell(column)).as_str()));
    }
    let shown = header.unwrap_or(&data[0]);
    match columns[..] {
        [column] => Ok(column),
        [] => Err(Fault::at(shown.line, "no column holds times")),
        _ => {
            let candidates = listed(shown, columns.into_iter());
            Err(Fault::at(shown.line, format!("several columns could hold the times ({candidates}); choose one")))
        }
    }
}
