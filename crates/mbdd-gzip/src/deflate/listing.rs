//! Tokens kept in a list, to be looked at more than once.

use super::{
    block::Block,
    cursor::{Cursor, Sink, Stop},
    token::Token,
};
use crate::{error::Result, source::Source};

/// Empty blocks make no bytes, but take memory.
const MAX_BLOCKS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub struct Step {
    pub token: Token,
    pub bit: u64,
    /// The bytes that the steps before it make.
    pub offset: usize,
}

pub struct Listing {
    /// The last one is an `EndOfBlock` that stands for whatever comes next.
    pub steps: Vec<Step>,
    /// Each block that was entered, after the number of steps before it.
    pub blocks: Vec<(usize, Block)>,
    first: Cursor,
    last: Cursor,
    bytes: usize,
    limit: usize,
}

impl Listing {
    /// Lists tokens until they make `limit` bytes, or no more can be read.
    pub fn read(source: &mut Source, first: Cursor, limit: usize) -> Result<Self> {
        let mut cursor = first.clone();
        let last = first.clone();
        let mut listing =
            Self { steps: Vec::new(), blocks: Vec::new(), first, last, bytes: 0, limit };
        while !listing.is_full() && listing.blocks.len() < MAX_BLOCKS {
            match cursor.advance(source, &mut listing)? {
                Stop::Paused => {}
                Stop::Entered => {
                    let before = listing.steps.len();
                    listing.blocks.extend(cursor.block.clone().map(|block| (before, block)));
                }
                _ => break,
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
        let entered = &self.blocks[..self.blocks.partition_point(|&(before, _)| before <= step)];
        let block = entered.last().map(|(_, block)| block).or(self.first.block.as_ref());
        Cursor { bit: self.steps[step].bit, block: block.cloned() }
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

    fn token(&mut self, token: Token, bit: u64) -> bool {
        self.steps.push(Step { token, bit, offset: self.bytes });
        self.bytes += match token {
            Token::Literal(_) => 1,
            Token::Match { length, .. } => length.into(),
            Token::EndOfBlock => 0,
        };
        true
    }

    fn stored(&mut self, bytes: &[u8], bit: u64) -> usize {
        let taken = bytes.len().min(self.limit - self.bytes);
        for (&byte, i) in bytes[..taken].iter().zip(0..) {
            self.token(Token::Literal(byte), bit + 8 * i);
        }
        taken
    }
}
