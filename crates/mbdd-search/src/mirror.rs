//! A code and its mirror image have the same delay, so going through all codes takes half the work.

use std::cmp::Ordering;

use huffcode::{Codeword, PrefixCode, Source};

/// The codes that this one stands for: itself, and its mirror image if `source` can tell the two
/// apart. Empty if the mirror image stands for it instead.
pub fn with_mirror(code: PrefixCode, source: &Source) -> Vec<PrefixCode> {
    let mirror = code.mirrored();
    match identity(&code, source).cmp(&identity(&mirror, source)) {
        Ordering::Less => vec![code, mirror],
        Ordering::Equal => vec![code],
        Ordering::Greater => Vec::new(),
    }
}

/// Equal for codes that differ only in the order of symbols of one weight.
pub(crate) fn identity(code: &PrefixCode, source: &Source) -> Vec<(u64, Codeword)> {
    let weight = |symbol| source.weights()[usize::from(symbol)].to_bits();
    let mut words: Vec<_> = code.iter().map(|(symbol, word)| (weight(symbol), word)).collect();
    words.sort_unstable();
    words
}
