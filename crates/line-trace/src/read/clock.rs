//! Dates and times of day, as seconds.

/// A time split into whole units and a fraction, so that differences of large timestamps keep their digits.
#[derive(Clone, Copy)]
pub(super) struct Instant {
    pub(super) whole: i128,
    pub(super) fraction: f64,
}

impl Instant {
    pub(super) const ZERO: Self = Self { whole: 0, fraction: 0.0 };

    /// Reads a number written with a decimal point.
    pub(super) fn from_number(text: &str) -> Option<Self> {
        let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
        if let (Ok(whole), false) = (whole.parse::<u64>(), fraction.contains(['e', 'E'])) {
            let fraction = if fraction.len() > 1 { fraction.parse().ok()? } else { 0.0 };
            return Some(Self { whole: whole.into(), fraction });
        }
        text.parse().ok().filter(|x: &f64| x.is_finite()).map(|fraction| Self { whole: 0, fraction })
    }

    pub(super) fn since(self, earlier: Self) -> f64 {
        (self.whole - earlier.whole) as f64 + (self.fraction - earlier.fraction)
    }
}

/// Whether the cell is meant as a date or a time, in a form that [`parse`] reads or not.
pub(super) fn resembles(cell: &str) -> bool {
    let figures = cell.bytes().filter(u8::is_ascii_digit).count();
    let letters = cell.bytes().filter(u8::is_ascii_alphabetic).count();
    let punctuated = cell.contains(':') || cell.matches(['-', '/']).count() == 2;
    cell.starts_with(|c: char| c.is_ascii_digit()) && punctuated && figures > letters.max(2)
}

/// Whether the cell gives a day, and not only a time of day or a duration.
pub(super) fn has_date(cell: &str) -> bool {
    cell.split(':').next().is_some_and(|start| start.contains(['-', '/', '.', ' ']))
}

/// Reads `2024-01-31T10:00:00.25+01:00` and its shorter forms, with the date also as `2024/01/31` or `31.01.2024`.
pub(super) fn parse(cell: &str) -> Option<Instant> {
    let (days, time) = if has_date(cell) {
        let (date, time) = cell.split_once(['T', ' ']).unwrap_or((cell, "00:00"));
        (days(date)?, time.trim_end_matches("UTC").trim_end_matches('Z').trim())
    } else {
        (0, cell)
    };
    let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let mut parts = time.trim_end().splitn(3, ':');
    let hours: u32 = parts.next()?.parse().ok().filter(|&hours| hours <= 24 || !has_date(cell))?;
    let minutes: u32 = parts.next()?.parse().ok().filter(|&minutes| minutes < 60)?;
    let seconds = match parts.next() {
        Some(seconds) => Instant::from_number(&seconds.replace(',', "."))?,
        None if has_date(cell) => Instant::ZERO,
        // "12:30" may be hours and minutes, or minutes and seconds.
        None => return None,
    };
    let minutes = (days * 24 + i128::from(hours)) * 60 + i128::from(minutes) - zone_minutes(zone)?;
    (seconds.since(Instant::ZERO) < 61.0).then_some(Instant { whole: minutes * 60 + seconds.whole, ..seconds })
}

fn zone_minutes(zone: &str) -> Option<i128> {
    if zone.is_empty() {
        return Some(0);
    }
    let figures = zone.replace(':', "");
    let offset: i128 = figures.parse().ok()?;
    match figures.len() {
        3 => Some(offset * 60),
        5 => Some(offset / 100 * 60 + offset % 100),
        _ => None,
    }
}

/// The days since the start of the Gregorian calendar's year 1.
fn days(date: &str) -> Option<i128> {
    let mut parts = date.split(['-', '/', '.']);
    let (year, month, day) = match (parts.next()?, parts.next()?, parts.next()?, parts.next()) {
        (year, month, day, None) if year.len() == 4 => (year, month, day),
        (day, month, year, None) if year.len() == 4 && date.contains('.') => (year, month, day),
        _ => return None,
    };
    let (year, month, day): (i128, usize, i128) = (year.parse().ok()?, month.parse().ok()?, day.parse().ok()?);
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [31, 28 + i128::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (past, length) = (year - 1, *lengths.get(month.checked_sub(1)?)?);
    let before = past * 365 + past / 4 - past / 100 + past / 400 + lengths[..month - 1].iter().sum::<i128>();
    (1..=length).contains(&day).then_some(before + day - 1)
}
