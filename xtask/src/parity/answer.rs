//! An average table, ours or recorded, and the distance between two.

use std::collections::BTreeMap;

use line_solver::solve::{Analysis, Cell, Report};
use serde::Deserialize;
use serde_json::{Map, Value};

type Row = Map<String, Value>;

#[derive(Deserialize)]
pub struct Answer {
    rows: Vec<Row>,
    cache: Option<Vec<Row>>,
}

fn rows(report: Option<Report>) -> Vec<Row> {
    let value = |cell: &Cell| match cell {
        Cell::Text(text) => Value::from(&**text),
        // Text, so that infinity survives.
        Cell::Number(number) => Value::from(number.to_string()),
        Cell::Integer(count) => Value::from(*count),
        _ => Value::Null,
    };
    let Some(Report::Table(table)) = report else { return Vec::new() };
    table.rows().iter().map(|row| table.columns().iter().cloned().zip(row.iter().map(value)).collect()).collect()
}

impl Answer {
    pub const MAIN_COLUMNS: &[&str] = &["QLen", "Util", "RespT", "Tput", "HitRatio"];

    pub fn of(report: impl Fn(Analysis) -> Option<Report>) -> Self {
        Self { rows: rows(report(Analysis::Averages)), cache: Some(rows(report(Analysis::Cache))) }
    }

    /// The numbers of one column, by the names that start each row.
    fn column<'a>(&'a self, name: &str) -> BTreeMap<[&'a str; 2], f64> {
        let (rows, names) = match name {
            "HitRatio" => (self.cache.as_deref().unwrap_or_default(), [name, "HitProb"]),
            _ => (&self.rows[..], [name; 2]),
        };
        let entry = |row: &'a Row| {
            let first = |keys: [&str; 2]| keys.iter().find_map(|key| row.get(*key));
            let key = [first(["Station", "Node"])?.as_str()?, first(["JobClass", "NodeType"])?.as_str()?];
            let number = first(names).and_then(|cell| cell.as_f64().or_else(|| cell.as_str()?.parse().ok()))?;
            (!number.is_nan() && row.get("List").is_none_or(|list| list == 0)).then_some((key, number))
        };
        rows.iter().filter_map(entry).collect()
    }

    /// The mean relative error of the worst column, and its name. A missing row counts as zeros.
    pub fn distance(&self, reference: &Self, columns: &[&'static str]) -> (f64, &'static str) {
        let of_column = |&name: &&'static str| {
            let (ours, wanted) = (self.column(name), reference.column(name));
            let floor = wanted.values().filter(|x| x.is_finite()).fold(1e-6, |floor: f64, x| floor.max(0.01 * x.abs()));
            let error = |(key, &want): (&[&str; 2], &f64)| match ours.get(key).copied().unwrap_or(0.0) {
                got if !(got.is_finite() && want.is_finite()) => Some(f64::from(got != want)),
                got => {
                    (got.abs().max(want.abs()) > 1e-6).then(|| ((got - want).abs() / want.abs().max(floor)).min(1.0))
                }
            };
            let errors: Vec<f64> = wanted.iter().filter_map(error).collect();
            (errors.iter().sum::<f64>().abs() / errors.len().max(1) as f64, name)
        };
        columns.iter().map(of_column).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, "nothing"))
    }
}

#[test]
fn the_distance_is_that_of_the_worst_column() {
    let answer = |rows: Value| serde_json::from_value::<Answer>(serde_json::json!({ "rows": rows })).unwrap();
    let row =
        |name: &str, length: Value| serde_json::json!({"Station": name, "JobClass": "A", "QLen": length, "Tput": 1});
    let truth = answer([row("P", 2.into()), row("Q", "Infinity".into())].into());
    assert_eq!(
        answer([row("P", 3.into()), row("Q", "inf".into())].into()).distance(&truth, &["QLen", "Tput"]),
        (0.25, "QLen")
    );
    assert_eq!(answer([row("P", 2.into())].into()).distance(&truth, &["Tput"]), (0.5, "Tput"));
}
