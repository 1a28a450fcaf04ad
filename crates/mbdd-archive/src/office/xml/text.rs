//! The text between tags, with bytes lost.

use quick_xml::escape::{partial_escape, unescape};

use super::token::LOST;

pub const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
pub const LOST_TEXT: &str = "\u{FFFD}";
/// A few characters beside lost bytes are more often the rest of a tag than text.
const MIN_FRAGMENT: usize = 12;

/// Whether XML may have a character.
pub fn is_legal(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Whether bytes can stand in XML as they are.
pub fn is_clean(bytes: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(bytes) else { return false };
    !text.contains("]]>") && unescape(text).is_ok_and(|plain| plain.chars().all(is_legal))
}

/// Bytes without a lost one, as they can stand in XML.
fn escaped(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    if is_clean(bytes) {
        text.into()
    } else {
        partial_escape(text.replace(|c| !is_legal(c), " ")).into()
    }
}

fn fragments(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.chunk_by(|a, b| (*a == LOST) == (*b == LOST))
}

/// Bytes that are known to be text, with a mark for each stretch that is lost.
pub fn marked(bytes: &[u8]) -> String {
    fragments(bytes)
        .map(|fragment| if fragment[0] == LOST { LOST_TEXT.into() } else { escaped(fragment) })
        .collect()
}

/// The text in some bytes, without what is left of tags, and how many bytes that leaves out.
pub fn words_of(bytes: &[u8]) -> (String, usize) {
    let mut words = String::new();
    let mut dropped = 0;
    for (index, fragment) in fragments(bytes).enumerate() {
        // Text follows a tag's end, and stops before an attribute.
        let start = fragment.iter().rposition(|&byte| byte == b'>').map_or(0, |at| at + 1);
        let own = &fragment[start..];
        let has = |wanted: &[u8]| own.windows(wanted.len()).any(|found| found == wanted);
        let is_word = own.iter().all(|&byte| !b":=/\"".contains(&byte))
            || own.len() >= MIN_FRAGMENT && has(b" ");
        let is_text = fragment[0] != LOST && !has(b"=\"") && (is_word || index == 0 || start > 0);
        dropped += if is_text { start } else { fragment.len() };
        if !is_text {
            words += if words.ends_with(LOST_TEXT) { "" } else { LOST_TEXT };
        } else {
            words += &escaped(own);
        }
    }
    (words, dropped)
}
