//! The lengths in a compact table.

use alloc::vec::Vec;

use super::bits::{BitReader, BitWriter};
use crate::{Error, MAX_LENGTH, MAX_SYMBOLS};

const LENGTH_BITS: u32 = MAX_LENGTH.ilog2();

pub fn write(lengths: &[u8], writer: &mut BitWriter) {
    writer.flag(lengths.len() == 256);
    if lengths.len() != 256 {
        writer.count(lengths.len() - 1);
    }
    writer.flag(lengths[0] > 0);
    lengths.chunk_by(|a, b| (*a > 0) == (*b > 0)).for_each(|run| writer.count(run.len() - 1));

    let used = || lengths.iter().filter(|&&length| length > 0).map(|&length| usize::from(length));
    let (shortest, longest) = (used().min().unwrap_or(1), used().max().unwrap_or(1));
    let [mut plain, mut stepwise] = [writer.clone(), writer.clone()];
    plain.flag(false);
    plain.bits(longest - 1, LENGTH_BITS);
    plain.choice(shortest - 1, longest);
    used().for_each(|length| plain.choice(length - shortest, longest - shortest + 1));
    stepwise.flag(true);
    for (last, length) in [0].into_iter().chain(used()).zip(used()) {
        stepwise.count(if length > last { 2 * (length - last) - 1 } else { 2 * (last - length) });
    }
    *writer = if stepwise.length < plain.length { stepwise } else { plain };
}

/// They are not yet known to fit a prefix code.
pub fn read(reader: &mut BitReader, lengths: &mut Vec<u8>) -> Result<(), Error> {
    let symbols = if reader.flag()? { 256 } else { reader.count()? + 1 };
    let mut is_used = reader.flag()?;
    lengths.clear();
    lengths.reserve(symbols.min(MAX_SYMBOLS));
    while lengths.len() < symbols {
        let end = lengths.len() + reader.count()? + 1;
        if end > symbols.min(MAX_SYMBOLS) {
            return Err(Error::BadTable);
        }
        lengths.resize(end, is_used.into());
        is_used = !is_used;
    }

    let used = lengths.iter_mut().filter(|length| **length > 0);
    if reader.flag()? {
        let mut last = 0;
        for length in used {
            let step = reader.count()? as isize;
            last += if step % 2 == 1 { (step + 1) / 2 } else { -step / 2 };
            *length = Some(last)
                .filter(|last| (1..=MAX_LENGTH.into()).contains(last))
                .ok_or(Error::BadTable)? as u8;
        }
    } else {
        let longest = reader.bits(LENGTH_BITS)? + 1;
        let shortest = reader.choice(longest)? + 1;
        for length in used {
            *length = (shortest + reader.choice(longest - shortest + 1)?) as u8;
        }
    }
    Ok(())
}
