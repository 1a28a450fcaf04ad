//! Going on after damage with the code of the block in which it began.

use super::{
    edges::Judge,
    gap::{Odds, Probe},
    landmark::{decodes, resynchronise},
};
use crate::{
    deflate::{Block, Cursor, Listing, WINDOW, Window},
    error::Result,
    source::Source,
};

/// How far after its first sign the end of unlisted damage is looked for, in bytes. Longer damage
/// makes a gap that no match reaches across.
const DISTANCES: [u64; 8] = [0, 256, 512, 1024, 2048, 4096, 6144, 10240];

/// Where decoding goes on, and what is known of the gap before that.
pub struct Resumption {
    pub cursor: Cursor,
    pub gap: Option<u64>,
    pub odds: Option<Odds>,
}

/// `from` is the end of a hole if `is_hole`, and else a bit within the damage. Without a judge, the
/// matches are not used.
pub fn resume_in_block(
    source: &mut Source,
    scratch: &mut Window,
    judge: Option<&Judge>,
    block: &Block,
    from: u64,
    is_hole: bool,
) -> Result<Option<Resumption>> {
    let mut starts = Vec::new();
    for distance in &DISTANCES[..if is_hole { 1 } else { DISTANCES.len() }] {
        let Some(cursor) = resynchronise(source, block, from + 8 * distance)? else { continue };
        let mut odds = None;
        if let Some(judge) = judge {
            starts.push(cursor.clone());
            let probe = Probe::run(source, scratch, judge.cells, cursor.clone())?;
            if let Some(gap) = gap_before(source, judge, &cursor, &probe)? {
                return first_trusted(source, judge, &starts, cursor.bit, gap, is_hole);
            }
            if probe.odds.is_none() && stays_in_block(source, cursor.clone(), probe.end)? {
                continue;
            }
            odds = probe.odds;
        }
        // With no sign of the end, a last block may still be taken to go on.
        if is_hole && decodes(source, cursor.clone())?.unwrap_or(block.is_last) {
            return Ok(Some(Resumption { cursor, gap: None, odds }));
        }
    }
    Ok(None)
}

/// The length of the gap before the probed cursor. In a log, few matches reach across a gap, and
/// their ends leave several lengths open. That each match is the nearest then tells them apart.
pub fn gap_before(
    source: &mut Source,
    judge: &Judge,
    cursor: &Cursor,
    probe: &Probe,
) -> Result<Option<u64>> {
    let (None, Some(odds)) = (probe.length, &probe.odds) else { return Ok(probe.length) };
    let listing = Listing::read(source, cursor.clone(), WINDOW)?;
    let is_confirmed =
        |&gap: &u64| judge.confirms(&listing, judge.cells.len() as isize + gap as isize);
    let mut confirmed = odds.likeliest().into_iter().filter(is_confirmed);
    Ok(confirmed.next().filter(|_| confirmed.next().is_none()))
}

fn stays_in_block(source: &mut Source, mut cursor: Cursor, until: u64) -> Result<bool> {
    while cursor.bit < until && cursor.block.is_some() && cursor.advance(source, &mut ())?.goes_on()
    {
    }
    Ok(cursor.bit >= until)
}

/// Given the gap before the bit `placed`, goes on from the earliest token that can be trusted.
fn first_trusted(
    source: &mut Source,
    judge: &Judge,
    starts: &[Cursor],
    placed: u64,
    gap: u64,
    is_hole: bool,
) -> Result<Option<Resumption>> {
    for start in starts {
        let listing = Listing::read(source, start.clone(), 2 * WINDOW)?;
        let Ok(step) = listing.steps.binary_search_by_key(&placed, |step| step.bit) else {
            continue;
        };
        let first_gap = gap as isize - listing.steps[step].offset as isize;
        let trusted =
            judge.end_of_damage(&listing, judge.cells.len() as isize + first_gap, is_hole);
        // Garbage may make more bytes than were there.
        let trusted =
            trusted.max(listing.steps.partition_point(|step| (step.offset as isize) < -first_gap));
        let gap = (first_gap + listing.steps[trusted].offset as isize) as u64;
        return Ok(Some(Resumption {
            cursor: listing.cursor(trusted),
            gap: Some(gap),
            odds: None,
        }));
    }
    Ok(None)
}
