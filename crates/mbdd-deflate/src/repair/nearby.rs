//! Trying changes just before the first sign of damage, to see which of them clear it.

use std::{cmp::Reverse, ops::Range};

use super::splice::{self, Splice};
use crate::{
    decode::{Cursor, Listing, MAX_HEADER_BITS, REACH, Stop, WINDOW, Window},
    error::Result,
    framing::Framing,
    locate::{Alarm, Judge, Recent, Run, Sign},
    position::{Bit, Byte, Position},
    profile::Habit,
    source::Source,
};

/// The most bits that are flipped.
const MAX_FLIPS: u64 = 1 << 13;
/// Under an error, the damage may be so many bits earlier: a false end of a block is often followed
/// by a false block.
const ERROR_REACH: u64 = 1 << 12;
/// A lost CR is looked for this many steps before the first that is not trusted.
const CR_REACH: usize = 200;
/// A trial that gives this many bytes past the sign has cleared it.
const TRIAL_BYTES: u64 = WINDOW as u64;
/// One that gives this many may have met the next damage.
const PROGRESS_BYTES: u64 = 1 << 11;
/// The bytes between two looks for a sign.
const TRIAL_STEP: u64 = 64;
/// The bytes after a change that are held to the compressor's habit, to try the likeliest first.
const RANKED_BYTES: usize = 256;

/// The signs that count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heed {
    Alarm,
    /// For compressors with no habit.
    Errors,
}

/// The tokens before the first sign of damage. The output that they follow is in the first window.
pub struct Scene {
    recent: Recent,
    /// The steps in which the damage starts.
    steps: Range<usize>,
    heed: Heed,
    habit: Habit,
    /// The last header that is surely one.
    header: Option<Bit>,
    start: Byte,
}

/// How a change has fared. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Outcome {
    /// The bytes past the old sign up to the next, or `TRIAL_BYTES` if none came.
    progress: Reverse<u64>,
    /// The tokens just after it that break the habit.
    failures: usize,
}

impl Scene {
    /// `None` if the stream has no sign of this kind.
    pub fn find(
        source: &mut Source,
        framing: &dyn Framing,
        window: &mut Window,
        start: Byte,
        heed: Heed,
    ) -> Result<Option<Self>> {
        window.clear();
        let mut run = Run::new(Cursor::before_header(start.first_bit()), window, None);
        if heed == Heed::Errors {
            run.mute(Position(u64::MAX));
        }
        let is_error = match run.follow(source, window)? {
            Sign::Alarm => false,
            Sign::End => !framing.may_end_at(source, run.cursor.bit.whole_byte())?,
            _ => true,
        };
        if !run.has_early_stop() && !is_error {
            return Ok(None);
        }
        let recent = run.recent(source, window)?;
        let (listing, origin) = (&recent.listing, recent.origin as isize);
        let token_starts = &recent.token_starts();
        let judge = Judge { cells: window.cells(), token_starts, habit: Habit::Longest };
        let habit = judge.learn(listing, origin, recent.noticed).unwrap_or(Habit::Longest);
        let (first, failure) = match heed {
            Heed::Alarm => {
                Judge { habit, ..judge }.start_of_damage(listing, origin, recent.noticed)
            }
            Heed::Errors => {
                let earliest = listing.steps[recent.noticed].bit.back(ERROR_REACH);
                (listing.steps.partition_point(|step| step.bit < earliest), recent.noticed)
            }
        };
        let steps = first.saturating_sub(1)..listing.steps.len().min(failure + 2);
        let header = run.vouched_block().map(|block| block.header);
        Ok(Some(Self { recent, steps, heed, habit, header, start }))
    }

    /// The bits whose flip clears the sign, the likeliest first.
    pub fn promising_flips(
        &self,
        source: &mut Source,
        framing: &dyn Framing,
        windows: &mut [Window; 2],
    ) -> Result<Vec<Bit>> {
        let mut flips = Vec::new();
        let mut tried = 0;
        let mut bench = Bench::new(self, framing, windows, self.steps.clone());
        for step in self.steps.clone().rev() {
            let bits = self.bits_of(step, source);
            for bit in (bits.start.0..bits.end.0).map(Bit) {
                source.flip(Some(bit));
                let outcome = bench.run(source, step, TRIAL_BYTES)?;
                flips.extend(outcome.map(|outcome| (outcome, bit)));
            }
            source.flip(None);
            tried += bits.end.since(bits.start);
            if tried > MAX_FLIPS || source.budget.is_exhausted() {
                break;
            }
        }
        flips.sort_by_key(|&(outcome, _)| outcome);
        // Whether a block is the last shows only at its end.
        Ok(self.header.into_iter().chain(flips.into_iter().map(|(_, bit)| bit)).collect())
    }

