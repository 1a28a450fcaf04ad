//! The codewords in a compact table, where no rule gives them.
//!
//! The tree grows level by level. Each symbol of a level's length names its node among those that are
//! still open, and the last open node takes that one's place in the list. In an incomplete code, a
//! bit for each node that is left then tells whether it leads to any codeword.

use alloc::{collections::BTreeMap, collections::BTreeSet, vec, vec::Vec};

use super::bits::{BitReader, BitWriter};
use crate::{Codeword, Error, LengthVector, PrefixCode};

/// Each node becomes its child by a 0, and their children by a 1 follow.
fn split(open: &mut Vec<u64>) {
    open.iter_mut().for_each(|node| *node <<= 1);
    let parents = open.len();
    open.extend_from_within(..);
    open[parents..].iter_mut().for_each(|node| *node |= 1);
}

pub fn write(code: &PrefixCode, lengths: &LengthVector, writer: &mut BitWriter) {
    let words = || code.iter().map(|(_, word)| word);
    let (mut open, is_complete) = (vec![0], lengths.is_complete());
    for level in 1..=lengths.max_length() {
        split(&mut open);
        let mut places: BTreeMap<u64, usize> = open.iter().copied().zip(0..).collect();
        for word in words().filter(|word| word.length() == level) {
            let place = places[&word.value()];
            writer.choice(place, open.len());
            open.swap_remove(place);
            places.extend(open.get(place).map(|&moved| (moved, place)));
        }
        if !is_complete && level < lengths.max_length() {
            let longer = words().filter(|word| word.length() > level);
            let needed: BTreeSet<u64> =
                longer.map(|word| word.value() >> (word.length() - level)).collect();
            open.iter().for_each(|node| writer.flag(needed.contains(node)));
            open.retain(|node| needed.contains(node));
        }
    }
}

/// `words` has a slot for each symbol, and `open` is for its own use.
pub fn read(
    reader: &mut BitReader,
    lengths: &LengthVector,
    words: &mut [Option<Codeword>],
    open: &mut Vec<u64>,
) -> Result<(), Error> {
    let (is_complete, longest) = (lengths.is_complete(), lengths.max_length());
    let mut left = lengths.as_slice().iter().filter(|&&length| length > 0).count();
    open.clear();
    open.push(0);
    for level in 1..=longest {
        split(open);
        for (word, _) in
            words.iter_mut().zip(lengths.as_slice()).filter(|&(_, &length)| length == level)
        {
            let place = reader.choice(open.len())?;
            *word = Codeword::new(open.swap_remove(place), level);
            left -= 1;
        }
        if !is_complete && level < longest {
            let mut flags = Ok(true);
            open.retain(|_| {
                flags = flags.clone().and_then(|_| reader.flag());
                flags == Ok(true)
            });
            flags?;
            if open.len() > left {
                return Err(Error::BadTable);
            }
        }
    }
    Ok(())
}
