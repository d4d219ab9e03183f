//! The three formats of the results.

mod csv;
mod json;
mod readable;

use std::io::{self, Write};

use line_solver::solve::{Analysis, Report, Solution};

use crate::arguments::Section;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Aligned tables of five significant digits
    Readable,
    /// One object, at full precision
    Json,
    /// A block for each table, at full precision
    Csv,
}

/// Reports, each under its name.
type Reports = Vec<(&'static str, Report)>;

/// What one word of `-a` gives: `all` groups its reports under its own name.
struct Part {
    group: Option<&'static str>,
    reports: Reports,
}

/// Everything that is printed of one solve.
pub(crate) struct Results<'a> {
    solution: &'a Solution,
    parts: Vec<Part>,
    /// The warnings of reading the model, then those of solving it.
    warnings: Vec<&'a str>,
}

impl<'a> Results<'a> {
    pub(crate) fn new(solution: &'a Solution, sections: &[Section], file_warnings: &'a [String]) -> Self {
        let reports = |&analysis: &Analysis| {
            // A simulation's averages come with their half-widths.
            let widths = solution.half_width_table().filter(|_| analysis == Analysis::Averages);
            let main = solution.report(analysis).map(|report| (analysis.name(), report));
            main.into_iter().chain(widths.map(|table| ("avg-halfwidth", table.into())))
        };
        let distinct = sections.iter().enumerate().filter(|(index, section)| !sections[..*index].contains(section));
        let part = |(_, section): (usize, &Section)| Part {
            group: (*section == Section::All).then_some("all"),
            reports: section.analyses().iter().flat_map(reports).collect(),
        };
        let warnings = file_warnings.iter().chain(solution.warnings.iter().map(|warning| &warning.message));
        Self { solution, parts: distinct.map(part).collect(), warnings: warnings.map(String::as_str).collect() }
    }

    pub(crate) fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Readable => readable::write(self, out),
            Format::Json => json::write(self, out),
            Format::Csv => csv::write(self, out),
        }
    }
}
