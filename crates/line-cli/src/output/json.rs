use std::io::{self, Write};

use line_solver::solve::{Cell, Report, Table};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Reports, Results};

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, &Json(results))?;
    writeln!(out)
}

/// Streams a value as JSON, with no tree in between.
struct Json<T>(T);

impl Serialize for Json<&Results<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Results { solution, parts, warnings } = self.0;
        let mut object = serializer.serialize_map(None)?;
        for part in parts {
            match part.group {
                Some(group) => object.serialize_entry(group, &Json(&part.reports))?,
                None => {
                    part.reports.iter().try_for_each(|(name, report)| object.serialize_entry(name, &Json(report)))?
                }
            }
        }
        let (solver, method, kind) = solution.origin();
        object.serialize_entry("solver", solver)?;
        object.serialize_entry("method", method)?;
        object.serialize_entry("kind", kind.name())?;
        object.serialize_entry("warnings", warnings)?;
        object.end()
    }
}

impl Serialize for Json<&Reports> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, report)| (name, Json(report))))
    }
}

impl Serialize for Json<&Report> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Report::Table(table) => serializer.collect_seq(rows(table)),
            Report::Record(table) => rows(table).next().serialize(serializer),
            Report::Number(number) => Json(&Cell::Number(*number)).serialize(serializer),
            other => serializer.collect_str(other),
        }
    }
}

fn rows(table: &Table) -> impl Iterator<Item = Json<(&[String], &[Cell])>> {
    table.rows().iter().map(|row| Json((table.columns(), &row[..])))
}

impl Serialize for Json<(&[String], &[Cell])> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (columns, cells) = self.0;
        serializer.collect_map(columns.iter().zip(cells.iter().map(Json)))
    }
}

impl Serialize for Json<&Cell> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Cell::Text(text) => serializer.serialize_str(text),
            // Strict JSON has no infinity, and null would read as "no value".
            Cell::Number(f64::INFINITY) => serializer.serialize_str("Infinity"),
            Cell::Number(f64::NEG_INFINITY) => serializer.serialize_str("-Infinity"),
            Cell::Number(number) => serializer.serialize_f64(*number),
            Cell::Integer(count) => serializer.serialize_u64(*count),
            Cell::Flag(flag) => serializer.serialize_bool(*flag),
            Cell::List(series) => serializer.collect_seq(series.iter().map(Json)),
            _ => serializer.serialize_none(),
        }
    }
}
