//! Headers that can be told from random bits, and whether a run of tokens leads to one.

use bidecode::{Codewords, prove_boundary};

use crate::{
    deflate::{Block, Body, Cursor, MAX_TOKEN_BITS, Stop, Token},
    error::Result,
    member::{self, Header, MAGIC, TRAILER},
    source::{Barrier, LOOKAHEAD, Source, Stretch},
};

/// The furthest from one stored block's header to the next, in bits.
const MAX_STORED: u64 = 8 * (0xFFFF + 5);

/// A place from which decoding can start with nothing known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Landmark {
    /// The bit at which a block's header starts.
    Block(u64),
    /// The byte at which a member's header starts, or the file ends.
    Member(u64),
}

impl Landmark {
    pub fn bit(self) -> u64 {
        match self {
            Self::Block(bit) => bit,
            Self::Member(byte) => 8 * byte,
        }
    }
}

/// The first landmark from this bit on. After a stored block, it is none within the next stored
/// block, which may hold another gzip file.
pub fn next_landmark(source: &mut Source, from: u64, after_stored: bool) -> Result<Landmark> {
    let from = from.max(source.exhausted_until().unwrap_or(0));
    let found = scan(source, from, u64::MAX, false)?.unwrap_or(Landmark::Member(source.length()));
    if after_stored
        && let Some(stored) = scan(source, found.bit(), found.bit() + MAX_STORED, true)?
        && !leads_to(source, found, stored.bit())?
    {
        return Ok(stored);
    }
    Ok(found)
}

fn scan(
    source: &mut Source,
    mut bit: u64,
    limit: u64,
    only_stored: bool,
) -> Result<Option<Landmark>> {
    while bit < limit {
        let stretch = source.stretch(bit, |_| false)?;
        let end = if stretch.barrier.is_some() { stretch.end } else { stretch.end - 8 * LOOKAHEAD };
        match (candidate(&stretch, bit, end.min(limit), only_stored), stretch.barrier) {
            (Some(landmark), _) => {
                if is_true(source, landmark)? {
                    return Ok(Some(landmark));
                }
                bit = landmark.bit() + 1;
            }
            (None, None) => bit = end,
            (None, Some(Barrier::Hole(hole))) => bit = 8 * hole.bytes.end,
            (None, Some(Barrier::EndOfFile)) => break,
        }
    }
    Ok(None)
}

/// The first magic number or valid header that starts in a range of bits.
fn candidate(stretch: &Stretch, start: u64, end: u64, only_stored: bool) -> Option<Landmark> {
    for byte in start / 8..end.div_ceil(8) {
        let word = stretch.peek(8 * byte);
        if !only_stored && 8 * byte >= start && word.to_le_bytes().starts_with(&MAGIC) {
            return Some(Landmark::Member(byte));
        }
        // A mask of the bits in this byte at which the block's type would be dynamic, or stored.
        let mut starts = if only_stored { 0 } else { !word >> 1 & word >> 2 & 0xFF };
        let has_length_at = |shift: u32| (word >> shift ^ word >> (shift + 16)) as u16 == 0xFFFF;
        if has_length_at(8) || has_length_at(16) {
            starts |= !word >> 1 & !word >> 2 & 0xFF;
        }
        while starts != 0 {
            let bit = 8 * byte + u64::from(starts.trailing_zeros());
            starts &= starts - 1;
            if bit >= start
                && let (Some(block), body) = Block::read(stretch, bit)
                && body <= stretch.end
                // Encoders pad with zeros, which tells where the header starts.
                && (!block.is_stored() || stretch.peek(bit + 3).is_multiple_of(1 << (body - 35 - bit)))
            {
                return Some(Landmark::Block(bit));
            }
        }
    }
    None
}

fn is_true(source: &mut Source, landmark: Landmark) -> Result<bool> {
    let Some(mut cursor) = first_block(source, landmark)? else { return Ok(false) };
    let is_member = matches!(landmark, Landmark::Member(_));
    match cursor.advance(source, &mut ())? {
        Stop::Entered => {}
        stop => return Ok(is_member && matches!(stop, Stop::Blocked(_))),
    }
    let is_stored = cursor.block.as_ref().is_some_and(Block::is_stored);
    // A magic number and a dynamic header together are past chance.
    if is_member && !is_stored && cursor.block.as_ref().is_some_and(|block| block.is_landmark) {
        return Ok(true);
    }
    // A stored header alone is only 16 bits of evidence.
    Ok(decodes(source, cursor)?.unwrap_or(is_member || !is_stored))
}

