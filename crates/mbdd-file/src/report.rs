//! What a recovery saved.

use std::{fmt, ops::Range};

/// How far a range of recovered bytes can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    /// Decoded from blocks that pass their checksums.
    Verified,
    /// Decoded from a damaged block. Bytes away from the damage are right.
    Unverified,
    /// Not decoded. The output has zeros there, or ends there if the file was cut off.
    Lost,
}

impl fmt::Display for Trust {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Verified => "verified",
            Self::Unverified => "unverified",
            Self::Lost => "lost",
        })
    }
}

/// A range of the original bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// Its offsets in the original, which are those in the output too.
    pub range: Range<u64>,
    /// What became of it.
    pub trust: Trust,
}

/// The result of [`recover`](crate::recover).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// They cover the original in order, and neighbours differ in trust.
    pub regions: Vec<Region>,
    /// The size of the output.
    pub written: u64,
}

impl Report {
    /// The bytes in all regions of this kind.
    pub fn bytes(&self, trust: Trust) -> u64 {
        let regions = self.regions.iter().filter(|region| region.trust == trust);
        regions.map(|region| region.range.end - region.range.start).sum()
    }

    /// Whether every byte is verified.
    pub fn is_whole(&self) -> bool {
        self.regions.iter().all(|region| region.trust == Trust::Verified)
    }

    pub(crate) fn push(&mut self, bytes: u64, trust: Trust) {
        match self.regions.last_mut() {
            _ if bytes == 0 => {}
            Some(last) if last.trust == trust => last.range.end += bytes,
            last => {
                let start = last.map_or(0, |last| last.range.end);
                self.regions.push(Region { range: start..start + bytes, trust });
            }
        }
    }
}
