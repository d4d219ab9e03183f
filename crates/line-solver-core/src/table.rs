//! Results in the shape in which they are printed.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// The result of one analysis.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Report {
    /// Rows with named columns: in JSON, a list of objects.
    Table(Table),
    /// A table of one row: in JSON, one object.
    Record(Table),
    /// One number.
    Number(f64),
    /// Text in a format of its own.
    Text(String),
}

impl From<Table> for Report {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}

impl From<f64> for Report {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

/// One entry of a [`Table`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// A name.
    Text(String),
    /// A measure.
    Number(f64),
    /// A count or an index.
    Integer(u64),
    /// Yes or no.
    Flag(bool),
    /// A series, such as the times of a curve.
    List(Vec<Cell>),
    /// No value.
    Missing,
}

macro_rules! cell_from {
    ($($type:ty: |$value:ident| $cell:expr,)*) => {$(
        impl From<$type> for Cell {
            fn from($value: $type) -> Self {
                $cell
            }
        }
    )*};
}

cell_from! {
    &str: |text| Cell::Text(text.to_owned()),
    String: |text| Cell::Text(text),
    f64: |number| Cell::Number(number),
    Option<f64>: |number| number.map_or(Cell::Missing, Cell::Number),
    usize: |count| Cell::Integer(count as u64),
    bool: |flag| Cell::Flag(flag),
}

impl<T: Into<Cell>> FromIterator<T> for Cell {
    fn from_iter<I: IntoIterator<Item = T>>(series: I) -> Self {
        Self::List(series.into_iter().map(Into::into).collect())
    }
}

/// Numbers get five significant digits.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => {
                text.chars().try_for_each(|c| write!(f, "{}", if c.is_control() { '\u{FFFD}' } else { c }))
            }
            Self::Number(number) if *number == 0.0 => f.write_str("0"),
            Self::Number(number) if number.is_infinite() => f.write_str(if *number > 0.0 { "Inf" } else { "-Inf" }),
            Self::Number(number) => {
                let scientific = format!("{number:.4e}");
                match scientific.rsplit('e').next().and_then(|exponent| exponent.parse::<i32>().ok()) {
                    Some(exponent @ -4..9) => write!(f, "{number:.*}", (4 - exponent).max(0) as usize),
                    _ => f.write_str(&scientific),
                }
            }
            Self::Integer(count) => write!(f, "{count}"),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::List(series) => f.write_str(&series.iter().map(Cell::to_string).collect::<Vec<_>>().join(" ")),
            Self::Missing => f.write_str("-"),
        }
    }
}

/// Rows with named columns. It prints aligned.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new<S: Into<String>>(columns: impl IntoIterator<Item = S>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row. Columns that it does not reach have no value.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().chain(std::iter::repeat(Cell::Missing)).take(self.columns.len()).collect());
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The rows.
    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// The rows with each series spread over as many rows as it has entries.
    pub fn long_rows(&self) -> impl Iterator<Item = Vec<&Cell>> {
        fn entry(cell: &Cell, index: usize) -> &Cell {
            if let Cell::List(series) = cell { series.get(index).unwrap_or(&Cell::Missing) } else { cell }
        }
        self.rows.iter().flat_map(|row| {
            let lengths =
                row.iter().filter_map(|cell| if let Cell::List(series) = cell { Some(series.len()) } else { None });
            (0..lengths.max().unwrap_or(1)).map(|index| row.iter().map(|cell| entry(cell, index)).collect())
        })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let body = self.long_rows().map(|row| row.iter().map(ToString::to_string).collect());
        let lines: Vec<Vec<String>> = std::iter::once(self.columns.clone()).chain(body).collect();
        let layout = |column: usize| {
            let width = lines.iter().map(|line| line[column].width()).max().unwrap_or(0);
            (width, self.rows.iter().any(|row| matches!(row[column], Cell::Text(_))))
        };
        let layouts: Vec<(usize, bool)> = (0..self.columns.len()).map(layout).collect();
        for (number, line) in lines.iter().enumerate() {
            let pad = |(text, &(width, is_text)): (&String, &(usize, bool))| {
                let space = " ".repeat(width - text.width());
                if is_text { format!("{text}{space}") } else { format!("{space}{text}") }
            };
            let text = line.iter().zip(&layouts).map(pad).collect::<Vec<_>>().join("  ");
            write!(f, "{}{}", if number == 0 { "" } else { "\n" }, text.trim_end())?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Table(table) | Self::Record(table) => table.fmt(f),
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => f.write_str(text.trim_end()),
        }
    }
}
