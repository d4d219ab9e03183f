//! From a file's bytes to its text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why bytes are not text.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes are in the named format.
    #[error("this is {0}; unpack it or save it as UTF-8 text")]
    Format(&'static str),
    /// UTF-16 text breaks off or holds half a character.
    #[error("the UTF-16 text is damaged at line {0}")]
    DamagedUtf16(usize),
}

const SIGNATURES: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet workbook"),
    (b"\xD0\xCF\x11\xE0", "a spreadsheet workbook"),
    (b"\x1F\x8B", "a gzip archive"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\xFF\xFE\0\0", "UTF-32"),
    (b"\0\0\xFE\xFF", "UTF-32"),
];

/// Decodes a text file as editors and spreadsheets save it, without copying plain UTF-8.
///
/// A byte-order mark is obeyed and dropped. UTF-16 without one is known by its zero bytes. Any byte that is not
/// UTF-8 is read as Latin-1 (in its Windows form, code page 1252). Line ends are left alone.
///
/// ```
/// assert_eq!(line_trace::decode_text(b"caf\xE9")?, "café");
/// assert_eq!(line_trace::decode_text(b"1\0.\x005\0")?, "1.5");
/// # Ok::<(), line_trace::DecodeError>(())
/// ```
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, DecodeError> {
    if let Some((_, format)) = SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(DecodeError::Format(format));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return match encoding.decode_without_bom_handling(bytes) {
            (text, false) => Ok(text),
            (text, true) => {
                let intact = text.chars().take_while(|&c| c != char::REPLACEMENT_CHARACTER);
                Err(DecodeError::DamagedUtf16(1 + intact.filter(|&c| c == '\n').count()))
            }
        };
    }
    if let Ok(text) = str::from_utf8(bytes) {
        return Ok(Cow::Borrowed(text));
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Ok(Cow::Owned(text))
}

/// Digits and Latin letters have a zero high byte in UTF-16, whose side gives the byte order.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let (units, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let mostly_zero = |side: usize| 2 * units.iter().filter(|u| u[side] == 0 && u[1 - side] != 0).count() > units.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, _) => UTF_16BE,
        (_, true) => UTF_16LE,
        _ => UTF_8,
    }
}
