//! The words of an SRVN file.

use std::fmt::Display;

/// Ends a list.
pub(super) const END: &str = "-1";
const SIGNS: &str = "&+,*()[];:=";

/// What is wrong at a byte of the text.
pub(super) struct Fault {
    pub(super) offset: usize,
    pub(super) cause: String,
}

pub(super) type Read<T> = Result<T, Fault>;

pub(super) struct Tokens<'t> {
    text: &'t str,
    /// What follows the current token.
    rest: &'t str,
    /// Empty at the end of the file.
    current: &'t str,
    /// Where the last token that was taken starts.
    taken: usize,
}

/// Whether the lexer would read this as one name.
pub(super) fn is_name(text: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || "_.".contains(c);
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(is_plain)
}

fn token_length(text: &str) -> usize {
    if let Some(quoted) = text.strip_prefix('"') {
        let mut escaped = false;
        let closes = |c: char| !std::mem::replace(&mut escaped, c == '\\') && c == '"';
        return quoted.find(closes).map_or(text.len(), |end| end + 2);
    }
    if text.starts_with("->") {
        return 2;
    }
    let ends = |&(at, c): &(usize, char)| {
        let is_exponent = || text[..at].strip_suffix(['e', 'E']).is_some_and(|digits| digits.parse::<f64>().is_ok());
        c.is_whitespace()
            || "#\"".contains(c)
            || text[at..].starts_with("->")
            || SIGNS.contains(c) && !(c == '+' && is_exponent())
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at.max(1))
}

impl<'t> Tokens<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        let mut tokens = Self { text, rest: text.trim_end_matches(['\0', '\x1a']), current: &text[..0], taken: 0 };
        tokens.text = tokens.rest;
        tokens.take();
        tokens
    }

    pub(super) fn peek(&self) -> &'t str {
        self.current
    }

    pub(super) fn take(&mut self) -> &'t str {
        self.taken = self.text.len() - self.rest.len() - self.current.len();
        loop {
            self.rest = self.rest.trim_start();
            self.rest = match self.rest.strip_prefix("/*") {
                Some(comment) => comment.split_once("*/").map_or("", |parts| parts.1),
                None if self.rest.starts_with('#') => self.rest.split_once(['\n', '\r']).map_or("", |parts| parts.1),
                None => break,
            };
        }
        let (next, rest) = self.rest.split_at(token_length(self.rest));
        self.rest = rest;
        std::mem::replace(&mut self.current, next)
    }

    /// Takes the next token if it is this one.
    pub(super) fn eat(&mut self, token: &str) -> bool {
        (self.current == token).then(|| self.take()).is_some()
    }

    pub(super) fn expect(&mut self, token: &str) -> Read<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(token)) }
    }

    /// Takes a token that is not what is wanted.
    pub(super) fn unexpected(&mut self, wanted: &str) -> Fault {
        let found: String = self.take().chars().take(40).collect();
        self.fault(match found.chars().next() {
            None => format!("the file ends where {wanted} is needed"),
            Some('$') => format!("{found} is an unresolved variable; give it a value"),
            Some('%') => format!("{found} belongs to a SPEX program, which cannot be run; save the model without it"),
            Some(_) => format!("{wanted} is needed here, not {found:?}"),
        })
    }

    /// A fault at the last token taken.
    pub(super) fn fault(&self, cause: impl Display) -> Fault {
        Fault { offset: self.taken, cause: cause.to_string() }
    }

    pub(super) fn blame<T>(&self, result: Result<T, impl Display>) -> Read<T> {
        result.map_err(|cause| self.fault(cause))
    }

    pub(super) fn name(&mut self) -> Read<&'t str> {
        let is_name = self.current.starts_with(|c: char| c.is_alphanumeric() || c == '_');
        if is_name { Ok(self.take()) } else { Err(self.unexpected("a name")) }
    }

    /// Takes a number from 0 up, if one comes next.
    pub(super) fn optional_number(&mut self) -> Option<f64> {
        let number = self.current.parse().ok().filter(|&number: &f64| number.is_finite() && number >= 0.0)?;
        self.take();
        Some(number)
    }

    pub(super) fn number(&mut self) -> Read<f64> {
        self.optional_number().ok_or_else(|| self.unexpected("a number from 0 up"))
    }

    pub(super) fn count(&mut self) -> Read<usize> {
        let number = self.number()?;
        let is_count = number.fract() == 0.0 && number <= f64::from(u32::MAX);
        if is_count { Ok(number as usize) } else { Err(self.fault("a whole number below 2^32 is needed here")) }
    }
}
