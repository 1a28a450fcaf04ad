//! Finding a bit at which a token surely starts, with no knowledge of those before it.

use bidecode::{Codewords, prove_boundary};

use super::{Block, Body, Cursor, MAX_TOKEN_BITS, Token};
use crate::{
    error::Result,
    position::Bit,
    source::{Barrier, LOOKAHEAD, Source, Stretch},
};

/// One block's tokens, as the codewords of a prefix code.
struct Tokens<'a> {
    block: &'a Block,
    stretch: &'a Stretch<'a>,
}

impl Codewords for Tokens<'_> {
    fn length_at(&self, position: u64) -> Option<u8> {
        let Body::Coded(codes) = &self.block.body else { return None };
        let (token, bits) = codes.token(self.stretch.peek(Bit(position)))?;
        (token != Token::EndOfBlock).then_some(bits)
    }
}

/// The first proven boundary from this bit on, if the block goes on that far.
pub fn resynchronise(source: &mut Source, block: &Block, mut from: Bit) -> Result<Option<Cursor>> {
    while !block.is_stored() && from < source.limit().first_bit() {
        let stretch = source.stretch(from, |byte| !block.may_repeat(byte))?;
        let limit = stretch.end.back(MAX_TOKEN_BITS.into());
        let tokens = Tokens { block, stretch: &stretch };
        let boundary = prove_boundary(&tokens, MAX_TOKEN_BITS, from.0..limit.0).map(Bit);
        let (end, barrier) = (stretch.end, stretch.barrier);
        source.budget.spend(from..boundary.unwrap_or(end));
        match (boundary, barrier) {
            (Some(bit), _) => return Ok(Some(Cursor { bit, block: Some(block.clone()) })),
            // Too little lies between two holes, or they are one.
            (None, Some(Barrier::Hole(hole))) if end < from + 8 * LOOKAHEAD => {
                from = hole.bytes.end.first_bit();
            }
            _ => break,
        }
    }
    Ok(None)
}
