//! From bytes to text, in the encodings that editors and spreadsheets save.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, MAX_FILE_BYTES};

/// Parsers take many times a value's size in memory, so the values are limited too.
const MAX_SEPARATORS: usize = 16 * huffcode::MAX_SYMBOLS;

/// Reads up to one byte more than [`MAX_FILE_BYTES`], so that an endless input is refused too.
pub fn read_limited(input: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    input.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(Error::Io)?;
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. Lines end in `\n`.
pub fn decode_text(bytes: &[u8]) -> Result<String, Error> {
    decode(bytes).map(|(text, _)| text)
}

/// The text, and a note if its encoding is a guess.
pub(super) fn decode(bytes: &[u8]) -> Result<(String, Option<String>), Error> {
    let separators = || bytes.iter().filter(|byte| b",;\t|\n[{=".contains(byte)).count();
    if bytes.len() > MAX_FILE_BYTES || separators() > MAX_SEPARATORS {
        return Err(Error::TooLarge);
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let (text, note) = if encoding == WINDOWS_1252 {
        decode_legacy(bytes)
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        (text.ok_or(Error::NotText)?.into_owned(), None)
    };
    // A table may name each control character once. Binary files have many more.
    let is_binary = text.matches('\0').count() > 1 || bytes.starts_with(b"PK\x03\x04");
    if is_binary {
        return Err(Error::NotText);
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    // One kind of line break keeps line numbers true. A lone carriage return may be a symbol.
    let ends_lines = text.matches('\r').count() > 2 * text.matches('\n').count();
    let text = if ends_lines { text.replace('\r', "\n") } else { text.replace("\r\n", "\n") };
    Ok((unfenced(&text).unwrap_or(&text).to_owned(), note))
}

/// Lines that are valid UTF-8 stay so, since one stray byte should not garble the others.
fn decode_legacy(bytes: &[u8]) -> (String, Option<String>) {
    let (mut text, mut note) = (String::new(), None);
    for (line, number) in bytes.split_inclusive(|&byte| byte == b'\n').zip(1..) {
        if let Ok(valid) = str::from_utf8(line) {
            text += valid;
            continue;
        }
        text += &WINDOWS_1252.decode_without_bom_handling(line).0;
        note.get_or_insert_with(|| {
            format!(
                "line {number} is not UTF-8, so it and any like it are read as Windows-1252: \
                 if names look wrong, save the file as UTF-8"
            )
        });
    }
    (text, note)
}

/// What was copied from Markdown with its fence. The fence's line stays, as an empty one.
fn unfenced(text: &str) -> Option<&str> {
    let inner = text.strip_prefix("```")?.trim_end().strip_suffix("```")?;
    Some(&inner[inner.find('\n')?..])
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Digits and separators make up most of a table, and in UTF-16 half of their bytes are zero.
    let mostly_zero = |parity: usize| {
        4 * bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len()
    };
    match () {
        () if mostly_zero(1) => UTF_16LE,
        () if mostly_zero(0) => UTF_16BE,
        () if str::from_utf8(bytes).is_ok() => UTF_8,
        () => WINDOWS_1252,
    }
}

/// Whether a text has many words and hardly a digit, and so is no table of numbers.
pub(super) fn is_prose(text: &str) -> bool {
    const MIN_WORDS: usize = 8;
    const WORDS_PER_NUMBER: usize = 10;
    let words = text.split_whitespace();
    let numbers = words.clone().filter(|word| word.contains(|c: char| c.is_ascii_digit())).count();
    words.count() >= MIN_WORDS.max(WORDS_PER_NUMBER * numbers)
}
