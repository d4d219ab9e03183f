use std::io::{self, Write};

use line_solver::solve::{Cell, Report, Table};

use super::Results;

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    for part in &results.parts {
        part.group.iter().try_for_each(|group| writeln!(out, "# {group}"))?;
        for (name, report) in &part.reports {
            writeln!(out, "{} {name}", if part.group.is_some() { "##" } else { "#" })?;
            match report {
                Report::Table(table) | Report::Record(table) => out.write_all(&encode(table)?)?,
                other => writeln!(out, "{other}")?,
            }
            writeln!(out)?;
        }
    }
    Ok(())
}

fn encode(table: &Table) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(table.columns().iter().map(|name| inert(name)))?;
    table.long_rows().try_for_each(|row| writer.write_record(row.into_iter().map(field)))?;
    writer.into_inner().map_err(|error| error.into_error())
}

fn field(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) => inert(text),
        Cell::Number(number) => format!("{number:?}"),
        Cell::List(series) => series.iter().map(field).collect::<Vec<_>>().join(" "),
        Cell::Missing => String::new(),
        other => other.to_string(),
    }
}

/// Keeps a spreadsheet from taking a name for a formula.
fn inert(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}
