//! What it means when a run stops: damage, a false alarm, or the stream's end.

use mbdd_damage::Cause;

use super::{
    Next, Survey,
    search::{Damage, Finding, Resumption},
};
use crate::{
    decode::{Block, Body, Cursor, WINDOW},
    error::Result,
    findings::Gap,
    framing::{Company, Trailer},
    locate::{
        ALARM, Hearing, Objection, Opening, Place, Run, UNNOTICED_TOKENS, Verdict, Weakness,
        decodes, limit_after, resynchronise,
    },
    position::Bit,
    source::Hole,
};

/// The most bytes that are given up before the first sure sign of damage. Before the first damage, a
/// plain inflater may have them right. Further ones that the score does not vouch for stay in doubt.
const FIRST_CAUTION: usize = 1800;
const LATER_CAUTION: usize = WINDOW / 2;
/// Damage with next to no garbage, such as a few dropped bytes, lowers the score only slowly. So it is
/// sought so many tokens further back, as long as the tokens there are out of place too.
const MARGINS: [usize; 4] = [0, 16, 64, UNNOTICED_TOKENS];
/// So many bytes of tokens show whether they are read with their own code.
const TELLING_BYTES: u64 = 1 << 10;

impl Survey<'_, '_> {
    pub(super) fn on_alarm(&mut self, run: &mut Run) -> Result<Next> {
        self.on_suspicion(run, Cause::Mismatched, false)
    }

    pub(super) fn on_error(&mut self, run: &mut Run, cause: Cause) -> Result<Next> {
        self.on_suspicion(run, cause, true)
    }

    /// Hears the tokens from where the score began to fall. Unless damage `is_certain`, they may
    /// turn out to be the compressor's own.
    fn on_suspicion(&mut self, run: &mut Run, cause: Cause, is_certain: bool) -> Result<Next> {
        let mut margins = MARGINS.into_iter();
        let (start, alarm, hearing) = loop {
            let start = self.critic.start_of_damage(margins.next().unwrap_or_default());
            let alarm = (self.critic.place.position - start.position) as usize;
            let (before, first) = (self.critic.before(start.position), start.cursor.clone());
            let hearing =
                Hearing::hold(self.source, before, first.bit, first, Opening::InStep(alarm))?;
            if margins.len() == 0
                || !hearing.reading.as_ref().is_some_and(|found| found.reaches_back)
            {
                break (start, alarm, hearing);
            }
        };
        let objection = Objection::new(&hearing);
        let listing = &hearing.passage.listing;
        let place = |step: usize| Place {
            cursor: listing.cursor(step),
            position: start.position + listing.steps[step].offset as u64,
        };
        let fails_soon = !objection.is_in_step
            && decodes(self.source, self.framing, start.cursor.clone())? == Some(false);
        log::debug!("the score falls at byte {}: {objection:?}", start.cursor.bit.byte().0);
        let has_habit = self.critic.model.profile().takes_longest;
        let verdict = objection.verdict(fails_soon);
        // If the habit holds for long after the alarm, any damage lies further on, and will raise its own.
        let calm = objection.failure.saturating_sub(UNNOTICED_TOKENS);
        let kept = match verdict {
            _ if is_certain => None,
            _ if has_habit && calm > listing.step_at(alarm) => {
                Some((calm.min(objection.steps), None))
            }
            Verdict::Keep(weakness) => Some((objection.steps, weakness)),
            Verdict::Cut => None,
        };
        if let Some((steps, weakness)) = kept {
            // The model learns while it is muted, and soon knows new contents.
            let most = listing.step_at(alarm) + UNNOTICED_TOKENS;
            let steps = if objection.is_in_step { steps } else { steps.min(most) };
            let end = place(steps).position.max(self.critic.place.position);
            weakness.into_iter().for_each(|weakness| run.note(start.position..end, weakness));
            self.critic.overrule(end, objection.is_in_step);
            return Ok(Next::Follow);
        }

        let caution = match self.findings.pieces.is_empty() {
            _ if !has_habit && hearing.reading.is_none() => 0,
            true => FIRST_CAUTION,
            false => LATER_CAUTION,
        };
        let failure = place(objection.failure).position;
        while self.window.position() < failure && run.step(self.source, self.window)?.is_none() {}
        let failure = failure.min(self.window.position()).since(start.position) as usize;
        // No garbage lies before a header of the archive that is in its place.
        let header = run.last_header_before(start.position + failure as u64);
        let trusted = listing.step_at(header.map_or(0, |end| end.since(start.position) as usize));
        let cut = place(listing.step_at(failure.saturating_sub(caution)).max(trusted));
        let damage = Damage { start: start.position, from: cut.cursor.bit + 1, cut, cause };
        let (trusted, finding) = (place(trusted).position, Finding::of(&hearing, &damage));

        let is_measured = finding.resumption.as_ref().is_some_and(|found| found.gap.is_exact);
        let weakness = if is_measured { Weakness::Suspect } else { Weakness::Unsure };
        // With neither habit nor alarm, nothing tells where in its block the garbage began.
        let is_blind = caution == 0 && is_certain;
        let trusted = if is_blind { trusted.min(run.vouched.position) } else { trusted };
        run.note(trusted..damage.cut.position, weakness);
        if let Some(next) = self.search(run, &damage, finding)? {
            return Ok(next);
        }
        // Where the score could not have told, the rest of the block is better kept in doubt than given up.
        let is_fixed = !damage.cut.cursor.is_after_landmark();
        if (trusted < damage.cut.position || is_fixed)
            && let Some((cursor, Some(true))) = self.first_in_step(&damage)?
        {
            return Ok(self.resume(run, &damage, Resumption::open(cursor, &damage), true));
        }
        self.skip_block(run, &damage)
    }

