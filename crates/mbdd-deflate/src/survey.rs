//! The second pass: going through a stream that has failed, from one damaged place to the next.
//!
//! Each turn follows a run of tokens up to a sign of damage, cuts the run where the damage begins,
//! and finds where the next run starts. A run is cut only on good evidence. Otherwise it is kept, and
//! its weakness is noted for [`trust`](crate::trust) to judge.

use mbdd_damage::Cause;

use crate::{
    decode::{Block, Body, Cursor, Listing, WINDOW, Window},
    error::Result,
    findings::{Findings, Gap, Piece, Record, Tokens},
    framing::{Company, Framing, Trailer},
    locate::{
        Attempt, Habit, Judge, Place, Probe, Recent, Resumption, Run, Sign, Weakness, decodes,
        gap_before, limit_after, next_landmark, resume_in_block, resynchronise, stored_block_past,
    },
    position::{Bit, Byte, Offset, Position},
    source::{Hole, Source},
};

/// The most bytes before a sign of damage that are given up for lack of evidence. In the first run,
/// a plain inflater may have them right.
const FIRST_CAUTION: usize = 1800;
const LATER_CAUTION: usize = 1 << 14;
/// A compressor that is otherwise flawless does not lose its habit for this many bits.
const MIN_GARBAGE_BITS: u64 = 8 * 128;
/// After a false alarm it is muted for this many bytes, and for twice as many after each further one.
const FIRST_MUTE: u64 = WINDOW as u64;
/// So many bytes of tokens show whether they are read with their own code.
const TELLING_BYTES: u64 = 1 << 10;
/// A size that no decoding has led up to is not believed for a gap at the file's end beyond this.
const MAX_FINAL_GAP: u64 = 16 << 20;

pub struct Survey<'a, 'b> {
    source: &'a mut Source<'b>,
    framing: &'a dyn Framing,
    /// The output so far.
    window: &'a mut Window,
    /// For trying tokens out.
    scratch: &'a mut Window,
    /// The byte that the stream cannot pass. The source's limit is earlier if a header lies between.
    end: Byte,
    findings: Findings,
    /// The strictest habit of the compressor, once it is learnt.
    habit: Option<Habit>,
}

/// What the survey does next.
enum Next {
    /// The same run goes on.
    Follow,
    /// A new run starts. If `is_unsure`, it may start within the damage, or with a wrong code.
    Start {
        cursor: Cursor,
        is_unsure: bool,
    },
    Done,
}

/// A damaged place.
struct Damage {
    /// Before the first token that is given up.
    cut: Place,
    /// The window's index there, and those at which the tokens before it start.
    index: usize,
    token_starts: Vec<usize>,
    /// The end of a hole, or else a bit within the damage.
    from: Bit,
    cause: Cause,
    /// Where the tokens before the cut become unsure, if they do.
    unsure_from: Option<Position>,
}

impl Damage {
    fn is_hole(&self) -> bool {
        matches!(self.cause, Cause::Listed | Cause::Blank)
    }

    fn judge<'a>(&'a self, window: &'a Window, habit: Option<Habit>) -> Judge<'a> {
        let cells = &window.cells()[..self.index];
        Judge { cells, token_starts: &self.token_starts, habit: habit.unwrap_or(Habit::Longest) }
    }
}

impl<'a, 'b> Survey<'a, 'b> {
    pub fn new(
        source: &'a mut Source<'b>,
        framing: &'a dyn Framing,
        [window, scratch]: &'a mut [Window; 2],
        end: Byte,
    ) -> Self {
        window.clear();
        Self { source, framing, window, scratch, end, findings: Findings::default(), habit: None }
    }

