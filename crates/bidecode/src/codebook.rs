//! The encoding table.

use alloc::{vec, vec::Vec};

use huffcode::PrefixCode;

use crate::{BitOrder, SymbolType};

/// The most bits of the codewords that are stored at once. Seven more may be waiting.
pub(crate) const GROUP_BITS: u32 = 56;
/// The longest codeword that an entry holds.
const MAX_PACKED: u8 = 48;
/// The entry for a longer codeword, or for none: a length that no group can be packed with.
const UNPACKABLE: u64 = 128;

/// By symbol: the codeword in the high bits, and its length in the low 16. So one value serves as the
/// bits to add, the distance to shift and the length to sum.
#[derive(Clone, Debug)]
pub(crate) struct Codebook {
    /// One for each byte value at least, and a last one that stands for every larger symbol.
    entries: Vec<u64>,
}

impl Codebook {
    pub fn new(code: &PrefixCode, order: BitOrder) -> Self {
        let mut entries = vec![UNPACKABLE; code.alphabet_size().max(256) + 1];
        for (symbol, word) in code.iter().filter(|(_, word)| word.length() <= MAX_PACKED) {
            let word = if order == BitOrder::Msb { word } else { word.reversed() };
            entries[usize::from(symbol)] =
                word.value() << (64 - word.length()) | u64::from(word.length());
        }
        Self { entries }
    }

    /// A look-up function that needs no bounds check.
    #[inline(always)]
    pub fn reader<S: SymbolType>(&self) -> impl Fn(S) -> u64 + '_ {
        let entries = if size_of::<S>() == 1 { &self.entries[..256] } else { &self.entries[..] };
        move |symbol| entries[usize::from(symbol.into()).min(entries.len() - 1)]
    }
}
