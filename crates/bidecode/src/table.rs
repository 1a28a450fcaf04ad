//! The decoding tables of a code: for short codewords, for long ones, and a search for the rest.

use alloc::{vec, vec::Vec};
use core::{array, marker::PhantomData};

use huffcode::{MAX_LENGTH, PrefixCode, Symbol};

use crate::{
    BitOrder, Error, Stream, SymbolType,
    entries::{MAX_INDEX_BITS, Shape, Short, ShortTable},
    kernel,
    lane::Lane,
    long::{LongTable, Word},
};

/// The long table pays when this share of a stream is long codewords, by Kraft's sum.
const MANY_LONG: f64 = 1.0 / 64.0;
/// And when the stream has this many bits for each codeword of the code, and this many in all.
const LONG_STREAM_PER_WORD: u64 = 16;
const LONG_STREAM: u64 = 1 << 17;

#[derive(Clone, Debug)]
pub(crate) struct Table<S> {
    short: ShortTable<S>,
    long: Option<LongTable<S>>,
    words: Vec<Word>,
    lengths: Vec<u8>,
    /// The codewords that no entry starts with, sorted.
    escapes: Vec<Word>,
    pub order: BitOrder,
    pub max_length: u64,
    /// The greatest common divisor of the lengths. Boundaries are multiples of it apart.
    pub stride: u64,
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
        let long_lengths = shape.index_bits + 1..=max_length;
        let share = |length: u8| f64::from(counts[usize::from(length)]) / (1u128 << length) as f64;
        let long_pays = stream_bits >= LONG_STREAM.max(LONG_STREAM_PER_WORD * words.len() as u64)
            && long_lengths.map(share).sum::<f64>() >= MANY_LONG;
        Self {
            short: ShortTable {
                entries: kernel::build_entries::<S>(&by_length, shape, order),
                index_bits: shape.index_bits,
                has_gaps: covered < 1 << MAX_INDEX_BITS,
                symbol_type: PhantomData,
            },
            long: long_pays.then(|| LongTable::new(&words, order)),
            words,
            lengths,
            escapes,
            order,
            max_length: max_length.into(),
            stride: used.fold(0, gcd).into(),
        }
    }

    /// Advances all lanes in step until each is near its limit, or one meets bits that only
    /// [`codeword_at`](Self::codeword_at) can read. Returns whether that happened.
    #[inline]
    pub fn decode<const N: usize>(&self, bytes: &[u8], lanes: &mut [Lane<S>; N]) -> bool {
        match &self.long {
            Some(long) => long.decode(bytes, lanes),
            None => kernel::decode(&self.short, self.order, bytes, lanes),
        }
    }

    /// The symbol whose codeword starts at `position`, and its length. `None` if the stream ends
    /// before the codeword does.
    #[inline(always)]
    pub fn symbol_at(&self, stream: Stream<'_>, position: u64) -> Result<Option<(S, u64)>, Error> {
        match self.codeword_at(stream, position) {
            Some((symbol, length)) if position + length <= stream.end => {
                let too_large = |_| Error::SymbolTooLarge { symbol, position };
                Ok(Some((S::try_from(symbol).map_err(too_large)?, length)))
            }
            None if !self.is_cut_short(stream, position) => Err(Error::InvalidCodeword(position)),
            _ => Ok(None),
        }
    }

    /// The codeword that starts at `position`, and its length. It may overrun the stream's end.
    #[inline(always)]
    pub fn codeword_at(&self, stream: Stream<'_>, position: u64) -> Option<(Symbol, u64)> {
        let (byte, shift) = ((position / 8) as usize, position % 8);
        let index = match (stream.bytes.get(byte..byte + 4), self.order) {
            (Some(&[a, b, c, d]), BitOrder::Msb) => {
                u32::from_be_bytes([a, b, c, d]) << shift >> (32 - self.short.index_bits)
            }
            (Some(&[a, b, c, d]), BitOrder::Lsb) => u32::from_le_bytes([a, b, c, d]) >> shift,
            _ => self.index_at_end(stream, position),
        };
        let entry = self.short.entries[index as usize & (self.short.entries.len() - 1)];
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
            BitOrder::Msb => (window >> (64 - self.short.index_bits)) as u32,
            BitOrder::Lsb => window.reverse_bits() as u32,
        }
    }

    /// Whether the stream ends in the first bits of a codeword, from `position` on.
    #[cold]
    fn is_cut_short(&self, stream: Stream<'_>, position: u64) -> bool {
        let left = stream.end.saturating_sub(position);
        let window = stream.window(position, self.order);
        let continues = |word: &Word| u64::from((word.bits ^ window).leading_zeros()) >= left;
        left < self.max_length && self.words.iter().any(continues)
    }

    #[inline(never)]
    fn escape(&self, stream: Stream<'_>, position: u64) -> Option<Symbol> {
        let window = stream.window(position, self.order);
        if let Some(slot) = self.long.as_ref().map(|long| long.find(window))
            && slot.length > 0
        {
            return Some(slot.symbol);
        }
        let after = self.escapes.partition_point(|word| word.bits <= window);
        let word = self.escapes[..after].last()?;
        ((word.bits ^ window).leading_zeros() >= word.length.into()).then_some(word.symbol)
    }
}

fn gcd(a: u8, b: u8) -> u8 {
    if a == 1 || b == 0 { a } else { gcd(b, a % b) }
}
