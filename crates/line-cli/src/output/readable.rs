use std::io::{self, Write};

use super::Results;

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", results.solution.headline())?;
    let mut reports = results.parts.iter().flat_map(|part| &part.reports);
    reports.try_for_each(|(name, report)| writeln!(out, "\n=== {} ===\n{report}", name.to_uppercase()))
}
