//! Damage that moves bytes: spare sectors, and CRs that a transfer in text mode has dropped.

use std::ops::Range;

use crate::{error::Result, position::Byte, source::Source};

const SECTOR: u64 = 512;
/// The lengths of inserted bytes that are tried.
const SPARE_LENGTHS: [u64; 5] = [SECTOR, 2 * SECTOR, 4 * SECTOR, 8 * SECTOR, 16 * SECTOR];
/// The longest repetition that is looked for.
const MAX_REPEAT: u64 = 128 * SECTOR;
/// So many equal bytes are no chance.
const PRINT: u64 = 16;
/// With no sign to go by, only so much of a stream is searched.
const MAX_BLIND: u64 = 1 << 20;

#[derive(Clone, Copy)]
pub enum Splice {
    Remove { at: Byte, length: u64 },
    InsertCr { at: Byte },
}

impl Splice {
    pub fn apply(self, source: &mut Source) {
        match self {
            Self::Remove { at, length } => source.edit().remove(at.0, length),
            Self::InsertCr { at } => source.edit().insert(at.0, b'\r'),
        }
    }
}

/// Whether no CRLF is left in the stream.
pub fn may_lack_crs(source: &mut Source, start: Byte) -> Result<bool> {
    Ok(source.find(b"\r\n", start..source.limit())?.is_none())
}

/// The splices that could be made at a byte.
pub fn at(source: &mut Source, at: Byte, may_lack_crs: bool) -> Result<Vec<Splice>> {
    if at.0 < source.edits().end() {
        return Ok(Vec::new());
    }
    let mut splices = Vec::new();
    // After an edit, this LF may have its CR already.
    if may_lack_crs && at.0 > source.edits().end() && source.bytes(at..at + 1)? == Some(b"\n") {
        splices.push(Splice::InsertCr { at });
    }
    let mut lengths = SPARE_LENGTHS.to_vec();
    lengths.retain(|&length| at + length <= source.limit());
    splices.extend(lengths.into_iter().map(|length| Splice::Remove { at, length }));
    Ok(splices)
}

/// The removal of bytes at `at` that repeat those just before them.
pub fn repetition(source: &mut Source, at: Byte, floor: Byte) -> Result<Option<Splice>> {
    let Some(print) = source.bytes(at..at + PRINT)?.map(<[u8]>::to_vec) else { return Ok(None) };
    let longest = at.since(floor).min(MAX_REPEAT);
    let Some(before) = source.bytes(at.back(longest)..at)? else { return Ok(None) };
    let mut lengths = (SECTOR..=longest).step_by(SECTOR as usize);
    let length = lengths.find(|&length| before[(longest - length) as usize..].starts_with(&print));
    // Removing either copy is the same, and the first starts where the repeated bytes do.
    let splice = length.map(|length| Splice::Remove { at: at.back(length), length });
    Ok(splice.filter(|_| print.iter().any(|&byte| byte != print[0])))
}

/// The splices that are worth trying with no sign of where: repetitions, then CRs, then whole sectors.
pub fn anywhere(source: &mut Source, start: Byte) -> Result<Vec<Splice>> {
    let bytes: Range<Byte> = start..source.limit().min(start + MAX_BLIND);
    let sectors = (bytes.start.0.next_multiple_of(SECTOR)..bytes.end.0).step_by(SECTOR as usize);
    let mut splices = Vec::new();
    for at in sectors.clone().map(Byte) {
        splices.extend(repetition(source, at, start)?);
    }
    if may_lack_crs(source, start)? {
        let mut from = start;
        while let Some(at) = source.find(b"\n", from..bytes.end)? {
            splices.push(Splice::InsertCr { at });
            from = at + 1;
        }
    }
    for length in [SECTOR, 8 * SECTOR] {
        let fitting = sectors.clone().map(Byte).filter(|&at| at + length <= source.limit());
        splices.extend(fitting.map(|at| Splice::Remove { at, length }));
    }
    Ok(splices)
}
