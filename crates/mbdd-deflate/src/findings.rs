//! What the survey of a damaged stream has found. It records evidence, and judges nothing.

use std::ops::Range;

use mbdd_damage::Cause;

use crate::{
    decode::{Cell, Cursor, WINDOW, Watch, Window},
    error::{Error, Result},
    framing::Trailer,
    locate::{Odds, Weakness},
    position::{Bit, Byte, Offset},
    source::Source,
};

/// A trailer may claim this many bytes for each byte of input that was lost. DEFLATE can reach 1,032.
pub const MAX_RATIO: u64 = 64;
/// After this many checks in a row, a compressor seems to have the habit of longest matches. An
/// optimal parser fails within a hundred.
const SUGGESTIVE: u64 = 200;
/// After this many, it surely has.
const CONVINCING: u64 = 1000;
/// A compressor with the habit breaks it at most once in this many checks.
const CHECKS_PER_QUIRK: u64 = 5000;

/// Tokens from the bit `start` on, in the block whose header is at `header` and those after it.
#[derive(Clone)]
pub struct Tokens {
    pub header: Bit,
    pub start: Bit,
    /// The bytes that they make.
    pub length: u64,
    /// Where in those bytes the evidence is weak, counted from the first.
    pub weak: Vec<(Range<Offset>, Weakness)>,
}

/// Lost bytes.
#[derive(Clone, Copy)]
pub struct Gap {
    pub length: u64,
    /// Whether the length is established. If not, the gap is *open*.
    pub is_exact: bool,
    /// The bytes of input that it stands for.
    pub input: u64,
    /// Whether the stream may have ended in it, so that what follows is another's.
    pub may_hide_end: bool,
}

impl Gap {
    /// The cells that it takes in a window. No copy is followed across an open gap.
    pub fn cells(&self) -> u64 {
        if self.is_exact { self.length.min(WINDOW as u64) } else { WINDOW as u64 }
    }
}

impl Tokens {
    /// Decodes the tokens again, and hands over their cells.
    pub fn inflate(
        &self,
        source: &mut Source,
        window: &mut Window,
        watch: &mut impl Watch,
        mut take: impl FnMut(&[Cell]) -> Result<()>,
    ) -> Result<()> {
        let mut cursor = Cursor::before_header(self.header);
        if self.start > self.header {
            cursor.advance(source, &mut ())?;
            cursor.bit = self.start;
        }
        let end = window.position() + self.length;
        while window.position() < end {
            let position = window.position();
            let stop = window.inflate(&mut cursor, source, end - position, watch)?;
            if window.position() < end && !stop.goes_on() {
                return Err(Error::InputChanged);
            }
            window.truncate(window.cells().len() - window.position().since(end) as usize);
            take(window.since(position))?;
        }
        Ok(())
    }
}

#[derive(Clone)]
pub enum Piece {
    Tokens(Tokens),
    Gap(Gap),
}

impl Piece {
    pub fn length(&self) -> u64 {
        match self {
            Self::Tokens(Tokens { length, .. }) | Self::Gap(Gap { length, .. }) => *length,
        }
    }

    pub fn open_gap(&self) -> Option<&Gap> {
        match self {
            Self::Gap(gap) if !gap.is_exact => Some(gap),
            _ => None,
        }
    }
}

/// How well the compressor has kept to longest matches, which is what shows garbage up.
#[derive(Clone, Copy, Default)]
pub struct Record {
    /// The ends of matches that could be checked.
    pub checks: u64,
    /// The most of them that passed in a row.
    pub longest_streak: u64,
    /// The early stops, and clusters of them, that were not taken for damage.
    pub quirks: u64,
    /// The clusters among those.
    pub false_alarms: u32,
}

impl Record {
    /// Whether an early stop is a sign of damage.
    pub fn shows_habit(&self) -> bool {
        self.longest_streak >= SUGGESTIVE && self.quirks * CHECKS_PER_QUIRK <= self.checks
    }

    /// Whether it is even so where no byte is out of place after it.
    pub fn is_flawless(&self) -> bool {
        self.longest_streak >= CONVINCING && self.quirks == 0
    }

    /// Whether early stops are just the compressor's way.
    pub fn shows_no_habit(&self) -> bool {
        self.false_alarms >= 2 && self.longest_streak < CONVINCING
    }
}

#[derive(Default)]
pub struct Findings {
    pub pieces: Vec<Piece>,
    /// The input that gives no output.
    pub unused: Vec<(Range<Byte>, Cause)>,
    pub record: Record,
    /// What speaks for each length of the last open gap.
    pub odds: Option<Odds>,
    /// The one that the stream ends with.
    pub trailer: Option<Trailer>,
    /// The byte after the stream and its trailer.
    pub end: Byte,
    /// Whether damage was found that nobody had listed. Where there is some, there may be more.
    pub has_unlisted_damage: bool,
}

impl Findings {
    pub fn push_gap(&mut self, mut gap: Gap, odds: Option<Odds>) {
        if !gap.is_exact {
            self.odds = odds;
        }
        if let Some(&Piece::Gap(earlier)) = self.pieces.last() {
            self.pieces.pop();
            self.odds = None;
            gap.length += earlier.length;
            gap.is_exact &= earlier.is_exact;
            gap.input += earlier.input;
            gap.may_hide_end |= earlier.may_hide_end;
        }
        self.pieces.push(Piece::Gap(gap));
    }

    pub fn gaps(&self) -> impl Iterator<Item = &Gap> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Gap(gap) => Some(gap),
            Piece::Tokens(_) => None,
        })
    }

    pub fn length(&self) -> u64 {
        self.pieces.iter().map(Piece::length).sum()
    }

    /// The most bytes that the open gaps are believed to hold.
    pub fn room(&self) -> u64 {
        MAX_RATIO * self.pieces.iter().filter_map(Piece::open_gap).map(|gap| gap.input).sum::<u64>()
    }
}
