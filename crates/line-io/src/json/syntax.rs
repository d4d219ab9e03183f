//! From text to the JSON tree, and what to say when the text is not JSON.

use std::borrow::Cow;

use serde_json::error::Category;

use super::tree::Json;

/// Python writes these bare, though JSON has no such words.
const BARE_WORDS: [&str; 3] = ["-Infinity", "Infinity", "NaN"];

/// The text with those words in quotes.
pub(super) fn quote_bare_words(text: &str) -> Cow<'_, str> {
    if !BARE_WORDS[1..].iter().any(|word| text.contains(word)) {
        return text.into();
    }
    let (mut quoted, mut copied) = (String::new(), 0);
    let (mut in_string, mut escaped) = (false, false);
    for (at, character) in text.char_indices() {
        let bare = BARE_WORDS.iter().find(|word| !in_string && at >= copied && text[at..].starts_with(**word));
        if let Some(word) = bare {
            quoted.extend([&text[copied..at], "\"", word, "\""]);
            copied = at + word.len();
        }
        in_string ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
    }
    (quoted + &text[copied..]).into()
}

/// The tree, or the place and the cause of the first error.
pub(super) fn parse(text: &str) -> Result<Json<'_>, (String, String)> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
        let (before, after) = line.split_at(line.floor_char_boundary(error.column().saturating_sub(1)));
        let hint = match after.chars().take(20).collect::<String>() {
            _ if error.classify() != Category::Syntax => String::new(),
            _ if cause == "invalid escape" => "; write a backslash as \\\\, and save the file as UTF-8".to_owned(),
            near if near.starts_with(['/', '#']) => "; JSON has no comments".to_owned(),
            near => format!(", at {near:?}"),
        };
        (
            format!("line {}, column {}", error.line(), before.chars().count() + 1),
            format!("not valid JSON: {cause}{hint}"),
        )
    })
}