    /// Surveys the stream from a block on. If that is not its first, it starts at `lost_from`.
    pub fn run(mut self, block: Bit, lost_from: Option<Byte>) -> Result<Findings> {
        let mut cursor = Cursor::before_header(block);
        if let Some(start) = lost_from {
            let is_listed = !self.source.holes_in(start..block.byte()).is_empty();
            self.findings.has_unlisted_damage = !is_listed;
            let resumed = Resumption { cursor: cursor.clone(), gap: None, odds: None };
            self.bridge(start.first_bit(), resumed, true);
        }
        let mut is_unsure = false;
        loop {
            let mut run = Run::new(cursor, self.window);
            if is_unsure {
                run.note(run.start.position..run.start.position + 1, Weakness::Unsure);
            }
            (cursor, is_unsure) = loop {
                match self.turn(&mut run)? {
                    Next::Follow => {}
                    Next::Start { cursor, is_unsure } => break (cursor, is_unsure),
                    Next::Done => return Ok(self.findings),
                }
            };
        }
    }

    fn turn(&mut self, run: &mut Run) -> Result<Next> {
        match run.follow(self.source, self.window)? {
            Sign::Alarm => self.on_alarm(run),
            Sign::Error => self.on_error(run, Cause::Undecodable),
            Sign::Hole(hole) => self.on_hole(run, &hole),
            Sign::End => self.on_end(run),
            Sign::Limit => self.on_limit(run),
        }
    }

    /// Early stops are damage if the tokens get back into step after them, with bytes out of place,
    /// or if the compressor has shown that it makes none.
    fn on_alarm(&mut self, run: &mut Run) -> Result<Next> {
        let record = self.record(run);
        let damage = self.locate(run, Cause::Mismatched)?;
        let is_damage = match self.attempt(&damage)? {
            Attempt::Measured(resumed) => {
                let is_long = resumed.cursor.bit.since(damage.from) >= MIN_GARBAGE_BITS;
                if (is_long && record.is_flawless()) || !self.is_in_step(&damage, &resumed)? {
                    return Ok(self.resume(run, &damage, resumed, false));
                }
                false
            }
            Attempt::Open(_) => record.shows_habit(),
            Attempt::Broken => {
                let cursor = damage.cut.cursor.clone();
                record.shows_habit() && decodes(self.source, self.framing, cursor)? != Some(true)
            }
        };
        if is_damage {
            return self.go_on_unmeasured(run, &damage);
        }
        run.overrule();
        let doublings = self.findings.record.false_alarms.min(24);
        run.mute(self.window.position() + (FIRST_MUTE << doublings));
        self.findings.record.false_alarms += 1;
        Ok(Next::Follow)
    }

    fn on_error(&mut self, run: &mut Run, cause: Cause) -> Result<Next> {
        let mut damage = self.locate(run, cause)?;
        if let Attempt::Measured(resumed) = self.attempt(&damage)?
            && (self.record(run).shows_habit() || !self.is_in_step(&damage, &resumed)?)
        {
            return Ok(self.resume(run, &damage, resumed, false));
        }
        if !self.record(run).shows_habit() {
            // Nothing tells where in its block the garbage began, so all that decodes is kept.
            let cut = run.place(self.window);
            let cursor =
                Cursor { block: run.vouched_block().cloned().or(cut.cursor.block), ..cut.cursor };
            damage.from = cursor.bit + 1;
            damage.cut = Place { cursor, ..cut };
            damage.index = self.window.cells().len();
            damage.unsure_from = Some(run.vouched.position);
        }
        self.go_on_unmeasured(run, &damage)
    }

