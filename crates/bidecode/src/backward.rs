//! Backward decoding at forward speed: step back, prove a boundary, and decode forward from it.

use alloc::vec::Vec;

use crate::{
    Error, Stream, SymbolType,
    boundary::{Codewords, merge},
    forward::Lanes,
    kernel,
    table::Table,
};

/// The bits of one step in bulk decoding. Its symbols stay in the second-level cache.
pub(crate) const FULL_STEP: u64 = 1 << 20;
/// The bits of the lazy iterator's first step. Each later one is twice as long.
const FIRST_STEP: u64 = 256;

#[derive(Clone, Debug)]
pub(crate) struct Backward<'a, S> {
    table: &'a Table<S>,
    /// The part not yet decoded. It ends on a boundary.
    rest: Stream<'a>,
    /// Where the whole stream ends.
    end: u64,
    starts_on_boundary: bool,
    finished: bool,
}

impl<'a, S: SymbolType> Backward<'a, S> {
    pub fn new(table: &'a Table<S>, rest: Stream<'a>, starts_on_boundary: bool) -> Self {
        Self { table, rest, end: rest.end, starts_on_boundary, finished: false }
    }

    /// Where the symbols decoded so far start.
    pub fn boundary(&self) -> u64 {
        self.rest.end
    }

    /// Decodes about `bits` more bits, and returns their symbols in forward order.
    pub fn step<'l>(
        &mut self,
        lanes: &'l mut Lanes<S>,
        bits: u64,
    ) -> Result<Option<impl DoubleEndedIterator<Item = &'l [S]> + use<'l, S>>, Error> {
        // Marked as finished until this step has succeeded, so that an error is the last word.
        if core::mem::replace(&mut self.finished, true) {
            return Ok(None);
        }
        let (from, start) = self.find_boundary(bits)?;
        let at_start = from == self.rest.start;
        match lanes.decode(self.table, Stream { start, ..self.rest }) {
            Ok(end) if end == self.rest.end => {}
            Err(error @ Error::SymbolTooLarge { .. }) => return Err(error),
            _ if at_start && self.starts_on_boundary => {
                self.reaching_runs(from)?;
                return Err(Error::InvalidStart(self.end - from));
            }
            _ => return Err(self.reaching_runs(from).err().unwrap_or(self.invalid_from(from))),
        }
        (self.rest.end, self.finished) = (start, at_start);
        Ok(Some(lanes.pieces()))
    }

    /// Returns the position from which it looked, and a proven boundary at or after it.
    ///
    /// It looks twice as far back until the boundary is at least half way, so the work stays linear.
    fn find_boundary(&self, mut bits: u64) -> Result<(u64, u64), Error> {
        let Stream { start, end, .. } = self.rest;
        while end - start > bits + bits / 4 {
            let (from, half_way) = (end - bits, end - bits / 2);
            let proven = match merge(self, from, self.aligned_runs(from), from + bits / 8) {
                None => merge(self, from, self.reaching_runs(from)?, half_way),
                merged => merged,
            };
            if let Some(boundary) = proven {
                return Ok((from, boundary));
            }
            bits *= 2;
        }
        if self.starts_on_boundary {
            return Ok((start, start));
        }
        let quick = merge(self, start, self.aligned_runs(start), start + (end - start) / 1024);
        let proven = match quick {
            None => merge(self, start, self.reaching_runs(start)?, end),
            merged => merged,
        };
        Ok((start, proven.unwrap_or(end)))
    }

    /// The offsets from `from` at which the first true boundary can lie, as a bit mask.
    fn aligned_runs(&self, from: u64) -> u128 {
        let Table { stride, max_length, .. } = *self.table;
        let offsets = ((self.rest.end - from) % stride..max_length).step_by(stride as usize);
        offsets.fold(0, |runs, offset| runs | 1 << offset)
    }

    /// Those offsets whose run arrives at the known boundary. This is the exact fallback for codes
    /// and messages that do not synchronise: it reads every bit in between.
    fn reaching_runs(&self, from: u64) -> Result<u128, Error> {
        let Table { stride, max_length, .. } = *self.table;
        let near = (1u128 << max_length) - 1;
        // Bit i tells whether a run from `position + i` arrives.
        let (mut position, mut runs) = (self.rest.end, 1u128);
        while position - from >= stride {
            (position, runs) = (position - stride, runs << stride);
            if let Some((_, length)) = self.table.codeword_at(self.rest, position) {
                runs |= runs >> length & 1;
            }
            if runs & near == 0 {
                return Err(self.invalid_from(position));
            }
        }
        match runs << (position - from) & near {
            0 => Err(self.invalid_from(from)),
            runs => Ok(runs),
        }
    }

    fn invalid_from(&self, position: u64) -> Error {
        Error::InvalidEnding(self.end - position)
    }
}

impl<S: SymbolType> Codewords for Backward<'_, S> {
    #[inline]
    fn length_at(&self, position: u64) -> Option<u8> {
        self.table.codeword_at(self.rest, position).map(|(_, length)| length as u8)
    }
}

/// The symbols of a stream from the last to the first. It ends after an error.
///
/// Made by [`Decoder::iter_backward`](crate::Decoder::iter_backward).
#[derive(Clone, Debug)]
pub struct BackwardIter<'a, S> {
    backward: Backward<'a, S>,
    lanes: Lanes<S>,
    ready: Vec<S>,
    yielded: usize,
    step: u64,
}

impl<'a, S: SymbolType> BackwardIter<'a, S> {
    pub(crate) fn new(backward: Backward<'a, S>) -> Self {
        Self { backward, lanes: Lanes::new(), ready: Vec::new(), yielded: 0, step: FIRST_STEP }
    }
}

impl<S: SymbolType> Iterator for BackwardIter<'_, S> {
    type Item = Result<S, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.yielded == self.ready.len() {
            let pieces = match self.backward.step(&mut self.lanes, self.step) {
                Ok(pieces) => pieces?,
                Err(error) => return Some(Err(error)),
            };
            self.ready.clear();
            pieces.rev().for_each(|piece| kernel::extend_reversed(&mut self.ready, piece));
            (self.yielded, self.step) = (0, FULL_STEP.min(2 * self.step));
        }
        self.yielded += 1;
        Some(Ok(self.ready[self.yielded - 1]))
    }
}

impl<S: SymbolType> core::iter::FusedIterator for BackwardIter<'_, S> {}