    /// The splices that get well past the sign, the likeliest first.
    pub fn promising_splices(
        &self,
        source: &mut Source,
        framing: &dyn Framing,
        windows: &mut [Window; 2],
        may_lack_crs: bool,
    ) -> Result<Vec<Splice>> {
        let last = self.recent.listing.steps[self.steps.end - 1].bit.byte();
        let floor = self.start.max(Byte(source.edits().end()));
        if let Some(repetition) = splice::repetition(source, last, floor)? {
            return Ok(vec![repetition]);
        }
        let steps = self.steps.start.saturating_sub(CR_REACH)..self.steps.end;
        let mut splices = Vec::new();
        let mut bench = Bench::new(self, framing, windows, steps.clone());
        for step in steps.rev().take(MAX_FLIPS as usize / 8) {
            let bits = self.bits_of(step, source);
            for at in (bits.start.whole_byte().0..bits.end.whole_byte().0).map(Byte) {
                for splice in splice::at(source, at, may_lack_crs)? {
                    let is_far = step < self.steps.start && matches!(splice, Splice::Remove { .. });
                    if is_far || source.budget.is_exhausted() {
                        continue;
                    }
                    splice.apply(source);
                    let outcome = bench.run(source, step, PROGRESS_BYTES)?;
                    source.edit().undo();
                    splices.extend(outcome.map(|outcome| (outcome, splice)));
                }
            }
        }
        splices.sort_by_key(|&(outcome, _)| outcome);
        Ok(splices.into_iter().map(|(_, splice)| splice).collect())
    }

    /// The cursor before a step, and before the header if it is the first.
    fn cursor(&self, step: usize) -> Cursor {
        let listing = &self.recent.listing;
        if step == 0 { listing.first.clone() } else { listing.cursor(step) }
    }

    /// The bits from a step to the next. The last step may stand before an invalid header.
    fn bits_of(&self, step: usize, source: &Source) -> Range<Bit> {
        let start = self.cursor(step).bit;
        let longest = (start + MAX_HEADER_BITS).min(source.limit().first_bit());
        let next = self.recent.listing.steps.get(step + 1);
        start..next.map_or(longest, |next| next.bit.min(longest))
    }
}

/// Decodes from a step on, again and again. It must be given the steps from the last to the first,
/// since each trial writes over the output after its step.
struct Bench<'a> {
    scene: &'a Scene,
    framing: &'a dyn Framing,
    window: &'a mut Window,
    /// The index in the scene's window of the cell that is the bench's first.
    base: usize,
    /// The cells that the scene's window has.
    made: usize,
}

impl<'a> Bench<'a> {
    fn new(
        scene: &'a Scene,
        framing: &'a dyn Framing,
        [output, window]: &'a mut [Window; 2],
        steps: Range<usize>,
    ) -> Self {
        let index = |step: usize| scene.recent.origin + scene.recent.listing.steps[step].offset;
        let made = output.cells().len();
        let base = index(steps.start).saturating_sub(REACH + 1).min(made - 1);
        window.clear();
        let cells = &output.cells()[base + 1..index(steps.end - 1).clamp(base + 1, made)];
        cells.chunks(WINDOW).for_each(|part| window.extend(part.iter().copied()));
        Self { scene, framing, window, base, made }
    }

    /// `None` unless the stream gives so many bytes past the old sign.
    fn run(&mut self, source: &mut Source, step: usize, enough: u64) -> Result<Option<Outcome>> {
        let Recent { listing, origin, noticed, .. } = &self.scene.recent;
        let index = origin + listing.steps[step].offset;
        // No output was made past a match that reaches before the start.
        if index > self.made {
            return Ok(None);
        }
        let first = index - self.base;
        self.window.truncate(first);
        let to_sign = listing.steps[*noticed].offset.saturating_sub(listing.steps[step].offset);
        let sign = self.window.position() + to_sign as u64;
        let progress = self.progress(source, self.scene.cursor(step), sign)?;
        if progress < enough {
            return Ok(None);
        }
        let listing = Listing::read(source, self.scene.cursor(step), RANKED_BYTES)?;
        let judge =
            Judge { cells: self.window.cells(), token_starts: &[], habit: self.scene.habit };
        let fails = |step: &usize| judge.fails(&listing, first as isize, *step, 0);
        let failures = (0..listing.steps.len()).filter(fails).count();
        Ok(Some(Outcome { progress: Reverse(progress), failures }))
    }

    fn progress(&mut self, source: &mut Source, mut cursor: Cursor, sign: Position) -> Result<u64> {
        let mut alarm = Alarm::default();
        let mut batch = TRIAL_STEP;
        while self.window.position() < sign + TRIAL_BYTES {
            let stop = self.window.inflate(&mut cursor, source, batch, &mut alarm)?;
            batch = batch.saturating_add(TRIAL_STEP);
            if let Some(early) = alarm.first().filter(|_| self.scene.heed == Heed::Alarm) {
                return Ok(early.position.since(sign));
            }
            if stop == Stop::Ended && self.framing.may_end_at(source, cursor.bit.whole_byte())? {
                break;
            }
            if !stop.goes_on() {
                return Ok(self.window.position().since(sign));
            }
        }
        Ok(TRIAL_BYTES)
    }
}
