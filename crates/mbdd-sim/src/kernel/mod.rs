//! The scenario decoder's decisions, without its list.
//!
//! The rivals born inside one symbol, its *brood*, live and die by the bits alone, whatever the
//! other scenarios do. So a kernel finds where each brood dies, in batches with no branch that
//! depends on the data. A symbol is released when its own brood and all earlier ones have died.

mod outlook;
mod pointers;
mod sets;

use huffcode::{BackwardTree, Node, PrefixCode, Symbol};

use crate::{Error, Replay};
use {pointers::Pointers, sets::Sets};

/// The most symbols in one replayed message, or in one simulated string.
pub const MAX_MESSAGE: usize = 1 << 24;

/// The position of the message's first bit. Broods may run on into the padding before it.
pub(crate) const ORIGIN: u32 = 256;
/// The symbols of one batch. Its broods stay in the first-level cache.
const BATCH: usize = 512;
/// Fewer broods than this wait for the next batch: alone, their latencies would not overlap.
const STRAGGLERS: usize = 32;

/// Where one symbol lies, in bit positions of the stream.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    /// Its first bit, which is the last one read.
    pub start: u32,
    /// The bit at which its brood has died. Below `ORIGIN`, it never does.
    pub clear: u32,
}

/// A brood that is still alive. Each kernel has its own meaning for `state` and `cursor`.
#[derive(Clone, Copy, Debug, Default)]
struct Brood {
    state: u64,
    cursor: u32,
    /// The index of the symbol that it was born in.
    index: u32,
}

trait Kernel {
    /// Fills the spans of a batch that starts at index `first`, and writes out its living broods.
    /// Returns their number.
    fn hatch(
        &mut self,
        batch: &[Symbol],
        first: usize,
        spans: &mut [Span],
        broods: &mut [Brood],
    ) -> Result<usize, Error>;

    /// Takes each brood one step further, moves the living to the front, and returns their number.
    fn age(&self, spans: &mut [Span], broods: &mut [Brood]) -> usize;
}

#[derive(Clone, Debug)]
enum Tables {
    Small(Sets),
    General(Pointers),
}

impl Tables {
    fn new(code: &PrefixCode, early_release: bool) -> Self {
        let tree = BackwardTree::new(code);
        let mut savings = vec![0; code.alphabet_size()];
        for leaf in tree.nodes().filter(|&node| early_release && tree.is_leaf(node)) {
            // Early release saves the bits after which this is the only codeword below the pointer.
            let above = std::iter::successors(tree.parent(leaf), |&(node, _)| tree.parent(node));
            let certain =
                above.take_while(|&(n, _)| n != Node::ROOT && tree.codewords_below(n) == 1);
            if let Some(symbol) = tree.symbol(leaf) {
                savings[usize::from(symbol)] = certain.count() as u8;
            }
        }
        Sets::new(code, &tree, &savings)
            .map_or_else(|| Self::General(Pointers::new(code, tree, &savings)), Self::Small)
    }
}

/// Finds the decisions that `bidecode`'s scenario decoder makes on a message, many times faster.
///
/// It keeps its buffers, so a replay allocates only for a longer message than any before.
#[derive(Clone, Debug)]
pub struct Replayer {
    tables: Tables,
    spans: Vec<Span>,
    broods: Vec<Brood>,
}

impl Replayer {
    /// Builds the tables for a code.
    pub fn new(code: &PrefixCode) -> Self {
        Self::with_early_release(code, false)
    }

    /// The same, with or without the paper's Property 4.
    pub fn with_early_release(code: &PrefixCode, early_release: bool) -> Self {
        Self { tables: Tables::new(code, early_release), spans: Vec::new(), broods: Vec::new() }
    }

    /// Changes to another code, without early release, and keeps the buffers.
    pub fn set_code(&mut self, code: &PrefixCode) {
        self.tables = Tables::new(code, false);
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
        grow(&mut self.broods, BATCH + STRAGGLERS);
        let spans = &mut self.spans[..message.len()];
        match &mut self.tables {
            Tables::Small(kernel) => run(kernel, message, spans, &mut self.broods)?,
            Tables::General(kernel) => run(kernel, message, spans, &mut self.broods)?,
        }
        Ok(Replay::new(spans))
    }
}

fn run(
    kernel: &mut impl Kernel,
    message: &[Symbol],
    spans: &mut [Span],
    broods: &mut [Brood],
) -> Result<(), Error> {
    let mut alive = 0;
    for (batch, first) in message.chunks(BATCH).zip((0..).step_by(BATCH)) {
        alive += kernel.hatch(batch, first, &mut spans[first..], &mut broods[alive..])?;
        while alive > if first + BATCH < message.len() { STRAGGLERS } else { 0 } {
            alive = kernel.age(spans, &mut broods[..alive]);
        }
    }
    Ok(())
}

fn grow<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
}