    pub(super) fn on_hole(&mut self, run: &mut Run, hole: &Hole) -> Result<Next> {
        let cut = run.place(self.window);
        let from = self.source.end_of(hole)?.first_bit().max(cut.cursor.bit);
        let damage = Damage { start: cut.position, cut, from, cause: hole.cause };
        let Some(block) = &damage.cut.cursor.block else { return self.skip_block(run, &damage) };
        let at = |bit| Cursor { bit, block: Some(block.clone()) };
        if let Body::Stored { end } = block.body {
            let Resumption { cursor, gap } = Resumption::open(at(end.min(from)), &damage);
            let gap = Gap { length: gap.input, is_exact: true, may_hide_end: false, ..gap };
            return Ok(self.resume(run, &damage, Resumption { cursor, gap }, false));
        }
        let proven = resynchronise(self.source, block, from)?;
        let opening = proven.map_or(Opening::Adrift, |cursor| Opening::Proven(cursor.bit));
        let finding = self.hear(&damage, at(from), opening)?;
        if let Some(next) = self.search(run, &damage, finding)? {
            return Ok(next);
        }
        // With no sign of its end, a last block may still be taken to go on.
        if let Some((cursor, ends_well)) = self.first_in_step(&damage)?
            && ends_well.unwrap_or(block.is_last)
        {
            let is_unsure =
                ends_well.is_none() || !block.has_distinct_code() || self.may_be_neighbours(from);
            let mut found = Resumption::open(cursor, &damage);
            found.gap.may_hide_end = is_unsure;
            return Ok(self.resume(run, &damage, found, is_unsure));
        }
        self.skip_block(run, &damage)
    }

    /// Whether the tokens from this bit on may be the end of the next stream. Its code is often so
    /// like this one's that a few tokens decode, and end in the right place.
    fn may_be_neighbours(&self, from: Bit) -> bool {
        let limit = self.source.limit();
        let has_neighbours = limit < self.end || self.framing.company() == Company::Likely;
        has_neighbours && limit.since(from.byte()) < TELLING_BYTES
    }

    /// The trailer after a run, and the bytes that it states beyond those so far.
    pub(super) fn missing_at_end(&mut self, run: &Run) -> Result<(Option<Trailer>, Option<u64>)> {
        let trailer = self.framing.trailer_at(self.source, run.cursor.bit.whole_byte())?;
        Ok((trailer, trailer.and_then(|trailer| trailer.missing(self.length_with(run)))))
    }

    fn length_with(&self, run: &Run) -> u64 {
        self.findings.length() + (self.window.position() - run.start.position)
    }

    /// Garbage can end a last block too, so the trailer or what follows it must bear the end out.
    pub(super) fn on_end(&mut self, run: &mut Run) -> Result<Next> {
        let start = run.cursor.bit.whole_byte();
        let end = start + self.framing.trailer_length();
        if end > self.source.limit() && self.source.limit() < self.end {
            // The next header leaves no room for a trailer, so this may be another stream's end.
            return self.on_limit(run);
        }
        let (trailer, missing) = self.missing_at_end(run)?;
        if missing.is_none_or(|missing| missing > self.findings.room()) {
            let states_nothing = self.framing.trailer_length() == 0 && missing.is_none();
            if !states_nothing && !self.framing.may_end_at(self.source, start)? {
                return self.on_error(run, Cause::Undecodable);
            }
            // A wrong size makes half the evidence enough.
            if missing.is_some() && self.critic.suspicion() >= ALARM / 2.0 {
                return self.on_error(run, Cause::Mismatched);
            }
        }

        self.keep(run, self.window.position());
        self.findings.trailer = trailer;
        self.findings.end = end.min(self.source.limit());
        if trailer.is_none() {
            let cause = if end > self.findings.end { Cause::CutOff } else { Cause::Listed };
            self.findings.unused.push((start..self.findings.end, cause));
        }
        Ok(Next::Done)
    }

    pub(super) fn on_limit(&mut self, run: &mut Run) -> Result<Next> {
        let limit = self.source.limit();
        if limit < self.end {
            // The header at the limit may be that of a file which this stream holds.
            if let Some(Block { body: Body::Stored { end }, .. }) = run.cursor.block {
                limit_after(self.source, self.framing, end.byte(), self.end)?;
                if decodes(self.source, self.framing, run.cursor.clone())? == Some(true) {
                    return Ok(Next::Follow);
                }
                self.source.set_limit(limit);
            }
        }
        // Only at the file's end is a stream cut off with no other harm.
        self.findings.garbage_found += u32::from(limit < self.source.end());
        let end = self.window.position();
        let is_unsure = match run.cursor.is_in_stored_block() {
            // If the trailer is there, the block lacks bytes in its middle and not at its end.
            true => self.ends_with_trailer(run)?,
            // Garbage in the last block would look just the same.
            false => !self.critic.model.profile().takes_longest,
        };
        if is_unsure {
            run.note(run.vouched.position..end, Weakness::Unsure);
        }
        self.keep(run, end);
        self.findings.push_gap(Gap::open(0));
        self.findings.unused.push((run.cursor.bit.byte()..limit, Cause::CutOff));
        self.findings.end = limit;
        Ok(Next::Done)
    }

    /// Whether the bytes before the limit state a size that the run's stored block could make up.
    fn ends_with_trailer(&mut self, run: &Run) -> Result<bool> {
        let trailer_length = self.framing.trailer_length();
        let start = self.source.limit().back(trailer_length);
        let length = self.length_with(run);
        let trailer = self.framing.trailer_at(self.source, start)?;
        let missing =
            trailer.and_then(|trailer| trailer.missing(length.saturating_sub(trailer_length)));
        Ok(missing.is_some_and(|missing| missing <= u16::MAX.into()))
    }
}
