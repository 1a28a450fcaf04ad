//! What symbols are called.

use std::fmt;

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

/// Whether a spreadsheet, or our reader, would take this text for something else.
pub(crate) fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['=', '+', '-', '@', '\t', '\r'])
        || bare.starts_with(|c: char| c.is_ascii_digit())
        || (text.starts_with('\'') && bare.ends_with('\''))
        || (bare.trim() != bare && text != " ")
        || (bare.is_empty() && text != "'" && !text.is_empty())
}
