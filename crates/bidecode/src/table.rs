//! The decoding table: several symbols for each look-up, and a search for long codewords.

use alloc::{boxed::Box, vec, vec::Vec};
use core::marker::PhantomData;

use huffcode::{Codeword, PrefixCode, Symbol};

use crate::{BitOrder, Stream, SymbolType};

/// The bits of one look-up. Five look-ups fit in one 64-bit load.
pub(crate) const INDEX_BITS: u8 = 11;
const ENTRIES: usize = 1 << INDEX_BITS;

/// The whole codewords at the start of some bits. All zero when the first is long, is not a
/// codeword, or does not fit the symbol type.
///
/// From the highest byte down: six bytes of symbols, their number, and their bits. So one value is
/// both the bytes to store and the distance to shift.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Entry(pub u64);

pub(crate) type Entries = [Entry; ENTRIES];

impl Entry {
    /// The most symbols that an entry holds. More would cost more to build than they save.
    pub const fn capacity<S>() -> usize {
        if size_of::<S>() == 1 { 4 } else { 3 }
    }

    /// An entry with one symbol in `slot`, as a number. Entries for different slots add up.
    fn packed<S>(symbol: Symbol, bits: u8, slot: usize) -> u64 {
        let mut bytes = [0, 0, 0, 0, 0, 0, 1, bits];
        match size_of::<S>() {
            1 => bytes[slot] = symbol as u8,
            _ => bytes[2 * slot..][..2].copy_from_slice(&symbol.to_ne_bytes()),
        }
        u64::from_be_bytes(bytes)
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        usize::from((self.0 >> 8) as u8)
    }

