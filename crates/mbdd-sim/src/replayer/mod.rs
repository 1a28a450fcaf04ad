//! The scenario decoder's decisions, without its list.
//!
//! The rivals born inside one symbol live and die by the bits alone, whatever the other scenarios
//! do. So the replayer finds where each symbol's rivals die, in batches with no branch that depends
//! on the data. A symbol is released when its own rivals and those of all earlier ones have died.

mod lives;
mod pointers;

use huffcode::{PrefixCode, Symbol};

use crate::{Error, Replay};
use pointers::Pointers;

/// The most symbols in one replayed message, or in one simulated string.
pub const MAX_MESSAGE: usize = 1 << 24;

/// The position of the message's first bit. Rivals may run on into the padding before it.
pub(crate) const ORIGIN: u32 = 256;
/// The symbols of one batch. Their rivals stay in the first-level cache.
const BATCH: usize = 512;
/// The rivals of fewer symbols than this wait for the next batch: alone, their latencies would not overlap.
const STRAGGLERS: usize = 32;

/// Where one symbol lies, in bit positions of the stream.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    /// Its first bit, which is the last one read.
    pub start: u32,
    /// The bit at which its rivals have died. Below `ORIGIN`, they never do.
    pub clear: u32,
}

/// The living rivals that were born in one symbol.
#[derive(Clone, Copy, Debug, Default)]
struct Rivals {
    /// Bit i is set if a pointer starts i + 1 bits before the cursor.
    births: u64,
    cursor: u32,
    /// The index of that symbol.
    index: u32,
}

/// Finds the decisions that `bidecode`'s scenario decoder makes on a message, many times faster.
///
/// It keeps its buffers, so a replay allocates only for a longer message than any before.
#[derive(Clone, Debug)]
pub struct Replayer {
    pointers: Pointers,
    spans: Vec<Span>,
    rivals: Vec<Rivals>,
}

impl Replayer {
    /// Builds the tables for a code.
    pub fn new(code: &PrefixCode) -> Self {
        Self::with_early_release(code, false)
    }

    /// The same, with or without the paper's Property 4.
    pub fn with_early_release(code: &PrefixCode, early_release: bool) -> Self {
        Self { pointers: Pointers::new(code, early_release), spans: Vec::new(), rivals: Vec::new() }
    }

    /// Changes to another code, without early release, and keeps the buffers.
    pub fn set_code(&mut self, code: &PrefixCode) {
        self.pointers = Pointers::new(code, false);
    }

    /// Reads a message from its end, from a cold start.
    pub fn replay(&mut self, message: &[Symbol]) -> Result<Replay<'_>, Error> {
        if message.len() > MAX_MESSAGE {
            return Err(Error::MessageTooLong(message.len() as u64));
        }
        self.replay_any(message)
    }

    /// The same for a string and its margins, which may pass the limit. Positions still fit.
    pub(crate) fn replay_any(&mut self, message: &[Symbol]) -> Result<Replay<'_>, Error> {
        grow(&mut self.spans, message.len());
        grow(&mut self.rivals, BATCH + STRAGGLERS);
        let spans = &mut self.spans[..message.len()];
        let mut alive = 0;
        for (batch, first) in message.chunks(BATCH).zip((0..).step_by(BATCH)) {
            let rivals = &mut self.rivals[alive..];
            alive += self.pointers.start(batch, first, &mut spans[first..], rivals)?;
            while alive > if first + BATCH < message.len() { STRAGGLERS } else { 0 } {
                alive = self.pointers.advance(spans, &mut self.rivals[..alive]);
            }
        }
        Ok(Replay::new(spans))
    }
}

fn grow<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
}