    fn on_hole(&mut self, run: &mut Run, hole: &Hole) -> Result<Next> {
        let cut = run.place(self.window);
        let from = self.source.end_of(hole)?.first_bit().max(cut.cursor.bit);
        let index = self.window.cells().len();
        let token_starts = self.study(run)?.token_starts();
        let damage =
            Damage { cut, index, token_starts, from, cause: hole.cause, unsure_from: None };
        let cut = &damage.cut.cursor;
        if let Some(Block { body: Body::Stored { end }, .. }) = cut.block {
            let cursor = Cursor { bit: end.min(from), ..cut.clone() };
            let gap = Some((cursor.bit - cut.bit) / 8);
            return Ok(self.resume(run, &damage, Resumption { cursor, gap, odds: None }, false));
        }
        let odds = match self.attempt(&damage)? {
            Attempt::Measured(resumed) => return Ok(self.resume(run, &damage, resumed, false)),
            Attempt::Broken if self.record(run).shows_habit() => {
                return self.skip_block(run, &damage);
            }
            Attempt::Broken => None,
            Attempt::Open(odds) => odds,
        };
        if let Some(block) = &cut.block
            && let Some(cursor) = resynchronise(self.source, block, from)?
        {
            let ends_well = decodes(self.source, self.framing, cursor.clone())?;
            // With no sign of its end, a last block may still be taken to go on.
            if ends_well.unwrap_or(block.is_last) {
                let is_same_block = ends_well.is_some()
                    && block.has_distinct_code()
                    && !self.may_be_neighbours(from);
                let resumed = Resumption { cursor, gap: None, odds };
                return Ok(self.resume(run, &damage, resumed, !is_same_block));
            }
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

    /// Garbage can end a last block too, so the trailer or what follows it must bear the end out.
    fn on_end(&mut self, run: &mut Run) -> Result<Next> {
        let start = run.cursor.bit.whole_byte();
        let end = start + self.framing.trailer_length();
        if end > self.source.limit() && self.source.limit() < self.end {
            // The next header leaves no room for a trailer, so this may be another stream's end.
            return self.on_limit(run);
        }
        let trailer = self.framing.trailer_at(self.source, start)?;
        let length = self.findings.length() + (self.window.position() - run.start.position);
        let missing = trailer.and_then(|trailer| trailer.missing(length));
        if missing.is_none_or(|missing| missing > self.findings.room()) {
            let states_nothing = self.framing.trailer_length() == 0 && missing.is_none();
            if !states_nothing && !self.framing.may_end_at(self.source, start)? {
                return self.on_error(run, Cause::Undecodable);
            }
            if missing.is_some() && run.has_early_stop() && self.record(run).shows_habit() {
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

    fn on_limit(&mut self, run: &mut Run) -> Result<Next> {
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
        self.findings.has_unlisted_damage |= limit < self.source.end();
        let end = self.window.position();
        let is_unsure = match run.cursor.is_in_stored_block() {
            // If the trailer is there, the block lacks bytes in its middle and not at its end.
            true => self.ends_with_trailer(run)?,
            // Garbage in the last block would look just the same.
            false => !self.record(run).shows_habit(),
        };
        if is_unsure {
            run.note(run.vouched.position..end, Weakness::Unsure);
        }
        self.keep(run, end);
        let gap = Gap { length: 0, is_exact: false, input: 0, may_hide_end: true };
        self.findings.push_gap(gap, None);
        self.findings.unused.push((run.cursor.bit.byte()..limit, Cause::CutOff));
        self.findings.end = limit;
        Ok(Next::Done)
    }

    /// Whether the bytes before the limit state a size that the run's stored block could make up.
    fn ends_with_trailer(&mut self, run: &Run) -> Result<bool> {
        let trailer_length = self.framing.trailer_length();
        let start = self.source.limit().back(trailer_length);
        let length = self.findings.length() + (self.window.position() - run.start.position);
        let trailer = self.framing.trailer_at(self.source, start)?;
        let missing =
            trailer.and_then(|trailer| trailer.missing(length.saturating_sub(trailer_length)));
        Ok(missing.is_some_and(|missing| missing <= u16::MAX.into()))
    }

    /// The compressor's record, with that of a run which is not yet kept.
    fn record(&self, run: &Run) -> Record {
        let earlier = self.findings.record;
        // After a gap, early stops may well be damage that was missed.
        let quirks = if self.findings.pieces.is_empty() { run.quirks() } else { 0 };
        Record {
            checks: earlier.checks + run.checks(),
            longest_streak: earlier.longest_streak.max(run.longest_streak()),
            quirks: earlier.quirks + quirks,
            ..earlier
        }
    }

    /// Lists the last tokens of a run, and learns their habit.
    fn study(&mut self, run: &Run) -> Result<Recent> {
        let recent = run.recent(self.source, self.window)?;
        if self.habit.is_none() {
            let token_starts = &recent.token_starts();
            let judge = Judge { cells: self.window.cells(), token_starts, habit: Habit::Longest };
            self.habit = judge.learn(&recent.listing, recent.origin as isize, recent.noticed);
        }
        Ok(recent)
    }

    /// Where the damage begins that has stopped a run, if the compressor has the habit.
    fn locate(&mut self, run: &Run, cause: Cause) -> Result<Damage> {
        let recent = self.study(run)?;
        let mut token_starts = recent.token_starts();
        let habit = self.habit.unwrap_or(Habit::Longest);
        let judge = Judge { cells: self.window.cells(), token_starts: &token_starts, habit };
        let (untrusted, failure) =
            judge.start_of_damage(&recent.listing, recent.origin as isize, recent.noticed);
        let caution = if self.findings.pieces.is_empty() { FIRST_CAUTION } else { LATER_CAUTION };
        let earliest =
            token_starts.partition_point(|&start| start + caution < token_starts[failure]);
        let step = untrusted.max(earliest);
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

    fn attempt(&mut self, damage: &Damage) -> Result<Attempt> {
        let Some(block) = &damage.cut.cursor.block else { return Ok(Attempt::Open(None)) };
        let judge = damage.judge(self.window, self.habit);
        resume_in_block(self.source, self.scratch, &judge, block, damage.from, damage.is_hole())
    }

    /// Whether the tokens that would be passed over make just the bytes of the gap.
    fn is_in_step(&mut self, damage: &Damage, resumed: &Resumption) -> Result<bool> {
        let Some(gap) = resumed.gap else { return Ok(false) };
        let listing = Listing::read(self.source, damage.cut.cursor.clone(), gap as usize + 1)?;
        let mut steps = listing.steps.iter();
        Ok(steps.any(|step| step.bit == resumed.cursor.bit && step.offset as u64 == gap))
    }

    /// Goes on after unlisted damage whose end the matches do not show. Where they never could, the
    /// rest of the block is better kept in doubt than given up.
    fn go_on_unmeasured(&mut self, run: &mut Run, damage: &Damage) -> Result<Next> {
        if let Some(block) = &damage.cut.cursor.block
            && (damage.unsure_from.is_some() || !block.is_landmark)
            && !self.source.budget.is_exhausted()
            && let Some(cursor) = self.first_that_decodes(block, damage.from)?
        {
            return Ok(self.resume(
                run,
                damage,
                Resumption { cursor, gap: None, odds: None },
                true,
            ));
        }
        self.skip_block(run, damage)
    }

    fn first_that_decodes(&mut self, block: &Block, from: Bit) -> Result<Option<Cursor>> {
        for distance in [0, 512, 4096] {
            if let Some(cursor) = resynchronise(self.source, block, from + 8 * distance)?
                && decodes(self.source, self.framing, cursor.clone())? == Some(true)
            {
                return Ok(Some(cursor));
            }
        }
        Ok(None)
    }

    /// Goes on within the damaged block.
    fn resume(
        &mut self,
        run: &mut Run,
        damage: &Damage,
        resumed: Resumption,
        is_unsure: bool,
    ) -> Next {
        self.cut(run, damage);
        let cut = damage.cut.cursor.bit;
        self.findings.unused.push((cut.byte()..resumed.cursor.bit.whole_byte(), damage.cause));
        let cursor = self.bridge(cut, resumed, is_unsure);
        Next::Start { cursor, is_unsure }
    }

    /// Goes on at the next header, since the code of the tokens before it is lost or in doubt.
    fn skip_block(&mut self, run: &mut Run, damage: &Damage) -> Result<Next> {
        let mut landmark = next_landmark(self.source, self.framing, damage.from)?;
        if run.is_after_stored {
            let found = landmark.unwrap_or(self.source.limit().first_bit());
            landmark = stored_block_past(self.source, self.framing, found, self.end)?.or(landmark);
        }
        self.cut(run, damage);
        let cut = &damage.cut.cursor;
        let next = landmark.unwrap_or(self.source.limit().first_bit()).max(cut.bit);
        let known_end = if damage.is_hole() { damage.from.min(next) } else { next }.byte();
        self.findings.unused.push((cut.bit.byte()..known_end, damage.cause));
        self.findings.unused.push((known_end..next.byte(), Cause::Headless));

        let was_last = cut.block.as_ref().is_some_and(|block| block.is_last);
        if landmark.is_some() && (!was_last || self.framing.company() == Company::None) {
            let cursor = Cursor::before_header(next);
            let judge = damage.judge(self.window, self.habit);
            let probe = Probe::run(self.source, self.scratch, judge.cells, cursor.clone())?;
            let gap = gap_before(self.source, &judge, &cursor, &probe)?;
            let cursor = self.bridge(cut.bit, Resumption { cursor, gap, odds: probe.odds }, true);
            return Ok(Next::Start { cursor, is_unsure: false });
        }
        let input = (next - cut.bit).div_ceil(8);
        self.findings.push_gap(Gap { length: 0, is_exact: false, input, may_hide_end: true }, None);
        self.findings.end = next.byte();
        if landmark.is_none() {
            self.find_last_trailer(damage.from.min(next).byte())?;
        }
        Ok(Next::Done)
    }

    /// Looks for the trailer just before the limit.
    fn find_last_trailer(&mut self, from: Byte) -> Result<()> {
        let limit = self.source.limit();
        let is_file_end = limit == self.source.end();
        let room = self.findings.room().min(if is_file_end { MAX_FINAL_GAP } else { u64::MAX });
        let length = self.findings.length();
        let fits =
            |trailer: Trailer| trailer.missing(length).is_some_and(|missing| missing <= room);
        if let Some((trailer, end)) = self.framing.last_trailer(self.source, from..limit, fits)? {
            (self.findings.trailer, self.findings.end) = (Some(trailer), end);
        }
        Ok(())
    }

    fn cut(&mut self, run: &mut Run, damage: &Damage) {
        self.findings.has_unlisted_damage |= damage.cause != Cause::Listed;
        if let Some(start) = damage.unsure_from {
            run.note(start..damage.cut.position, Weakness::Unsure);
        }
        self.keep(run, damage.cut.position);
        self.window.truncate(damage.index);
    }

    fn keep(&mut self, run: &mut Run, end: Position) {
        run.cut(end);
        self.findings.record = self.record(run);
        let Place { cursor, position: first } = &run.start;
        let offset = |position: Position| Offset(position.since(*first));
        let weak =
            run.weak.iter().map(|(range, why)| (offset(range.start)..offset(range.end), *why));
        if end > *first {
            self.findings.pieces.push(Piece::Tokens(Tokens {
                header: cursor.block.as_ref().map_or(cursor.bit, |block| block.header),
                start: cursor.bit,
                length: end - *first,
                weak: weak.collect(),
            }));
        }
    }

    /// Leaves a gap from the bit `cut` to where decoding goes on.
    fn bridge(&mut self, cut: Bit, resumed: Resumption, may_hide_end: bool) -> Cursor {
        let gap = Gap {
            length: resumed.gap.unwrap_or(0),
            is_exact: resumed.gap.is_some(),
            input: resumed.cursor.bit.since(cut).div_ceil(8),
            may_hide_end: may_hide_end && resumed.gap.is_none(),
        };
        self.findings.push_gap(gap, resumed.odds);
        self.window.lose(resumed.gap.unwrap_or(WINDOW as u64));
        resumed.cursor
    }
}
