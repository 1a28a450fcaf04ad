//! Proving a codeword boundary in the middle of a stream.
//!
//! Some true boundary lies within one longest codeword of any position. So where the forward runs
//! from all those bits have merged into one, that one is true, whatever came before.

use core::ops::Range;

/// Bits in a prefix code, of which only the lengths of the codewords are asked.
pub trait Codewords {
    /// The length of the codeword that starts at this bit, from 1 to 64, or `None` if none does.
    fn length_at(&self, position: u64) -> Option<u8>;
}

/// The first bit in `range` that is a boundary however the bits before the range are parsed.
///
/// No codeword may be longer than `max_length`, and the true parse must go on through the range.
///
/// ```
/// use bidecode::{Codewords, prove_boundary};
///
/// /// A message in the code 0, 10, 11.
/// struct Message(&'static [u8]);
///
/// impl Codewords for Message {
///     fn length_at(&self, position: u64) -> Option<u8> {
///         self.0.get(position as usize).map(|&bit| if bit == b'0' { 1 } else { 2 })
///     }
/// }
///
/// // The ones can be paired in two ways, but a zero always ends a codeword.
/// assert_eq!(prove_boundary(&Message(b"1111101011"), 2, 1..9), Some(6));
/// ```
pub fn prove_boundary(
    codewords: &impl Codewords,
    max_length: u8,
    range: Range<u64>,
) -> Option<u64> {
    let runs = (1 << max_length.min(64)) - 1;
    merge(codewords, range.start, runs, range.end.checked_sub(1)?)
}

/// Advances the hindmost of `runs`, which are offsets from `position` in a bit mask, until one is
/// left. Returns where, unless that is past `limit`.
#[inline]
pub(crate) fn merge(
    codewords: &impl Codewords,
    mut position: u64,
    mut runs: u128,
    limit: u64,
) -> Option<u64> {
    while runs != 0 {
        let gap = runs.trailing_zeros();
        position = position.checked_add(gap.into()).filter(|&position| position <= limit)?;
        runs >>= gap;
        if runs == 1 {
            return Some(position);
        }
        if let Some(length) = codewords.length_at(position) {
            runs |= 1 << (length % 128);
        }
        runs &= !1;
    }
    None
}
