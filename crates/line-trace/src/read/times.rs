//! From the column of times to intervals.

use super::clock::{self, Instant};
use super::layout::Layout;
use super::number::{self, Evidence};
use super::{DecimalSign, Fault, Times, TraceReader, quoted};

/// Independent intervals come in rising order this often (once in 12!) only if someone sorted them.
const SUSPICIOUS_RISE: usize = 12;

pub(super) fn read(layout: &Layout, options: &TraceReader) -> Result<Vec<f64>, Fault> {
    let (line, first) = layout.cells(layout.column).next().ok_or_else(|| Fault::whole("the file is empty"))??;
    if clock::resembles(first) {
        let instant = |cell: &str| {
            let instant = clock::parse(cell).filter(|_| clock::has_date(cell) == clock::has_date(first));
            instant.ok_or_else(|| format!("{} is not a time of the form 2024-01-31 10:00:00 or 10:00:00", quoted(cell)))
        };
        return match options.times {
            Some(Times::Intervals) if clock::has_date(first) => {
                Err(Fault::at(line, format!("{} is a date, not an interval", quoted(first))))
            }
            Some(Times::Intervals) => intervals(layout, |cell| Ok(instant(cell)?.since(Instant::ZERO))),
            _ => differences(layout, instant),
        };
    }
    let sign = options.decimal_sign.map_or_else(|| decimal_sign(layout), Ok)?;
    if options.times.map_or(layout.heading.contains("timestamp"), |times| times == Times::Timestamps) {
        let instant = |cell: &str| Instant::from_number(&number::plain(cell, sign)?);
        return differences(layout, |cell| instant(cell).ok_or_else(|| not_a_number(cell)));
    }
    let values = intervals(layout, |cell| number::parse(cell, sign).ok_or_else(|| not_a_number(cell)))?;
    let rises = || values.windows(2).filter(|pair| pair[0] < pair[1]).count();
    let suspicious = if matches!(layout.heading.as_str(), "time" | "date" | "datetime") { 4 } else { SUSPICIOUS_RISE };
    if options.times.is_none() && values.is_sorted() && rises() + 1 >= suspicious {
        return Err(Fault::at(line, "the values only rise from here; state whether they are timestamps or intervals"));
    }
    Ok(values)
}

fn not_a_number(cell: &str) -> String {
    if number::is_number(cell) {
        format!("{} does not have the decimal sign of the other numbers", quoted(cell))
    } else {
        format!("{} is not a finite number", quoted(cell))
    }
}

fn intervals(layout: &Layout, value: impl Fn(&str) -> Result<f64, String>) -> Result<Vec<f64>, Fault> {
    let mut values = Vec::new();
    layout.each_cell(layout.column, |cell| {
        values
            .push(Some(value(cell)?).filter(|&x| x >= 0.0).ok_or_else(|| format!("the interval {cell} is negative"))?);
        Ok(())
    })?;
    Ok(values)
}

fn differences(layout: &Layout, instant: impl Fn(&str) -> Result<Instant, String>) -> Result<Vec<f64>, Fault> {
    let (mut values, mut previous) = (Vec::new(), None);
    layout.each_cell(layout.column, |cell| {
        let now = instant(cell)?;
        match previous.replace(now).map(|before| now.since(before)) {
            Some(..0.0) => return Err(format!("the timestamp {cell} is earlier than the one before; sort the rows")),
            gap => values.extend(gap),
        }
        Ok(())
    })?;
    if values.is_empty() { Err(Fault::whole("one timestamp gives no interval")) } else { Ok(values) }
}

/// The sign of the first number that reads one way only.
fn decimal_sign(layout: &Layout) -> Result<DecimalSign, Fault> {
    let (mut doubtful, mut whole_numbers) = (None, false);
    for cell in layout.cells(layout.column) {
        let (line, cell) = cell?;
        match number::evidence(cell) {
            Evidence::For(sign) => return Ok(sign),
            Evidence::Either(sign)
                if doubtful.is_none_or(|(_, _, seen)| seen != sign && sign == DecimalSign::Comma) =>
            {
                doubtful = Some((line, cell, sign));
            }
            Evidence::Either(_) => {}
            Evidence::None => whole_numbers = true,
        }
    }
    // A point groups thousands only in the locales that separate by semicolons, as in "950; 1.200".
    match doubtful {
        Some((line, cell, sign)) if sign == DecimalSign::Comma || (whole_numbers && layout.separator == Some(b';')) => {
            Err(Fault::at(line, format!("{} has a fraction or thousands; state the decimal sign", quoted(cell))))
        }
        _ => Ok(DecimalSign::Point),
    }
}
