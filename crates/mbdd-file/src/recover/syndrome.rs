//! What a failing CRC-32 tells. The checksum is linear, so an error adds a value of its own to it,
//! the *syndrome*, whatever the bytes are.

use std::sync::LazyLock;

use crate::{header::MAX_HEADER, layout::BLOCK};

/// As in zlib, bit 31 of a value is its constant term.
const POLYNOMIAL: u32 = 0xEDB8_8320;
const ONE: u32 = 1 << 31;

fn times_x(value: u32) -> u32 {
    value >> 1 ^ ((value & 1) * POLYNOMIAL)
}

fn over_x(value: u32) -> u32 {
    if value & ONE == 0 { value << 1 } else { (value ^ POLYNOMIAL) << 1 | 1 }
}

/// The single flipped bit that has this syndrome. Bits count from the low end of the first of
/// `length` checked bytes, and go on into the stored checksum as if it followed them.
pub fn flipped_bit(syndrome: u32, length: usize) -> Option<usize> {
    // Each bit's syndrome, and how many bits follow it.
    static SINGLE_BITS: LazyLock<Vec<(u32, u32)>> = LazyLock::new(|| {
        let syndromes = std::iter::successors(Some(ONE), |&value| Some(times_x(value)));
        let mut table: Vec<_> = syndromes.zip(0..8 * MAX_HEADER.max(BLOCK) as u32).collect();
        table.sort_unstable();
        table
    });
    let index = SINGLE_BITS.binary_search_by_key(&syndrome, |entry| entry.0).ok()?;
    (8 * (length + 4) - 1).checked_sub(SINGLE_BITS[index].1 as usize)
}

/// The bits in which a whole block's index differs from the one that it was checked with. Any
/// syndrome gives some answer, so it proves nothing by itself.
pub fn index_difference(syndrome: u32) -> u32 {
    // The checksum covers 8 bytes of index, and the block but for 4 bytes.
    static INVERSE: LazyLock<u32> =
        LazyLock::new(|| (0..8 * (BLOCK + 4)).fold(ONE, |value, _| over_x(value)));
    let (mut product, mut term) = (0, *INVERSE);
    for power in 0..32 {
        if syndrome & ONE >> power != 0 {
            product ^= term;
        }
        term = times_x(term);
    }
    product
}
