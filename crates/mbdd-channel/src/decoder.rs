use std::{fmt, str::FromStr};

use crate::Error;

/// What a receiver does with a packet. It knows the numbers of its symbols and of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decoder {
    /// Keeps what it reads up to an erasure, or up to a word that is not in the code.
    Forward,
    /// Also reads from the end. It drops what lies between the two places where an error shows.
    TwoWay,
    /// Finds the most probable symbols that fill the bits.
    Viterbi,
}

impl Decoder {
    /// Every decoder.
    pub const ALL: [Self; 3] = [Self::Forward, Self::TwoWay, Self::Viterbi];
    /// Their names in flags, configs and JSON.
    pub const NAMES: &[&str] = &["forward", "two-way", "viterbi"];
}

impl fmt::Display for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize])
    }
}

impl FromStr for Decoder {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|decoder| decoder.to_string() == name);
        found.ok_or_else(|| Error::UnknownDecoder(name.into()))
    }
}
