//! `line fit`.

use std::error::Error;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use line_solver::dist::{Distribution, Erlang, Exp, HyperExp};
use line_solver::map::fit::{Candidate, Family, Fit, MarkFeatures, Model, Selector, Target};
use line_solver::map::{LARGE_ORDER, Mmap};
use line_solver::trace::{Column, DecimalSign, MarkedTrace, Times, Trace, TraceReader};
use serde_json::{Value, json};

use crate::console::{self, Verbosity};
use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct FitTrace {
    /// The trace: a text or CSV file of intervals or timestamps, or - for standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// The column of times, by heading or by position from 1 [default: the only one with numbers]
    #[arg(long, value_name = "COLUMN", value_parser = column)]
    column: Option<Column>,
    /// The column with each arrival's class; the fit is then a marked MAP of two phases
    #[arg(long, value_name = "COLUMN", value_parser = column, conflicts_with_all = ["family", "max_order"])]
    mark_column: Option<Column>,
    /// What the column of times holds [default: found from the file]
    #[arg(long, ignore_case = true)]
    times: Option<TimesFlag>,
    /// The decimal sign [default: found from the file]
    #[arg(long, value_name = "SIGN", ignore_case = true)]
    decimal_sign: Option<SignFlag>,
    /// The families to try, joined by commas [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true, value_parser = family())]
    family: Vec<Family>,
    /// The most phases that the fit may have [default: 32]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..=LARGE_ORDER as i64))]
    max_order: Option<u16>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TimesFlag {
    Intervals,
    Timestamps,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SignFlag {
    Point,
    Comma,
}

fn column(text: &str) -> Result<Column, &'static str> {
    match text.parse::<usize>() {
        Ok(position) => position.checked_sub(1).map(Column::Index).ok_or("columns are counted from 1"),
        Err(_) => Ok(text.into()),
    }
}

fn family() -> impl TypedValueParser<Value = Family> {
    PossibleValuesParser::new(Family::ALL.iter().map(|family| family.name())).try_map(|name| name.parse::<Family>())
}

type Outcome<T> = Result<T, Box<dyn Error>>;

pub(crate) fn run(arguments: &FitTrace) -> Result<(), Failure> {
    let (name, bytes) = load(&arguments.file)?;
    let reader = arguments.reader();
    let report = if arguments.mark_column.is_some() {
        marked_report(&reader.parse_marked(&name, &bytes).map_err(Failure::failed)?)
    } else {
        report(&reader.parse(&name, &bytes).map_err(Failure::failed)?, &arguments.selector())
    };
    let report = report.map_err(|error| Failure::failed(format!("{name}: {error}")))?;
    for warning in report["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str) {
        Verbosity::Normal.warn(warning);
    }
    console::print(|out| write(&report, out))
}

fn load(path: &Path) -> Result<(String, Vec<u8>), Failure> {
    let (name, bytes) = if path == Path::new("-") {
        let mut bytes = Vec::new();
        ("standard input".to_owned(), io::stdin().read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (path.display().to_string(), std::fs::read(path))
    };
    let bytes = bytes.map_err(|error| Failure::failed(format!("{name}: {error}")))?;
    Ok((name, bytes))
}

impl FitTrace {
    fn reader(&self) -> TraceReader {
        let reader = self.column.clone().into_iter().fold(TraceReader::new(), TraceReader::column);
        let reader = self.mark_column.clone().into_iter().fold(reader, TraceReader::mark_column);
        let reader = match self.times {
            Some(TimesFlag::Intervals) => reader.times(Times::Intervals),
            Some(TimesFlag::Timestamps) => reader.times(Times::Timestamps),
            None => reader,
        };
        match self.decimal_sign {
            Some(SignFlag::Point) => reader.decimal_sign(DecimalSign::Point),
            Some(SignFlag::Comma) => reader.decimal_sign(DecimalSign::Comma),
            None => reader,
        }
    }

    fn selector(&self) -> Selector {
        let selector = self.max_order.map(usize::from).into_iter().fold(Selector::default(), Selector::max_order);
        if self.family.is_empty() { selector } else { selector.families(&self.family) }
    }
}

fn report(trace: &Trace, selector: &Selector) -> Outcome<Value> {
    let selection = selector.select(trace)?;
    let best = &selection.best;
    let mut report = fit_report(trace, &best.fit, &distribution(&best.fit.fitted)?)?;
    report["family"] = best.family.name().into();
    report["reason"] = selection.reason.into();
    report["warnings"] = selection.warnings.into();
    report["candidates"] = std::iter::once(best).chain(&selection.others).map(candidate).collect();
    Ok(report)
}

fn marked_report(trace: &MarkedTrace) -> Outcome<Value> {
    let fit = Mmap::fit_two_phases_to(trace, MarkFeatures::ForwardBackward)?;
    let mut report = fit_report(trace.trace(), &fit, &fit.fitted.clone().into())?;
    let missed = fit.adjusted().filter(|target| target.error() > 0.1);
    report["family"] = "mamap2".into();
    report["reason"] = "the trace has marks".into();
    report["warnings"] = missed.map(|target| format!("two phases are too few: {target}")).collect();
    report["marks"] = trace.class_names().into();
    Ok(report)
}

fn fit_report<T>(trace: &Trace, fit: &Fit<T>, distribution: &Distribution) -> Outcome<Value> {
    let summary = trace.summary();
    let target = |target: &Target| json!({"name": target.name(), "trace": target.wanted, "fit": target.achieved});
    Ok(json!({
        "trace": {
            "samples": summary.samples, "mean": trace.mean(), "scv": summary.scv, "skewness": summary.skewness,
            "min": summary.min, "median": summary.median, "max": summary.max,
            "autocorrelation": summary.autocorrelation,
        },
        "distribution": serde_json::from_str::<Value>(&line_solver::io::distribution_to_json(distribution))?,
        "matched": fit.matched().map(target).collect::<Value>(),
        "adjusted": fit.adjusted().map(target).collect::<Value>(),
    }))
}

fn candidate(candidate: &Candidate) -> Value {
    json!({
        "family": candidate.family.name(), "order": candidate.order, "scv": candidate.scv, "bic": candidate.bic,
        "cdfError": candidate.cdf_error, "autocorrelationError": candidate.autocorrelation_error,
    })
}

/// The model under the simplest type that a model file has for it.
fn distribution(model: &Model) -> Outcome<Distribution> {
    Ok(match model {
        Model::Mixture(mixture) => match mixture.branches() {
            [only] if only.phases == 1 => Exp::with_rate(only.rate)?.into(),
            [only] => Erlang::new(only.rate, only.phases)?.into(),
            branches if branches.iter().all(|branch| branch.phases == 1) => {
                let (probabilities, rates): (Vec<f64>, Vec<f64>) =
                    branches.iter().map(|b| (b.probability, b.rate)).unzip();
                HyperExp::new(&probabilities, &rates)?.into()
            }
            _ => mixture.to_aph()?.into(),
        },
        Model::Aph(aph) => aph.clone().into(),
        other => other.to_map()?.into(),
    })
}

/// A line for each key and each item of a list, so that the distribution is one line to copy.
fn write(report: &Value, out: &mut dyn Write) -> io::Result<()> {
    let member = |(key, value): (&String, &Value)| match value.as_array().filter(|items| !items.is_empty()) {
        Some(items) => format!("  \"{key}\": [\n{}\n  ]", lines(items.iter().map(|item| format!("    {item}")))),
        None => format!("  \"{key}\": {value}"),
    };
    writeln!(out, "{{\n{}\n}}", lines(report.as_object().into_iter().flatten().map(member)))
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join(",\n")
}
