//! What symbols are called.

use std::{collections::HashSet, fmt};

use crate::markup::unguard;

/// What a table calls a symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Label {
    /// A number, which in a stream of bytes is the byte's value.
    Value(u32),
    /// Any text.
    Name(String),
}

impl Label {
    /// The symbol's value in a stream: its number, or the byte of a single ASCII character.
    pub fn value(&self) -> Option<u32> {
        match self {
            Self::Value(value) => Some(*value),
            Self::Name(name) => (name.len() == 1).then(|| name.as_bytes()[0].into()),
        }
    }

    /// Equal for two labels of the same symbol, such as `97` and `a`.
    pub(crate) fn identity(&self) -> Self {
        self.value().map_or_else(|| self.clone(), Self::Value)
    }
}

/// A value is a number, and a name is a string.
impl From<&Label> for serde_json::Value {
    fn from(label: &Label) -> Self {
        match label {
            Label::Value(value) => (*value).into(),
            Label::Name(name) => name.as_str().into(),
        }
    }
}

/// A name that would be invisible, or would break a line, is quoted and escaped.
impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hidden = |c: char| !c.is_ascii_graphic() && c.escape_debug().len() > 1;
        match self {
            Self::Value(value) => value.fmt(f),
            Self::Name(name) if name.is_empty() || name.trim() != name || name.contains(hidden) => {
                f.pad(&format!("{name:?}"))
            }
            Self::Name(name) => f.pad(name),
        }
    }
}

fn number(cell: &str) -> Option<u32> {
    match cell.strip_prefix("0x").or(cell.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        // A spreadsheet may show 32 as 32.0, or as 3.2E+01.
        None if cell.contains('.') => {
            let value: f64 = cell.parse().ok()?;
            (f64::from(value as u32) == value).then_some(value as u32)
        }
        None => cell.parse().ok().filter(|value: &u32| value.to_string() == cell),
    }
}

/// Reads a column of text, in which `7` may be a value or a character.
///
/// Numbers are values if they stand alone, or beside words such as `EOS`. Beside single characters
/// they are characters.
pub(crate) fn labels_of(names: &[&str]) -> Vec<Label> {
    let (numbers, words): (Vec<&str>, Vec<&str>) = names.iter().partition(|n| number(n).is_some());
    let are_values = words.is_empty()
        || (numbers.iter().any(|n| n.len() > 1) && words.iter().all(|w| w.chars().count() > 1));
    let label = |&name: &&str| match number(name) {
        Some(value) if are_values => Label::Value(value),
        _ => Label::Name(name.into()),
    };
    names.iter().map(label).collect()
}

/// The same for the cells of a spreadsheet, which may be padded or guarded.
pub(crate) fn labels_of_cells(cells: &[&str]) -> Vec<Label> {
    let names: Vec<&str> = cells.iter().map(|cell| trimmed(cell)).collect();
    // Spaces around a name are padding, unless they are all that tells two names apart.
    let distinct = |texts: &[&str]| texts.iter().collect::<HashSet<_>>().len();
    let is_padding =
        distinct(&names) == distinct(cells) || names.iter().all(|name| number(name).is_some());
    let labels = labels_of(if is_padding { &names } else { cells }).into_iter().zip(cells);
    labels
        .map(|(label, cell)| unguard(cell).map_or(label, |name| Label::Name(name.into())))
        .collect()
}

fn trimmed(cell: &str) -> &str {
    let inner = cell.trim();
    match cell.trim_matches(' ') {
        _ if !inner.is_empty() || cell.is_empty() => inner,
        "" => " ",
        other_space => other_space,
    }
}
