//! What a recovery saved.

use std::{fmt, ops::Range};

/// How far a range of recovered bytes can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    /// Covered by a checksum that passes.
    Verified,
    /// Decoded, but under a checksum that fails or is gone. Bytes away from the damage are right.
    Unverified,
    /// Not decoded. The output has filler there, or ends there if the file was cut off.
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
    /// Its offsets in the output. Up to the first of [`Report::unknown_gaps`], they are those of
    /// the original too.
    pub range: Range<u64>,
    /// What became of it.
    pub trust: Trust,
}

impl Region {
    /// A range, and what became of it.
    pub fn new(range: Range<u64>, trust: Trust) -> Self {
        Self { range, trust }
    }
}

/// Why some bytes of the input gave no output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The caller listed them as bad.
    Listed,
    /// A run of zeros or 0xFF, under a checksum that fails.
    Blank,
    /// They fail a checksum, and nothing places them.
    Damaged,
    /// They are no valid DEFLATE data.
    Undecodable,
    /// DEFLATE matches stop early there, as they do not elsewhere.
    Mismatched,
    /// The header of their DEFLATE block is gone.
    Headless,
    /// The file ends within them.
    CutOff,
    /// They are no part of any member that was found.
    Foreign,
    /// Zeros after a member.
    Padding,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Listed => "listed as bad",
            Self::Blank => "blank sectors",
            Self::Damaged => "failed checksum",
            Self::Undecodable => "decoding error",
            Self::Mismatched => "check on matches",
            Self::Headless => "lost block header",
            Self::CutOff => "cut off",
            Self::Foreign => "in no member",
            Self::Padding => "zero padding",
        })
    }
}

/// Bytes of the input that a recovery could not use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unused {
    /// Their offsets in the input.
    pub range: Range<u64>,
    /// How they were found out.
    pub cause: Cause,
}

/// The result of a recovery.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// They cover the original in order, and neighbours differ in trust. Empty if they were handed
    /// over one by one.
    pub regions: Vec<Region>,
    /// The size of the output.
    pub written: u64,
    /// The members that were found.
    pub members: u64,
    /// The flipped bits that were corrected. Their bytes count as verified.
    pub repaired: u64,
    /// The input that gave no output, in order.
    pub unused: Vec<Unused>,
    /// The offsets in the output where bytes are missing and the output does not keep their place.
    pub unknown_gaps: Vec<u64>,
    /// Ranges of the output that hold damage which was not found, so that any unverified byte in
    /// them may be wrong.
    pub unlocated: Vec<Range<u64>>,
}

impl Report {
    /// The bytes in all regions of this kind.
    pub fn bytes(&self, trust: Trust) -> u64 {
        let regions = self.regions.iter().filter(|region| region.trust == trust);
        regions.map(|region| region.range.end - region.range.start).sum()
    }

    /// Whether every byte is verified. Regions that were handed over one by one do not count.
    pub fn is_whole(&self) -> bool {
        self.bytes(Trust::Verified) >= self.written
            && self.unknown_gaps.is_empty()
            && self.regions.iter().all(|region| region.trust == Trust::Verified)
    }

    /// Adds the next bytes of the original.
    pub fn push(&mut self, bytes: u64, trust: Trust) {
        match self.regions.last_mut() {
            _ if bytes == 0 => {}
            Some(last) if last.trust == trust => last.range.end += bytes,
            last => {
                let start = last.map_or(0, |last| last.range.end);
                self.regions.push(Region { range: start..start + bytes, trust });
            }
        }
    }

    /// Adds the next bytes of the input that gave no output.
    pub fn pass_over(&mut self, range: Range<u64>, cause: Cause) {
        match self.unused.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.cause == cause && last.range.end >= range.start => {
                last.range.end = last.range.end.max(range.end);
            }
            _ => self.unused.push(Unused { range, cause }),
        }
    }
}
