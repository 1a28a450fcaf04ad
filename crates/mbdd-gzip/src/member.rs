//! The header and the trailer of a gzip member (RFC 1952).

use std::ops::Range;

use crate::{error::Result, source::Source};

/// The first bytes of a gzip file.
pub const MAGIC: [u8; 3] = [0x1F, 0x8B, 0x08];
pub(crate) const FIXED_HEADER: u64 = 10;
pub(crate) const TRAILER: u64 = 8;

const HAS_CRC: u8 = 1 << 1;
const HAS_EXTRA: u8 = 1 << 2;
const HAS_NAME: u8 = 1 << 3;
const HAS_COMMENT: u8 = 1 << 4;
const RESERVED: u8 = 0b1110_0000;
/// A longer name or comment is taken for damage. The member's blocks are then found by scanning.
const MAX_TEXT: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub(crate) struct Header {
    /// The bit at which the first block starts.
    pub first_block: u64,
    /// The byte at which the member ends, if bgzip wrote it.
    pub stated_end: Option<u64>,
}

impl Header {
    /// The header's own CRC is skipped: only the contents matter, and they have theirs.
    pub fn read(source: &mut Source, start: u64) -> Result<Option<Self>> {
        let mut end = start + FIXED_HEADER;
        let flags = match source.bytes(start..end)? {
            Some(fixed) if fixed.starts_with(&MAGIC) && fixed[3] & RESERVED == 0 => fixed[3],
            _ => return Ok(None),
        };
        let mut stated_end = None;
        if flags & HAS_EXTRA != 0 {
            let Some(&[low, high]) = source.bytes(end..end + 2)? else { return Ok(None) };
            let length = u64::from(u16::from_le_bytes([low, high]));
            if let Some(&[b'B', b'C', 2, 0, low, high]) =
                source.bytes(end + 2..end + 2 + length.min(6))?
            {
                stated_end = Some(start + 1 + u64::from(u16::from_le_bytes([low, high])));
            }
            end += 2 + length;
        }
        for _ in 0..(flags & (HAS_NAME | HAS_COMMENT)).count_ones() {
            let limit = end + MAX_TEXT;
            loop {
                source.spend(8 * end..8 * (end + 1));
                end += 1;
                match source.bytes(end - 1..end)? {
                    Some([0]) => break,
                    Some(_) if end < limit => {}
                    _ => return Ok(None),
                }
            }
        }
        if flags & HAS_CRC != 0 {
            end += 2;
        }
        Ok((end <= source.length()).then_some(Self { first_block: 8 * end, stated_end }))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Trailer {
    pub crc: u32,
    /// The size of the contents, modulo 2^32.
    pub size: u32,
}

impl Trailer {
    pub fn read(source: &mut Source, start: u64) -> Result<Option<Self>> {
        let bytes = source.bytes(start..start + TRAILER)?.and_then(|bytes| bytes.try_into().ok());
        let word = bytes.map(u64::from_le_bytes);
        Ok(word.map(|word| Self { crc: word as u32, size: (word >> 32) as u32 }))
    }

    /// The trailer with which these bytes end, but for zero padding, if it `fits`; and its end.
    pub fn last_in(
        source: &mut Source,
        bytes: Range<u64>,
        fits: impl Fn(Self) -> bool,
    ) -> Result<Option<(Self, u64)>> {
        let mut data_end = bytes.end;
        while data_end > bytes.start {
            let Some(chunk) =
                source.bytes(data_end.saturating_sub(1 << 12).max(bytes.start)..data_end)?
            else {
                break;
            };
            let zeros = chunk.iter().rev().take_while(|&&byte| byte == 0).count();
            data_end -= zeros as u64;
            if zeros < chunk.len() {
                break;
            }
        }
        // The size may end in three zeros of its own.
        let ends =
            if bytes.end - data_end <= 3 { bytes.end..=bytes.end } else { data_end..=data_end + 3 };
        for end in ends.filter(|end| *end >= bytes.start + TRAILER) {
            if let Some(trailer) =
                Self::read(source, end - TRAILER)?.filter(|&trailer| fits(trailer))
            {
                return Ok(Some((trailer, end)));
            }
        }
        Ok(None)
    }

    /// The least number of bytes that make up the size, beside those that are known.
    pub fn missing(self, known: u64) -> u64 {
        self.size.wrapping_sub(known as u32).into()
    }
}

/// Whether a trailer that starts here is followed by what follows members: another, zeros, or
/// nothing that can be read.
pub(crate) fn may_end_at(source: &mut Source, trailer: u64) -> Result<bool> {
    let end = trailer + TRAILER;
    let rest = end..source.length().clamp(end, end + MAGIC.len() as u64);
    Ok(source.bytes(rest)?.is_none_or(|next| MAGIC.starts_with(next) || [0; 3].starts_with(next)))
}
