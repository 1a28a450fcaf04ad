//! The decoding table: several symbols for each look-up, and a search for long codewords.

use alloc::{vec, vec::Vec};
use core::{array, marker::PhantomData};

use huffcode::{MAX_LENGTH, PrefixCode, Symbol};

use crate::{
    BitOrder, Stream, SymbolType,
    entries::{Entry, MAX_INDEX_BITS, Shape, Short},
    kernel,
};

/// A codeword, left-aligned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    bits: u64,
    length: u8,
    symbol: Symbol,
}

#[derive(Clone, Debug)]
pub(crate) struct Table<S> {
    /// There are 2^`index_bits`, and none has more bits than that or more symbols than bits. The
    /// kernels rely on it.
    entries: Vec<Entry>,
    index_bits: u8,
    words: Vec<Word>,
    lengths: Vec<u8>,
    /// The codewords that no entry starts with, sorted.
    escapes: Vec<Word>,
    /// Whether some entry is empty.
    pub has_gaps: bool,
    pub order: BitOrder,
    pub max_length: u64,
    /// The greatest common divisor of the lengths. Boundaries are multiples of it apart.
    pub stride: u64,
    symbol_type: PhantomData<S>,
}

impl<S: SymbolType> Table<S> {
    /// A table that suits a stream of this many bits.
    pub fn new(code: &PrefixCode, order: BitOrder, stream_bits: u64) -> Self {
        let mut lengths = vec![0; code.alphabet_size()];
        let mut words = Vec::with_capacity(code.alphabet_size());
        let mut counts = [0u32; MAX_LENGTH as usize + 1];
        let mut max_length = 0;
        for (symbol, word) in code.iter() {
            let length = word.length();
            lengths[usize::from(symbol)] = length;
            counts[usize::from(length)] += 1;
            max_length = max_length.max(length);
            words.push(Word { bits: word.value() << (64 - length), length, symbol });
        }
        let shape = Shape::for_stream::<S>(stream_bits, max_length);
        // A counting sort by length.
        let mut starts = [0; MAX_INDEX_BITS as usize + 2];
        for length in 1..=usize::from(MAX_INDEX_BITS) {
            starts[length + 1] = starts[length] + counts[length] as usize;
        }
        let (mut ends, mut escapes) = (starts, Vec::new());
        let mut short = vec![Short::default(); starts[starts.len() - 1]];
        for &word @ Word { bits, length, symbol } in &words {
            if length > shape.index_bits || S::try_from(symbol).is_err() {
                escapes.push(word);
                continue;
            }
            let value =
                if order == BitOrder::Msb { bits >> (64 - length) } else { bits.reverse_bits() };
            short[ends[usize::from(length)]] = Short { value: value as u16, symbol };
            ends[usize::from(length)] += 1;
        }
        escapes.sort_unstable();
        let by_length: [_; MAX_INDEX_BITS as usize + 1] =
            array::from_fn(|i| &short[starts[i]..ends[i]]);
        let covered: usize =
            (0..).zip(by_length).map(|(i, words)| words.len() << MAX_INDEX_BITS >> i).sum();
        let used = (1..=max_length).filter(|&length| counts[usize::from(length)] > 0);
        Self {
            entries: kernel::build_entries::<S>(&by_length, shape, order),
            index_bits: shape.index_bits,
            has_gaps: covered < 1 << MAX_INDEX_BITS,
            words,
            lengths,
            escapes,
            order,
            max_length: max_length.into(),
            stride: used.fold(0, gcd).into(),
            symbol_type: PhantomData,
        }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn index_bits(&self) -> u32 {
        self.index_bits.into()
    }

    /// The codeword that starts at `position`, and its length. It may overrun the stream's end.
    #[inline(always)]
    pub fn codeword_at(&self, stream: Stream<'_>, position: u64) -> Option<(Symbol, u64)> {
        let (byte, shift) = ((position / 8) as usize, position % 8);
        let index = match (stream.bytes.get(byte..byte + 4), self.order) {
            (Some(&[a, b, c, d]), BitOrder::Msb) => {
                u32::from_be_bytes([a, b, c, d]) << shift >> (32 - self.index_bits)
            }
            (Some(&[a, b, c, d]), BitOrder::Lsb) => u32::from_le_bytes([a, b, c, d]) >> shift,
            _ => self.index_at_end(stream, position),
        };
        let entry = self.entries[index as usize & (self.entries.len() - 1)];
        let symbol = match entry.count() {
            0 => self.escape(stream, position)?,
            _ => entry.first::<S>(),
        };
        Some((symbol, self.lengths[usize::from(symbol)].into()))
    }

    #[inline(never)]
    fn index_at_end(&self, stream: Stream<'_>, position: u64) -> u32 {
        let window = stream.window(position, self.order);
        match self.order {
            BitOrder::Msb => (window >> (64 - self.index_bits)) as u32,
            BitOrder::Lsb => window.reverse_bits() as u32,
        }
    }

    /// Whether the stream ends in the first bits of a codeword, from `position` on.
    #[cold]
    pub fn is_cut_short(&self, stream: Stream<'_>, position: u64) -> bool {
        let left = stream.end.saturating_sub(position);
        let window = stream.window(position, self.order);
        let continues = |word: &Word| u64::from((word.bits ^ window).leading_zeros()) >= left;
        left < self.max_length && self.words.iter().any(continues)
    }

    #[inline(never)]
    fn escape(&self, stream: Stream<'_>, position: u64) -> Option<Symbol> {
        let window = stream.window(position, self.order);
        let after = self.escapes.partition_point(|word| word.bits <= window);
        let word = self.escapes[..after].last()?;
        ((word.bits ^ window).leading_zeros() >= word.length.into()).then_some(word.symbol)
    }
}

fn gcd(a: u8, b: u8) -> u8 {
    if a == 1 || b == 0 { a } else { gcd(b, a % b) }
}
