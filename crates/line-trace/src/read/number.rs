//! Numbers with either decimal sign and with grouped thousands.

use std::borrow::Cow;

use super::DecimalSign;
use super::clock;

/// The number as Rust reads it, or `None` if its signs are misplaced.
pub(super) fn plain(cell: &str, sign: DecimalSign) -> Option<Cow<'_, str>> {
    let (decimal, thousands) = if sign == DecimalSign::Point { ('.', ',') } else { (',', '.') };
    let is_grouping = |c: char| c == thousands || matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’');
    if !cell.contains(is_grouping) {
        return Some(if sign == DecimalSign::Point { cell.into() } else { cell.replace(',', ".").into() });
    }
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let mut groups = whole.split(is_grouping);
    let grouped = groups.next().is_some_and(leads_thousands) && groups.all(is_thousands);
    grouped.then(|| format!("{}.{fraction}", whole.replace(is_grouping, "")).into())
}

fn leads_thousands(group: &str) -> bool {
    (1..=3).contains(&group.len()) && !group.starts_with('0') && group.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_thousands(group: &str) -> bool {
    group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit())
}

/// The finite number in a cell.
pub(super) fn parse(cell: &str, sign: DecimalSign) -> Option<f64> {
    let direct = if sign == DecimalSign::Point { cell.parse().ok() } else { None };
    direct.or_else(|| plain(cell, sign)?.parse().ok()).filter(|x: &f64| x.is_finite())
}

/// What a cell says of the file's decimal sign.
pub(super) enum Evidence {
    None,
    /// It reads with this sign only.
    For(DecimalSign),
    /// It has this sign, which could also group thousands.
    Either(DecimalSign),
}

pub(super) fn evidence(cell: &str) -> Evidence {
    match (parse(cell, DecimalSign::Point), parse(cell, DecimalSign::Comma)) {
        (Some(_), None) => Evidence::For(DecimalSign::Point),
        (None, Some(_)) => Evidence::For(DecimalSign::Comma),
        (Some(_), Some(_)) if cell.contains('.') => Evidence::Either(DecimalSign::Point),
        (Some(_), Some(_)) if cell.contains(',') => Evidence::Either(DecimalSign::Comma),
        _ => Evidence::None,
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    parse(cell, DecimalSign::Point).or_else(|| parse(cell, DecimalSign::Comma)).is_some()
}

/// Whether the cell holds a number, a date or a time of day.
pub(super) fn is_value(cell: &str) -> bool {
    is_number(cell) || clock::resembles(cell)
}
