//! Splitting text into rows of cells. Unlike a CSV parser, this keeps blank lines (they end a title), splits at
//! runs of spaces, allows a space before a quote and refuses a quote that never closes.

use super::Fault;

/// A cursor over the rows of a text.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    separator: Option<u8>,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Without surrounding spaces, padding, or the byte-order mark of a file that was appended.
fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{feff}'))
}

impl<'a> Rows<'a> {
    /// A separator of `b' '` stands for any run of spaces.
    pub(super) fn new(text: &'a str, separator: Option<u8>) -> Self {
        Self { rest: text, line: 1, separator }
    }

    /// Fills `cells` with the next row, less its trailing empty cells, and returns its line. Comments and code
    /// fences are blank rows, unless `keep_comments`.
    pub(super) fn next(&mut self, cells: &mut Vec<&'a str>, keep_comments: bool) -> Result<Option<usize>, Fault> {
        cells.clear();
        if self.rest.is_empty() {
            return Ok(None);
        }
        let line = self.line;
        if !keep_comments && is_comment(self.rest) {
            self.take_until(is_line_end);
        } else {
            cells.push(self.cell()?);
            while self.rest.bytes().next().is_some_and(|byte| !is_line_end(byte)) {
                self.rest = &self.rest[1..];
                cells.push(self.cell()?);
            }
        }
        self.rest = self.rest.strip_prefix("\r\n").or(self.rest.get(1..)).unwrap_or_default();
        self.line += 1;
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Ok(Some(line))
    }

    fn take_until(&mut self, stop: impl Fn(u8) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.bytes().position(stop).unwrap_or(self.rest.len()));
        taken
    }

    fn cell(&mut self) -> Result<&'a str, Fault> {
        self.take_until(|byte| byte != b' ');
        let (start, separator) = (self.rest, self.separator);
        if let Some(inside) = start.strip_prefix('"') {
            self.rest = inside;
            loop {
                self.line += self.take_until(|byte| byte == b'"').matches('\n').count();
                let Some(after) = self.rest.strip_prefix('"') else {
                    let opened = self.line - inside.matches('\n').count();
                    return Err(Fault::at(opened, "a quotation mark opens here and never closes"));
                };
                self.rest = after.strip_prefix('"').unwrap_or(after);
                if self.rest.len() == after.len() {
                    break;
                }
            }
        }
        self.take_until(|byte| is_line_end(byte) || Some(byte) == separator);
        let cell = trimmed(&start[..start.len() - self.rest.len()]);
        Ok(cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, trimmed))
    }
}

/// Whether the text starts with a comment or a code fence. `#N/A` and `####` are a spreadsheet's errors.
pub(super) fn is_comment(text: &str) -> bool {
    match text.as_bytes() {
        [b'#', next, ..] => next.is_ascii_whitespace() || next.is_ascii_lowercase(),
        [b'#'] | [b'%', ..] | [b'`', b'`', b'`', ..] => true,
        _ => false,
    }
}
