//! The three formats of the results.

mod csv;
mod json;
mod readable;

use std::io::{self, Write};

use line_solver::solve::{Analysis, AnswerKind, LayeredSolution, Report, Solution, Table, Warning};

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

/// What is printed of a solution, whatever the kind of model.
pub(crate) trait Answer {
    /// The solver, the method and the kind of answer.
    fn origin(&self) -> (&str, &str, AnswerKind);

    fn headline(&self) -> String;

    fn report(&self, analysis: Analysis) -> Option<Report>;

    fn half_width_table(&self) -> Option<Table>;

    fn warnings(&self) -> &[Warning];
}

macro_rules! answers {
    ($($type:ty),*) => {$(
        impl Answer for $type {
            fn origin(&self) -> (&str, &str, AnswerKind) {
                (self.solver, &self.method, self.kind)
            }

            fn headline(&self) -> String {
                <$type>::headline(self)
            }

            fn report(&self, analysis: Analysis) -> Option<Report> {
                <$type>::report(self, analysis)
            }

            fn half_width_table(&self) -> Option<Table> {
                <$type>::half_width_table(self)
            }

            fn warnings(&self) -> &[Warning] {
                &self.warnings
            }
        }
    )*};
}

answers!(Solution, LayeredSolution);

/// Reports, each under its name.
type Reports = Vec<(&'static str, Report)>;

/// What one word of `-a` gives: `all` groups its reports under its own name.
struct Part {
    group: Option<&'static str>,
    reports: Reports,
}

/// Everything that is printed of one solve.
pub(crate) struct Results<'a> {
    solution: &'a dyn Answer,
    parts: Vec<Part>,
    /// The warnings of reading the model, then those of solving it.
    warnings: Vec<&'a str>,
}

impl<'a> Results<'a> {
    pub(crate) fn new(solution: &'a dyn Answer, sections: &[Section], file_warnings: &'a [String]) -> Self {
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
        let warnings = file_warnings.iter().chain(solution.warnings().iter().map(|warning| &warning.message));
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
