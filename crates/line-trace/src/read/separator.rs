//! Finding the sign that separates a file's columns.

use super::number::{is_value, parse};
use super::rows::is_comment;
use super::{Column, DecimalSign, Fault, TraceReader, quoted};

/// The lines that are looked at.
const SAMPLE: usize = 500;

fn has_unquoted(line: &str, separator: char) -> bool {
    line.split('"').step_by(2).any(|part| part.contains(separator))
}

/// The separator that most rows of figures hold, or `None` for a single column.
pub(super) fn find(text: &str, options: &TraceReader) -> Result<Option<u8>, Fault> {
    let lines = text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    let lines: Vec<(usize, &str)> = (1..).zip(lines).take(SAMPLE).filter(|(_, line)| !is_comment(line)).collect();
    let has_figure = |line: &str| line.split(['\t', ';', '|', ',', ' ']).any(|word| is_value(word.trim_matches('"')));
    let mut data: Vec<&str> = lines.iter().map(|line| line.1).filter(|line| has_figure(line)).collect();
    // Titles come first, and in a short file could outvote the data.
    data.drain(..data.len() / 2);
    let mostly = |test: &dyn Fn(&str) -> bool| 2 * data.iter().filter(|line| test(line)).count() > data.len();
    match ['\t', ';', '|', ','].into_iter().find(|&separator| mostly(&|line| has_unquoted(line, separator))) {
        Some(',') if commas_are_within_numbers(&lines, options)? => Ok(None),
        Some(',') if options.decimal_sign != Some(DecimalSign::Comma) || text.contains('"') => Ok(Some(b',')),
        Some(',') | None => {
            Ok(mostly(&|line| has_unquoted(line.trim(), ' ') && !is_value(line.trim())).then_some(b' '))
        }
        Some(separator) => Ok(Some(separator as u8)),
    }
}

/// Whether lines such as `12,5` are one number each, and not two.
fn commas_are_within_numbers(lines: &[(usize, &str)], options: &TraceReader) -> Result<bool, Fault> {
    let is_number = |line: &str| parse(line, DecimalSign::Comma).is_some();
    let lines: Vec<(usize, &str)> =
        lines.iter().map(|&(k, line)| (k, line.trim())).filter(|l| !l.1.is_empty()).collect();
    let (above, data) = lines.split_at(lines.iter().position(|line| is_number(line.1)).unwrap_or(lines.len()));
    let Some(&(line, example)) = data.iter().find(|line| line.1.contains(',')) else { return Ok(false) };
    if 2 * data.iter().filter(|line| is_number(line.1)).count() <= data.len() {
        return Ok(false);
    }
    if options.decimal_sign == Some(DecimalSign::Comma) {
        return Ok(true);
    }
    let second_column = options.mark_column.is_some() || matches!(options.column, Some(Column::Index(1..)));
    if second_column || above.last().is_some_and(|header| has_unquoted(header.1, ',')) {
        return Ok(false);
    }
    if options.decimal_sign == Some(DecimalSign::Point) {
        return Ok(data.iter().all(|line| parse(line.1, DecimalSign::Point).is_some()));
    }
    // No whole number is written "05", no column comes and goes, and one heading stands over one column.
    let one_number = |line: &str| line.split_once(',').is_none_or(|(_, tail)| tail.len() > 1 && tail.starts_with('0'));
    let headed = above.last().is_some_and(|header| header.0 + 1 == data[0].0);
    if headed || data.iter().any(|line| is_number(line.1) && one_number(line.1)) {
        return Ok(true);
    }
    Err(Fault::at(line, format!("{} is one number or two columns; state the decimal sign", quoted(example))))
}
