use huffcode::{LengthVector, MAX_LENGTH, Source};

use crate::{Error, vectors};

/// The most optimal length vectors that are compared.
const MAX_TIED: usize = 32;

/// The codeword lengths that a search may use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Lengths {
    pub(crate) given: Option<LengthVector>,
    pub(crate) max_length: u8,
}

impl Lengths {
    /// Exactly these, complete or not.
    pub fn given(lengths: LengthVector) -> Self {
        Self { given: Some(lengths), max_length: MAX_LENGTH }
    }

    /// Any of least mean length. Ties in the weights may allow several vectors.
    pub fn optimal() -> Self {
        Self { given: None, max_length: MAX_LENGTH }
    }

    /// The limit on every length that the search chooses.
    pub fn max_length(self, max_length: impl Into<Option<u8>>) -> Self {
        Self { max_length: max_length.into().unwrap_or(MAX_LENGTH), ..self }
    }

    /// The vector of the canonical code, then those tied with it, and whether that is all of them.
    pub(crate) fn vectors(&self, source: &Source) -> Result<(Vec<LengthVector>, bool), Error> {
        if let Some(lengths) = &self.given {
            return Ok((vec![lengths.clone()], true));
        }
        let first = source.limited_lengths(self.max_length)?;
        let size = first.mean_length(source)?;
        let (mut tied, is_all) = vectors::up_to(source, size, self.max_length, MAX_TIED);
        tied.retain(|other| *other != first);
        tied.insert(0, first);
        Ok((tied, is_all))
    }
}
