//! Decisions and their delays, from where each symbol's rivals died.

use std::ops::{AddAssign, Range};

use crate::replayer::{ORIGIN, Span};

/// One decision of a [`Replay`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Release {
    /// The index in the message of the first symbol released.
    pub index: usize,
    /// The bits read beyond that symbol. An early release makes it negative.
    pub delay: i64,
}

/// Counts and sums of delays. Tallies of several messages add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// The number of decisions.
    pub decisions: u64,
    /// The sum of their delays.
    pub decision_bits: i64,
    /// The number of symbols that they released.
    pub symbols: u64,
    /// The sum of those symbols' delays.
    pub symbol_bits: i64,
    /// The symbols left for the flush at the message's start, which is no decision.
    pub flushed: u64,
}

impl Tally {
    /// The mean over decisions, if there was one.
    pub fn mean_delay(&self) -> Option<f64> {
        (self.decisions > 0).then(|| self.decision_bits as f64 / self.decisions as f64)
    }

    /// The mean over released symbols, if there was one.
    pub fn symbol_delay(&self) -> Option<f64> {
        (self.symbols > 0).then(|| self.symbol_bits as f64 / self.symbols as f64)
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.decisions += other.decisions;
        self.decision_bits += other.decision_bits;
        self.symbols += other.symbols;
        self.symbol_bits += other.symbol_bits;
        self.flushed += other.flushed;
    }
}

/// A message that a [`Replayer`](crate::Replayer) has read.
#[derive(Clone, Copy, Debug)]
pub struct Replay<'a> {
    spans: &'a [Span],
    /// The bit at which the symbols after `spans` had all been released.
    clear: u32,
    /// The index of the first of `spans` in the message.
    offset: usize,
}

impl<'a> Replay<'a> {
    pub(crate) fn new(spans: &'a [Span]) -> Self {
        Self { spans, clear: u32::MAX, offset: 0 }
    }

    /// Only these symbols of a whole message. Those after them serve as a warm-up.
    pub(crate) fn within(self, symbols: Range<usize>) -> Self {
        let clear =
            self.spans[symbols.end..].iter().fold(self.clear, |clear, span| clear.min(span.clear));
        Self { offset: symbols.start, spans: &self.spans[symbols], clear }
    }

    /// The decisions, in the order in which they are made: from the message's end.
    pub fn decisions(self) -> impl Iterator<Item = Release> + 'a {
        let mut clear = self.clear;
        let spans = self.unless_waiting().iter().enumerate().rev();
        let spans = spans.take_while(|(_, span)| span.clear >= ORIGIN);
        let first_of_decision = spans.filter(move |(_, span)| {
            let earlier = clear;
            clear = clear.min(span.clear);
            span.clear < earlier
        });
        first_of_decision.map(move |(index, span)| Release {
            index: self.offset + index,
            delay: i64::from(span.start) - i64::from(span.clear),
        })
    }

    /// The sums over all decisions.
    pub fn tally(self) -> Tally {
        let (mut tally, mut clear) = (Tally::default(), self.clear);
        for span in self.unless_waiting().iter().rev().take_while(|span| span.clear >= ORIGIN) {
            let is_first = span.clear < clear;
            clear = clear.min(span.clear);
            let delay = i64::from(span.start) - i64::from(clear);
            tally.decisions += u64::from(is_first);
            tally.decision_bits += std::hint::select_unpredictable(is_first, delay, 0);
            tally.symbols += 1;
            tally.symbol_bits += delay;
        }
        Tally { flushed: self.spans.len() as u64 - tally.symbols, ..tally }
    }

    /// A rival that outlives the message holds back its own symbol, and all that are read after it.
    fn unless_waiting(self) -> &'a [Span] {
        if self.clear < ORIGIN { &[] } else { self.spans }
    }
}