    fn first<S>(self) -> Symbol {
        let [a, b, ..] = self.0.to_be_bytes();
        if size_of::<S>() == 1 { a.into() } else { Symbol::from_ne_bytes([a, b]) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table<S> {
    /// No entry has more than `INDEX_BITS` bits or `Entry::capacity` symbols. The kernels rely on it.
    entries: Box<Entries>,
    code: PrefixCode,
    lengths: Vec<u8>,
    /// The codewords that no entry starts with, left-aligned and sorted.
    escapes: Vec<(u64, Symbol)>,
    /// Whether some entry is empty.
    pub has_gaps: bool,
    pub order: BitOrder,
    pub max_length: u64,
    /// The greatest common divisor of the lengths. Boundaries are multiples of it apart.
    pub stride: u64,
    symbol_type: PhantomData<S>,
}

impl<S: SymbolType> Table<S> {
    pub fn new(code: &PrefixCode, order: BitOrder) -> Self {
        let mut short = Vec::with_capacity(code.alphabet_size().min(ENTRIES));
        let mut escapes = Vec::new();
        let (mut max_length, mut stride) = (0, 0);
        for (symbol, word) in code.iter() {
            max_length = max_length.max(word.length().into());
            stride = gcd(stride, word.length().into());
            if word.length() <= INDEX_BITS && S::try_from(symbol).is_ok() {
                short.push((symbol, if order == BitOrder::Msb { word } else { word.reversed() }));
            } else {
                escapes.push((word.value() << (64 - word.length()), symbol));
            }
        }
        short.sort_unstable_by_key(|(_, word)| word.length());
        escapes.sort_unstable();
        let entries = build_entries::<S>(&short, order);
        let lengths = code.lengths().as_slice().to_vec();
        let code = code.clone();
        let covered: usize = short.iter().map(|(_, word)| ENTRIES >> word.length()).sum();
        Self {
            has_gaps: covered < ENTRIES,
            entries,
            code,
            lengths,
            escapes,
            order,
            max_length,
            stride,
            symbol_type: PhantomData,
        }
    }

    pub fn entries(&self) -> &Entries {
        &self.entries
    }

    /// The codeword that starts at `position`, and its length. It may overrun the stream's end.
    #[inline]
    pub fn codeword_at(&self, stream: Stream<'_>, position: u64) -> Option<(Symbol, u64)> {
        let (byte, shift) = ((position / 8) as usize, position % 8);
        let index = match (stream.bytes.get(byte..byte + 4), self.order) {
            (Some(&[a, b, c, d]), BitOrder::Msb) => {
                u32::from_be_bytes([a, b, c, d]) << shift >> (32 - INDEX_BITS)
            }
            (Some(&[a, b, c, d]), BitOrder::Lsb) => u32::from_le_bytes([a, b, c, d]) >> shift,
            (_, BitOrder::Msb) => (stream.window(position, self.order) >> (64 - INDEX_BITS)) as u32,
            (_, BitOrder::Lsb) => stream.window(position, self.order).reverse_bits() as u32,
        };
        let entry = self.entries[index as usize % ENTRIES];
        let symbol = match entry.count() {
            0 => self.escape(stream.window(position, self.order))?,
            _ => entry.first::<S>(),
        };
        Some((symbol, self.lengths[usize::from(symbol)].into()))
    }

    /// Whether the stream ends in the first bits of a codeword, from `position` on.
    #[cold]
    pub fn is_cut_short(&self, stream: Stream<'_>, position: u64) -> bool {
        let left = stream.end.saturating_sub(position);
        let window = stream.window(position, self.order);
        let continues = |(_, word): (Symbol, Codeword)| {
            let shared = ((word.value() << (64 - word.length())) ^ window).leading_zeros();
            u64::from(shared) >= left
        };
        left < self.max_length && self.code.iter().any(continues)
    }

    fn escape(&self, window: u64) -> Option<Symbol> {
        let after = self.escapes.partition_point(|&(word, _)| word <= window);
        let (word, symbol) = *self.escapes[..after].last()?;
        ((word ^ window).leading_zeros() >= self.lengths[usize::from(symbol)].into())
            .then_some(symbol)
    }
}

/// Fills the slots from the last to the first: a table of some width is each codeword followed by
/// the next slot's table for the bits that remain. `short` is sorted by length.
fn build_entries<S>(short: &[(Symbol, Codeword)], order: BitOrder) -> Box<Entries> {
    let shortest = short.first().map_or(INDEX_BITS, |(_, word)| word.length());
    // The table of width w lies at 2^w..2^(w+1).
    let mut later: Vec<u64> = vec![0; ENTRIES];
    let mut tables: Vec<u64> = vec![0; ENTRIES];
    let fill = |table: &mut [u64], width: u8, slot: usize, later: &[u64]| {
        for &(symbol, word) in short.iter().take_while(|(_, word)| word.length() <= width) {
            let head = Entry::packed::<S>(symbol, word.length(), slot);
            let span = 1 << (width - word.length());
            let (value, tails) = (word.value() as usize, &later[span..2 * span]);
            let join = |(entry, tail): (&mut u64, &u64)| *entry = head + tail;
            match order {
                BitOrder::Msb => table[value * span..].iter_mut().zip(tails).for_each(join),
                BitOrder::Lsb => {
                    table[value..].iter_mut().step_by(1 << word.length()).zip(tails).for_each(join);
                }
            }
        }
    };
    for slot in (1..Entry::capacity::<S>()).rev() {
        // A narrower table is overwritten wherever it had an entry, so there is nothing to clear.
        for width in shortest..=INDEX_BITS.saturating_sub(shortest * slot as u8) {
            fill(&mut tables[1 << width..2 << width], width, slot, &later);
        }
        core::mem::swap(&mut tables, &mut later);
    }
    tables.fill(0);
    fill(&mut tables, INDEX_BITS, 0, &later);
    let entries: Vec<Entry> = tables.into_iter().map(Entry).collect();
    entries.try_into().expect("the table has ENTRIES entries")
}

fn gcd(a: u64, b: u64) -> u64 {
    if a == 1 || b == 0 { a } else { gcd(b, a % b) }
}
