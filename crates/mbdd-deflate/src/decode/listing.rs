//! Tokens kept in a list, to be looked at more than once.

use super::{
    block::Block,
    cursor::{Cursor, Sink, Stop},
    token::Token,
};
use crate::{error::Result, position::Bit, source::Source};

/// Empty blocks make no bytes, but take memory.
const MAX_BLOCKS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub struct Step {
    pub token: Token,
    pub bit: Bit,
    /// The bytes that the steps before it make.
    pub offset: usize,
}

pub struct Listing {
    /// The last one is an `EndOfBlock` that stands for whatever comes next.
    pub steps: Vec<Step>,
    /// Each block that was entered, after the number of steps before it.
    pub blocks: Vec<(usize, Block)>,
    pub first: Cursor,
    last: Cursor,
    /// Why no more was read.
    pub stop: Stop,
    /// The bytes that the steps make, and at which they are enough.
    bytes: usize,
    limit: usize,
}

impl Listing {
    /// Lists tokens until they make `limit` bytes, or no more can be read.
    pub fn read(source: &mut Source, first: Cursor, limit: usize) -> Result<Self> {
        let mut cursor = first.clone();
        let last = first.clone();
        let (steps, blocks, stop) = (Vec::new(), Vec::new(), Stop::Paused);
        let mut listing = Self { steps, blocks, first, last, stop, bytes: 0, limit };
        while listing.stop.goes_on() && !listing.is_full() && listing.blocks.len() < MAX_BLOCKS {
            listing.stop = cursor.advance(source, &mut listing)?;
            if listing.stop == Stop::Entered {
                let before = listing.steps.len();
                listing.blocks.extend(cursor.block.clone().map(|block| (before, block)));
            }
        }
        listing.token(Token::EndOfBlock, cursor.bit);
        listing.last = cursor;
        Ok(listing)
    }

    /// The cursor that stands before a step.
    pub fn cursor(&self, step: usize) -> Cursor {
        if step + 1 == self.steps.len() {
            return self.last.clone();
        }
        Cursor { bit: self.steps[step].bit, block: self.block(step).cloned() }
    }

    /// The block that a step is in.
    pub fn block(&self, step: usize) -> Option<&Block> {
        let entered = &self.blocks[..self.blocks.partition_point(|&(before, _)| before <= step)];
        entered.last().map(|(_, block)| block).or(self.first.block.as_ref())
    }

    /// The steps that are the first after a header which random bits would hardly make.
    pub fn landmarks(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.blocks.iter().filter(|(_, block)| block.is_landmark).map(|&(before, _)| before)
    }

    /// The token after a step, unless a block ends between them.
    pub fn token_after(&self, step: usize) -> Option<Token> {
        let is_last = self.blocks.binary_search_by_key(&(step + 1), |&(before, _)| before).is_ok();
        self.steps.get(step + 1).filter(|_| !is_last).map(|next| next.token)
    }
}

impl Sink for Listing {
    fn is_full(&self) -> bool {
        self.bytes >= self.limit
    }

    fn token(&mut self, token: Token, bit: Bit) -> bool {
        self.steps.push(Step { token, bit, offset: self.bytes });
        self.bytes += token.length();
        true
    }

    fn stored(&mut self, bytes: &[u8], bit: Bit) -> usize {
        let taken = bytes.len().min(self.limit - self.bytes);
        for (&byte, i) in bytes[..taken].iter().zip(0..) {
            self.token(Token::Literal(byte), bit + 8 * i);
        }
        taken
    }
}