fn first_block(source: &mut Source, landmark: Landmark) -> Result<Option<Cursor>> {
    let bit = match landmark {
        Landmark::Block(bit) => Some(bit),
        Landmark::Member(byte) => Header::read(source, byte)?.map(|header| header.first_block),
    };
    Ok(bit.map(Cursor::before_header))
}

/// Whether the tokens from a cursor on end at a landmark or with their member. `None` if they cannot
/// be followed that far. Under a wrong code they still decode, but end anywhere.
pub fn decodes(source: &mut Source, mut cursor: Cursor) -> Result<Option<bool>> {
    let mut has_crossed_hole = false;
    while source.exhausted_until().is_none() {
        if let Some(Block { body: Body::Stored { end }, .. }) = cursor.block {
            if end > 8 * source.length() {
                break;
            }
            cursor.bit = end;
        }
        let is_true = match cursor.advance(source, &mut ())? {
            Stop::Entered if cursor.block.as_ref().is_some_and(|block| block.is_landmark) => true,
            Stop::Entered | Stop::Paused => continue,
            Stop::Ended => member::may_end_at(source, cursor.bit.div_ceil(8))?,
            Stop::Invalid => false,
            Stop::Blocked(Barrier::EndOfFile) => break,
            Stop::Blocked(Barrier::Hole(hole)) => {
                let Some(block) = &cursor.block else { break };
                let Some(next) = resynchronise(source, block, 8 * hole.bytes.end)? else { break };
                (cursor, has_crossed_hole) = (next, true);
                continue;
            }
        };
        // The block may have ended in that hole.
        return Ok((is_true || !has_crossed_hole).then_some(is_true));
    }
    Ok(None)
}

/// Whether the blocks and members from a landmark on do not contradict a header at this bit.
fn leads_to(source: &mut Source, landmark: Landmark, header: u64) -> Result<bool> {
    let mut next = first_block(source, landmark)?;
    while let Some(cursor) = &mut next {
        if cursor.bit >= header {
            // The padding of a stored header leaves its first bit in doubt.
            return Ok(cursor.block.is_none() && cursor.bit < header + 8);
        }
        match cursor.advance(source, &mut ())? {
            Stop::Paused | Stop::Entered => {}
            Stop::Ended => {
                next = first_block(source, Landmark::Member(cursor.bit.div_ceil(8) + TRAILER))?
            }
            stop => return Ok(stop != Stop::Invalid),
        }
    }
    Ok(false)
}

/// One block's tokens, as the codewords of a prefix code.
struct Tokens<'a> {
    block: &'a Block,
    stretch: &'a Stretch<'a>,
}

impl Codewords for Tokens<'_> {
    fn length_at(&self, position: u64) -> Option<u8> {
        let Body::Coded(codes) = &self.block.body else { return None };
        let (token, bits) = codes.token(self.stretch.peek(position))?;
        (token != Token::EndOfBlock).then_some(bits)
    }
}

/// The first proven boundary from this bit on, if the block goes on that far.
pub fn resynchronise(source: &mut Source, block: &Block, mut from: u64) -> Result<Option<Cursor>> {
    while !block.is_stored() {
        let stretch = source.stretch(from, |byte| !block.repeats_with(byte))?;
        let limit = stretch.end.saturating_sub(MAX_TOKEN_BITS.into());
        let tokens = Tokens { block, stretch: &stretch };
        let boundary = prove_boundary(&tokens, MAX_TOKEN_BITS, from..limit);
        let (end, barrier) = (stretch.end, stretch.barrier);
        source.spend(from..boundary.unwrap_or(end));
        match (boundary, barrier) {
            (Some(bit), _) => return Ok(Some(Cursor { bit, block: Some(block.clone()) })),
            // Too little lies between two holes, or they are one.
            (None, Some(Barrier::Hole(hole))) if end < from + 8 * LOOKAHEAD => {
                from = 8 * hole.bytes.end
            }
            _ => break,
        }
    }
    Ok(None)
}
