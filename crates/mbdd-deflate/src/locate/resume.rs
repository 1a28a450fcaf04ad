//! Going on after damage with the code of the block in which it began.

use super::{
    edges::Judge,
    gap::{Odds, Probe},
    landmark::resynchronise,
};
use crate::{
    decode::{Block, Cursor, Listing, MAX_TOKEN_BITS, WINDOW, Window},
    error::Result,
    position::Bit,
    source::Source,
};

/// How far after its first sign the end of unlisted damage is looked for, in bytes. Longer damage
/// makes a gap that no match reaches across.
const DISTANCES: [u64; 8] = [0, 256, 512, 1024, 2048, 4096, 6144, 10240];

/// The most bytes before a proven boundary that a second look may save.
const SECOND_LOOK: usize = 1 << 12;

/// Where decoding goes on, and what is known of the gap before that.
pub struct Resumption {
    pub cursor: Cursor,
    pub gap: Option<u64>,
    pub odds: Option<Odds>,
}

/// What the matches after damage tell.
pub enum Attempt {
    /// They give the gap's length.
    Measured(Resumption),
    /// They keep the habit, but leave the length open.
    Open(Option<Odds>),
    /// They break it wherever they were tried: the code is wrong, or the compressor has no habit.
    Broken,
}

/// `from` is the end of a hole if `is_hole`, and else a bit within the damage.
pub fn resume_in_block(
    source: &mut Source,
    scratch: &mut Window,
    judge: &Judge,
    block: &Block,
    from: Bit,
    is_hole: bool,
) -> Result<Attempt> {
    let mut attempt = Attempt::Broken;
    let mut starts = Vec::new();
    for distance in &DISTANCES[..if is_hole { 1 } else { DISTANCES.len() }] {
        let Some(cursor) = resynchronise(source, block, from + 8 * distance)? else { continue };
        starts.push(cursor.clone());
        let probe = Probe::run(source, scratch, judge.cells, cursor.clone())?;
        if let Some(gap) = gap_before(source, judge, &cursor, &probe)?
            && let Some(trusted) = first_trusted(source, judge, &starts, cursor.bit, gap, is_hole)?
        {
            if is_hole && trusted.cursor.bit == cursor.bit {
                return first_shared(source, judge, from, cursor, gap).map(Attempt::Measured);
            }
            return Ok(Attempt::Measured(trusted));
        }
        if probe.odds.is_some() || !stays_in_block(source, cursor, probe.end)? {
            attempt = Attempt::Open(probe.odds);
        }
    }
    Ok(attempt)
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
    let before = judge.cells.len() as isize;
    let origins = odds.likeliest().into_iter().map(|gap| before + gap as isize);
    Ok(judge.choose(&listing, origins).map(|origin| (origin - before) as u64))
}

fn stays_in_block(source: &mut Source, mut cursor: Cursor, until: Bit) -> Result<bool> {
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
    placed: Bit,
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

/// Once the gap before a proven boundary is known, the runs that led to it can be judged. Those that
/// keep the habit have the true one among them, and merge earlier than all did.
fn first_shared(
    source: &mut Source,
    judge: &Judge,
    from: Bit,
    proven: Cursor,
    gap: u64,
) -> Result<Resumption> {
    // The boundaries of every such run, each with the gap before it.
    let mut shared: Option<Vec<(Bit, u64)>> = None;
    let last = proven.bit.min(from + u64::from(MAX_TOKEN_BITS));
    for bit in (from.0..last.0).map(Bit) {
        let listing = Listing::read(source, Cursor { bit, ..proven.clone() }, SECOND_LOOK)?;
        let steps = &listing.steps;
        let end = match steps.binary_search_by_key(&proven.bit, |step| step.bit) {
            Ok(end) => end,
            Err(end) if steps.get(end).is_none() && steps[end - 1].offset >= SECOND_LOOK => {
                shared = None;
                break;
            }
            Err(_) => continue,
        };
        let Some(first_gap) = gap.checked_sub(steps[end].offset as u64) else { continue };
        let origin = judge.cells.len() as isize + first_gap as isize;
        if !(0..end).any(|step| judge.fails(&listing, origin, step, 0)) {
            let own = steps[..end].iter().map(|step| (step.bit, first_gap + step.offset as u64));
            let own: Vec<_> = own.collect();
            shared.get_or_insert_with(|| own.clone()).retain(|boundary| own.contains(boundary));
        }
    }
    let (bit, gap) = shared.and_then(|all| all.first().copied()).unwrap_or((proven.bit, gap));
    Ok(Resumption { cursor: Cursor { bit, ..proven }, gap: Some(gap), odds: None })
}
