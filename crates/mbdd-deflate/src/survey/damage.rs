//! Where the damage begins that has stopped a run.

use mbdd_damage::Cause;

use super::Survey;
use crate::{
    decode::{Listing, Window},
    error::Result,
    locate::{Attempt, Judge, Place, Recent, Resumption, Run, resume_in_block},
    position::{Bit, Position},
    profile::{Habit, Profile},
};

/// The most bytes before a sign of damage that are given up for lack of evidence. In the first run,
/// a plain inflater may have them right.
const FIRST_CAUTION: usize = 1800;
const LATER_CAUTION: usize = 1 << 14;

/// The tokens in about a sector of input.
const RATIO_STEPS: usize = 256;

/// A damaged place.
pub(super) struct Damage {
    /// Before the first token that is given up.
    pub cut: Place,
    /// The window's index there, and those at which the tokens before it start.
    pub index: usize,
    pub token_starts: Vec<usize>,
    /// The end of a hole, or else a bit within the damage.
    pub from: Bit,
    pub cause: Cause,
    /// Where the tokens before the cut become unsure, if they do.
    pub unsure_from: Option<Position>,
}

impl Damage {
    pub fn is_hole(&self) -> bool {
        matches!(self.cause, Cause::Listed | Cause::Blank)
    }

    pub fn judge<'a>(&'a self, window: &'a Window, habit: Option<Habit>) -> Judge<'a> {
        let cells = &window.cells()[..self.index];
        Judge { cells, token_starts: &self.token_starts, habit: habit.unwrap_or(Habit::Longest) }
    }
}

impl Survey<'_, '_> {
    /// The compressor's profile, with that of a run which is not yet kept.
    pub(super) fn profile(&self, run: &Run) -> Profile {
        let earlier = self.findings.profile;
        // After a gap, early stops may well be damage that was missed.
        let quirks = if self.findings.pieces.is_empty() { run.quirks() } else { 0 };
        Profile {
            checks: earlier.checks + run.checks(),
            longest_streak: earlier.longest_streak.max(run.longest_streak()),
            quirks: earlier.quirks + quirks,
            ..earlier
        }
    }

    /// Lists the last tokens of a run, and learns their habit.
    pub(super) fn study(&mut self, run: &Run) -> Result<Recent> {
        let recent = run.recent(self.source, self.window)?;
        if self.findings.profile.habit.is_none() {
            let token_starts = &recent.token_starts();
            let judge = Judge { cells: self.window.cells(), token_starts, habit: Habit::Longest };
            self.findings.profile.habit =
                judge.learn(&recent.listing, recent.origin as isize, recent.noticed);
        }
        Ok(recent)
    }

    /// Where the damage begins that has stopped a run, if the compressor has the habit.
    pub(super) fn locate(&mut self, run: &Run, cause: Cause) -> Result<Damage> {
        let recent = self.study(run)?;
        let mut token_starts = recent.token_starts();
        let habit = self.findings.profile.habit.unwrap_or(Habit::Longest);
        let judge = Judge { cells: self.window.cells(), token_starts: &token_starts, habit };
        let (untrusted, failure) =
            judge.start_of_damage(&recent.listing, recent.origin as isize, recent.noticed);
        let caution = if self.findings.pieces.is_empty() { FIRST_CAUTION } else { LATER_CAUTION };
        let earliest =
            token_starts.partition_point(|&start| start + caution < token_starts[failure]);
        // No garbage lies before a header of the archive that is in its place.
        let vouched = run.last_header_before(recent.place(failure).position);
        let vouched = vouched.map_or(0, |end| end.since(recent.position) as usize);
        let untrusted = untrusted
            .max(recent.listing.steps.partition_point(|step| step.offset < vouched))
            .min(failure);
        let step = untrusted.max(earliest);
        if self.findings.pieces.is_empty() {
            let [from, to] =
                [step.saturating_sub(RATIO_STEPS), step].map(|step| &recent.listing.steps[step]);
            self.findings.first_ratio =
                8.0 * (to.offset - from.offset) as f64 / to.bit.since(from.bit).max(1) as f64;
        }
        let index = token_starts[step];
        token_starts.truncate(step);
        Ok(Damage {
            cut: recent.place(step),
            index,
            token_starts,
            from: recent.listing.steps[failure].bit + 1,
            cause,
            unsure_from: (untrusted < step).then(|| recent.place(untrusted).position),
        })
    }

    pub(super) fn attempt(&mut self, damage: &Damage) -> Result<Attempt> {
        let Some(block) = &damage.cut.cursor.block else { return Ok(Attempt::Open(None)) };
        let judge = damage.judge(self.window, self.findings.profile.habit);
        resume_in_block(self.source, self.scratch, &judge, block, damage.from, damage.is_hole())
    }

    /// Whether the tokens that would be passed over make just the bytes of the gap.
    pub(super) fn is_in_step(&mut self, damage: &Damage, resumed: &Resumption) -> Result<bool> {
        let Some(gap) = resumed.gap else { return Ok(false) };
        let listing = Listing::read(self.source, damage.cut.cursor.clone(), gap as usize + 1)?;
        let mut steps = listing.steps.iter();
        Ok(steps.any(|step| step.bit == resumed.cursor.bit && step.offset as u64 == gap))
    }
}
