//! Block headers.

use std::sync::Arc;

use super::token::{Codes, END_OF_BLOCK, MAX_MATCH, Table, Token};
use crate::source::Stretch;

/// The order in which a header gives the lengths of its own code.
const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const MAX_LITERALS: usize = 286;
const MAX_DISTANCES: usize = 30;

#[derive(Clone)]
pub enum Body {
    Stored { end: u64 },
    Coded(Arc<Codes>),
}

#[derive(Clone)]
pub struct Block {
    /// The bit at which the header starts.
    pub header: u64,
    pub is_last: bool,
    /// Whether random bits would hardly make this header. That of a fixed block is only three bits.
    pub is_landmark: bool,
    pub body: Body,
}

struct Fields<'a> {
    stretch: &'a Stretch<'a>,
    bit: u64,
}

impl Fields<'_> {
    fn take(&mut self, bits: u8) -> usize {
        let field = self.stretch.peek(self.bit) & ((1 << bits) - 1);
        self.bit += u64::from(bits);
        field as usize
    }
}

impl Block {
    /// The block, if its header is valid, and the bit after the last that was read.
    pub fn read(stretch: &Stretch, header: u64) -> (Option<Self>, u64) {
        let mut fields = Fields { stretch, bit: header };
        let is_last = fields.take(1) == 1;
        let kind = fields.take(2);
        let body = match kind {
            0 => stored(&mut fields),
            1 => Some(Body::Coded(Codes::fixed())),
            2 => dynamic(&mut fields).map(|codes| Body::Coded(Arc::new(codes))),
            _ => None,
        };
        (body.map(|body| Self { header, is_last, is_landmark: kind != 1, body }), fields.bit)
    }

    pub fn is_stored(&self) -> bool {
        matches!(self.body, Body::Stored { .. })
    }

    /// Whether a run of this byte is how the block spells a long repetition, and so is no blank.
    pub fn repeats_with(&self, byte: u8) -> bool {
        let Body::Coded(codes) = &self.body else { return false };
        let token = codes.token(u64::from_le_bytes([byte; 8]));
        matches!(token, Some((Token::Match { length: MAX_MATCH, .. }, _)))
    }
}

fn stored(fields: &mut Fields) -> Option<Body> {
    fields.bit = fields.bit.next_multiple_of(8);
    let length = fields.take(16);
    (length ^ fields.take(16) == 0xFFFF)
        .then(|| Body::Stored { end: fields.bit + 8 * length as u64 })
}

fn dynamic(fields: &mut Fields) -> Option<Codes> {
    let literals = 257 + fields.take(5);
    let distances = 1 + fields.take(5);
    let given = 4 + fields.take(4);
    if literals > MAX_LITERALS || distances > MAX_DISTANCES {
        return None;
    }
    let mut own_lengths = [0; ORDER.len()];
    let mut kraft_sum = 0;
    for &symbol in &ORDER[..given] {
        let length = fields.take(3);
        own_lengths[symbol] = length as u8;
        kraft_sum += (128 >> length) % 128;
    }
    // Nearly every false header ends here, before a table is built.
    if kraft_sum != 128 {
        return None;
    }
    let own_code = Table::<128>::plain(&own_lengths)?;
    let mut lengths = [0; MAX_LITERALS + MAX_DISTANCES];
    let lengths = &mut lengths[..literals + distances];
    let mut done: usize = 0;
    while done < lengths.len() {
        let (symbol, bits) = own_code.value(fields.stretch.peek(fields.bit))?;
        fields.take(bits);
        let (length, times) = match symbol {
            16 => (lengths[done.checked_sub(1)?], 3 + fields.take(2)),
            17 => (0, 3 + fields.take(3)),
            18 => (0, 11 + fields.take(7)),
            length => (length as u8, 1),
        };
        lengths.get_mut(done..done + times)?.fill(length);
        done += times;
    }
    if lengths[END_OF_BLOCK] == 0 {
        return None;
    }
    Codes::new(&lengths[..literals], &lengths[literals..])
}
