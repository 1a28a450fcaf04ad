//! What columns hold, and what people call them.

use std::{fmt, str::FromStr};

/// What a column of a table holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Names or values of symbols.
    Symbol,
    /// Counts or probabilities.
    Weight,
    /// Codeword lengths.
    Length,
    /// Codewords.
    Codeword,
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Symbol => "symbol",
            Self::Weight => "weight",
            Self::Length => "length",
            Self::Codeword => "codeword",
        })
    }
}

/// The column that a heading or a key stands for.
pub(crate) fn column_named(heading: &str) -> Option<Column> {
    let before_unit = heading.split(['(', '[']).next().unwrap_or(heading);
    let name: String = before_unit.to_lowercase().matches(char::is_alphanumeric).collect();
    match name.strip_suffix('s').unwrap_or(&name) {
        "symbol" | "sym" | "char" | "character" | "letter" | "byte" | "name" | "token"
        | "label" => Some(Column::Symbol),
        "weight" | "count" | "frequency" | "frequencie" | "freq" | "probability"
        | "probabilitie" | "prob" | "percent" | "percentage" | "share" | "occurrence" => {
            Some(Column::Weight)
        }
        "length" | "len" | "codelength" | "codewordlength" | "bitlength" | "nbit" => {
            Some(Column::Length)
        }
        "codeword" | "code" | "huffmancode" => Some(Column::Codeword),
        _ => None,
    }
}

/// What each column of a table is, from the left: `weight,symbol`, with `-` to skip one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColumnOrder(pub(crate) Vec<Option<Column>>);

/// A name in a [`ColumnOrder`] that stands for no column.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a column: use symbol, weight, length, codeword, or - to skip one")]
pub struct UnknownColumn(String);

impl FromStr for ColumnOrder {
    type Err = UnknownColumn;

    fn from_str(text: &str) -> Result<Self, UnknownColumn> {
        let column = |name: &str| match name.trim() {
            "-" => Ok(None),
            name => column_named(name).map(Some).ok_or_else(|| UnknownColumn(name.into())),
        };
        text.split(',').map(column).collect::<Result<_, _>>().map(Self)
    }
}

impl Column {
    /// The column that serves when this one is missing.
    pub(crate) fn stand_in(self) -> Self {
        match self {
            Self::Codeword => Self::Length,
            Self::Length => Self::Codeword,
            other => other,
        }
    }
}
