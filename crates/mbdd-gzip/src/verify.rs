//! Inflating a member that may be intact, to compare it with its trailer.

use mbdd_damage::Cause;

use crate::{
    deflate::{Cursor, Stop, Window},
    error::Result,
    member::{TRAILER, Trailer},
    plan::Plan,
    source::{Pass, Source},
};

/// The plan for the blocks from this bit on, if their CRC-32 passes.
pub fn verify(source: &mut Source, window: &mut Window, first_block: u64) -> Result<Option<Plan>> {
    let pass = std::mem::replace(&mut source.pass, Pass::Verify);
    let plan = inflate(source, window, first_block);
    source.pass = pass;
    plan
}

fn inflate(source: &mut Source, window: &mut Window, first_block: u64) -> Result<Option<Plan>> {
    let mut cursor = Cursor::before_header(first_block);
    let mut crc = crc32fast::Hasher::new();
    let mut bytes = Vec::new();
    let mut length = 0;
    window.clear();
    loop {
        let position = window.position();
        let stop = window.inflate(&mut cursor, source, u64::MAX, &mut ())?;
        bytes.clear();
        bytes.extend(window.since(position).iter().map(|&cell| cell as u8));
        crc.update(&bytes);
        length += bytes.len() as u64;
        match stop {
            Stop::Paused | Stop::Entered => {}
            Stop::Ended => break,
            Stop::Blocked(_) | Stop::Invalid => return Ok(None),
        }
    }
    let start = cursor.bit.div_ceil(8);
    let Some(stated) = Trailer::read(source, start)? else { return Ok(None) };
    let mut plan = Plan::default();
    let crc_flips = (stated.crc ^ crc.finalize()).count_ones();
    let size_flips = (stated.size ^ length as u32).count_ones();
    match (crc_flips, size_flips) {
        (0, 0) => {}
        (0, 1) | (1, 0) => plan.is_repaired = true,
        // A blank trailer agrees with nothing but an empty member.
        (0, _) if length > 0 => plan.unused.push((start + 4..start + TRAILER, Cause::Damaged)),
        _ => return Ok(None),
    }
    plan.push_run(&Cursor::before_header(first_block), length);
    plan.end = start + TRAILER;
    plan.is_verified = true;
    Ok(Some(plan))
}
