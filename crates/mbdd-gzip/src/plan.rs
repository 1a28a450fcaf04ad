//! What will be written for one member: runs of tokens, and the gaps between them.

use std::ops::Range;

use mbdd_damage::Cause;

use crate::{deflate::Cursor, locate::Odds, member::Trailer};

/// A trailer may claim this many bytes for each byte of input that was lost. DEFLATE can reach 1,032.
pub const MAX_RATIO: u64 = 64;
/// What the trailers of one file may claim beyond that, in all, so that a forged size cannot fill a disk.
pub const ALLOWANCE: u64 = 16 << 20;

/// Whether to believe a size that no decoding led up to. Any four bytes spell one, and at the file's
/// end a long filler would put nothing in its place.
pub fn is_worth_filling(missing: u64, ends_file: bool) -> bool {
    !ends_file || missing <= ALLOWANCE
}

pub enum Piece {
    /// Tokens from the bit `start` on, in the block whose header is at `header` and those after it.
    Run { header: u64, start: u64, length: u64 },
    /// Lost bytes. Unless `is_exact`, more are missing than the output has room for, or fewer.
    Gap { length: u64, is_exact: bool },
}

#[derive(Default)]
pub struct Plan {
    pub pieces: Vec<Piece>,
    /// The input that gives no output.
    pub unused: Vec<(Range<u64>, Cause)>,
    /// The byte after the member.
    pub end: u64,
    pub is_verified: bool,
    /// Whether the trailer contradicts the pieces, so that there is damage among them.
    pub hides_damage: bool,
    /// Whether one flipped bit was corrected, and which if it is in a block.
    pub is_repaired: bool,
    pub flipped: Option<u64>,
    /// The input bytes of the gaps whose length is open, and what speaks for each length of the last.
    unplaced_input: u64,
    odds: Option<Odds>,
}

impl Plan {
    pub fn push_run(&mut self, start: &Cursor, length: u64) {
        let header = start.block.as_ref().map_or(start.bit, |block| block.header);
        if length > 0 {
            self.pieces.push(Piece::Run { header, start: start.bit, length });
        }
    }

    /// Adds the gap that these bits of the input leave.
    pub fn push_gap(&mut self, bits: Range<u64>, length: Option<u64>, odds: Option<Odds>) {
        if length.is_none() {
            self.unplaced_input += bits.end.saturating_sub(bits.start).div_ceil(8);
            self.odds = odds;
        }
        let (mut length, mut is_exact) = (length.unwrap_or(0), length.is_some());
        if let Some(&Piece::Gap { length: earlier, is_exact: was_exact }) = self.pieces.last() {
            self.pieces.pop();
            self.odds = None;
            length += earlier;
            is_exact &= was_exact;
        }
        self.pieces.push(Piece::Gap { length, is_exact });
    }

    pub fn length(&self) -> u64 {
        self.pieces
            .iter()
            .map(|&(Piece::Run { length, .. } | Piece::Gap { length, .. })| length)
            .sum()
    }

    /// Whether the open gaps could hold what a trailer says is missing, with `more` bytes to come.
    pub fn fits(&self, trailer: Trailer, more: u64) -> bool {
        trailer.missing(self.length() + more) <= MAX_RATIO * self.unplaced_input
    }

    /// Gives the last open gap the bytes that are missing, which puts all after it in its place.
    pub fn close(&mut self, trailer: Trailer, allowance: &mut u64) {
        let missing = trailer.missing(self.length());
        let has_gap = self.pieces.iter().any(|piece| matches!(piece, Piece::Gap { .. }));
        let mut open = self
            .pieces
            .iter_mut()
            .filter(|piece| matches!(piece, Piece::Gap { is_exact: false, .. }));
        let Some(Piece::Gap { length, is_exact }) = open.next_back() else {
            self.hides_damage = missing > 0 || !has_gap;
            return;
        };
        let is_only = open.next().is_none();
        let excess = missing.saturating_sub(MAX_RATIO * self.unplaced_input);
        let is_refuted = is_only && self.odds.as_ref().is_some_and(|odds| odds.refutes(missing));
        if excess <= *allowance && !is_refuted {
            *allowance -= excess;
            *length += missing;
            *is_exact = is_only;
        }
    }
}
