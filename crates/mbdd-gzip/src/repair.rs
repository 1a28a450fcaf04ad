//! Looking for the one flipped bit that explains the damage.

use std::ops::Range;

use crate::{
    deflate::{Cursor, Listing, Stop, WINDOW, Window},
    error::Result,
    locate::{Alarm, Judge},
    member,
    plan::Plan,
    source::Source,
    verify::verify,
};

/// The most bits that are tried. Each wrong one has one chance in 2^32 to pass the CRC.
const MAX_BITS: u64 = 1 << 13;
/// The bits of the longest block header.
const HEADER_BITS: u64 = 8 * 563;
/// A flip must give this many bytes with no sign of damage before the whole member is tried with it.
const TRIAL_BYTES: u64 = WINDOW as u64;
/// The bytes between two looks for such a sign.
const TRIAL_STEP: u64 = 256;
/// The steps after a flip that are held to the compressor's habit, to try the likeliest flips first.
const RANKED_BYTES: usize = 256;
/// Whole members are tried until this many bits have been read, and twice in any case.
const MAX_VERIFIED_BITS: u64 = 1 << 28;

/// Damage that was noticed in a member with no gap so far.
pub struct Suspect<'a> {
    pub first_block: u64,
    pub listing: &'a Listing,
    /// The index of the listing's first byte among the judge's cells.
    pub origin: usize,
    /// The steps in which the damage starts. The last may stand before an invalid header.
    pub steps: Range<usize>,
    pub judge: &'a Judge<'a>,
    pub checks_matches: bool,
}

impl Suspect<'_> {
    pub fn repair(&self, source: &mut Source, scratch: &mut Window) -> Result<Option<Plan>> {
        let mut flips = self.promising_flips(source, scratch)?;
        flips.sort_by_key(|&(failures, _)| failures);
        let mut spent = 0;
        for (tried, (_, bit)) in flips.into_iter().enumerate() {
            if (tried >= 2 && spent > MAX_VERIFIED_BITS) || source.exhausted_until().is_some() {
                break;
            }
            let before = source.work();
            source.flip(Some(bit));
            let plan = verify(source, scratch, self.first_block)?;
            source.flip(None);
            // The trailer must be as it stands, or the CRC would have more chances to pass.
            if let Some(mut plan) = plan.filter(|plan| !plan.is_repaired && plan.unused.is_empty())
            {
                (plan.is_repaired, plan.flipped) = (true, Some(bit));
                return Ok(Some(plan));
            }
            spent += source.work() - before;
        }
        Ok(None)
    }

    /// The bits whose flip clears the signs of damage, the latest first, each with its failures.
    fn promising_flips(
        &self,
        source: &mut Source,
        scratch: &mut Window,
    ) -> Result<Vec<(usize, u64)>> {
        let steps = &self.listing.steps;
        let mut flips = Vec::new();
        let mut tried = 0;
        for step in self.steps.clone().rev() {
            let cursor = self.listing.cursor(step);
            let index = self.origin + steps[step].offset;
            // No output was made past a match that reaches before the start.
            let Some(before) = self.judge.cells.get(index.saturating_sub(WINDOW).max(1)..index)
            else {
                continue;
            };
            scratch.clear();
            scratch.extend(before.iter().copied());
            let end = steps.get(step + 1).map_or(cursor.bit + HEADER_BITS, |next| next.bit);
            for bit in cursor.bit..end.min(cursor.bit + HEADER_BITS).min(8 * source.length()) {
                tried += 1;
                if tried > MAX_BITS || source.exhausted_until().is_some() {
                    return Ok(flips);
                }
                scratch.truncate(1 + before.len());
                source.flip(Some(bit));
                if self.is_clean(source, scratch, cursor.clone())? {
                    let listing = Listing::read(source, cursor.clone(), RANKED_BYTES)?;
                    let judge = Judge { cells: scratch.cells(), token_starts: &[], ..*self.judge };
                    let origin = 1 + before.len() as isize;
                    let fails = |step: &usize| judge.fails(&listing, origin, *step, 0);
                    flips.push(((0..listing.steps.len()).filter(fails).count(), bit));
                }
                source.flip(None);
            }
        }
        Ok(flips)
    }

    fn is_clean(
        &self,
        source: &mut Source,
        window: &mut Window,
        mut cursor: Cursor,
    ) -> Result<bool> {
        let end = window.position() + TRIAL_BYTES;
        let mut alarm = Alarm::default();
        while window.position() < end {
            let stop = window.inflate(&mut cursor, source, TRIAL_STEP, &mut alarm)?;
            if self.checks_matches && alarm.first().is_some() {
                return Ok(false);
            }
            if !stop.goes_on() {
                return Ok(
                    stop == Stop::Ended && member::may_end_at(source, cursor.bit.div_ceil(8))?
                );
            }
        }
        Ok(true)
    }
}
