//! Going through a member that fails, from one damaged place to the next, to make its plan.

use std::ops::Range;

use mbdd_damage::Cause;

use crate::{
    deflate::{Block, Body, Cursor, Listing, Stop, WINDOW, Window},
    error::Result,
    locate::{
        Habit, Judge, Landmark, Probe, Resumption, gap_before, next_landmark, resume_in_block,
    },
    member::{self, TRAILER, Trailer},
    plan::{Plan, is_worth_filling},
    repair::Suspect,
    run::{Place, Recent, Run},
    source::{Barrier, Hole, Pass, Source},
};

/// After this many checks in a row, an alarm is believed. An optimal parser fails within a hundred.
const CONVINCING: u64 = 1000;
/// The same for an alarm that nothing later in the member can confirm or refute.
const SUGGESTIVE: u64 = 200;
/// After this many alarms at which no byte was out of place, the check is given up.
const MAX_FALSE_ALARMS: u32 = 3;
/// Runs merge within about this many bits. If a last block cannot be resumed after a hole though
/// more follows, its member has ended in the hole.
const MERGING_BITS: u64 = 1 << 11;
/// Without the check on matches, the steps before an error in which a flipped bit is looked for.
const BLIND_STEPS: usize = 16;

/// What is known of a member beforehand.
pub struct Member {
    pub first_block: u64,
    /// The input before that block, if the member's start is lost in it.
    pub lost_start: Option<Range<u64>>,
    pub stated_end: Option<u64>,
}

/// What all members share.
pub struct Tools<'a> {
    pub source: Source<'a>,
    pub window: Window,
    pub scratch: Window,
    /// What is left of [`ALLOWANCE`](crate::plan::ALLOWANCE).
    pub allowance: u64,
}

struct Damage {
    /// Before the first token that is not trusted.
    cut: Cursor,
    /// The end of a hole, or else a bit within the damage.
    from: u64,
    cause: Cause,
    /// The window's indices at which the tokens before it start.
    token_starts: Vec<usize>,
    /// Whether it may be only the compressor's way.
    is_doubtful: bool,
}

enum Next {
    Run(Cursor),
    Done,
    /// The compressor stops matches early by itself.
    RestartWithoutCheck,
}

struct Survey<'a, 'b> {
    tools: &'a mut Tools<'b>,
    member: &'a Member,
    plan: Plan,
    checks_matches: bool,
    habit: Option<Habit>,
    passed: u64,
    false_alarms: u32,
    /// Whether the last block with a whole header was a stored one.
    is_after_stored: bool,
}

pub fn survey(tools: &mut Tools, member: &Member) -> Result<Plan> {
    tools.source.pass = Pass::Survey;
    let mut checks_matches = true;
    loop {
        let plan = Plan::default();
        let mut survey = Survey {
            tools,
            member,
            plan,
            checks_matches,
            habit: None,
            passed: 0,
            false_alarms: 0,
            is_after_stored: false,
        };
        let mut next = survey.begin();
        while let Next::Run(cursor) = next {
            next = survey.run(cursor)?;
        }
        if let Next::Done = next {
            return Ok(survey.plan);
        }
        checks_matches = false;
    }
}

impl Survey<'_, '_> {
    fn begin(&mut self) -> Next {
        self.tools.window.clear();
        let cursor = Cursor::before_header(self.member.first_block);
        match &self.member.lost_start {
            Some(lost) => self.bridge(8 * lost.start, Resumption { cursor, gap: None, odds: None }),
            None => Next::Run(cursor),
        }
    }

    fn run(&mut self, cursor: Cursor) -> Result<Next> {
        let Tools { source, window, .. } = self.tools;
        let mut run = Run::new(cursor, window);
        let stop = run.follow(source, window, self.checks_matches)?;
        let end = Place { cursor: run.cursor.clone(), position: window.position() };
        self.passed += run.alarm.passed();
        self.is_after_stored = run.is_after_stored;
        match stop {
            _ if run.alarm.has_many_strays() => Ok(Next::RestartWithoutCheck),
            _ if run.alarm.rings(end.position) => self.locate(&run, Cause::Mismatched),
            Stop::Ended => self.end_of_member(&run, &end),
            Stop::Blocked(Barrier::Hole(hole)) => {
                self.keep(&run, &end);
                self.cross(&run, end.cursor, hole)
            }
            Stop::Blocked(Barrier::EndOfFile) => {
                self.keep(&run, &end);
                self.plan.push_gap(0..0, None, None);
                self.plan.end = self.tools.source.length();
                self.plan.unused.push((end.cursor.bit / 8..self.plan.end, Cause::CutOff));
                Ok(Next::Done)
            }
            _ => self.locate(&run, Cause::Undecodable),
        }
    }

    fn keep(&mut self, run: &Run, end: &Place) {
        self.plan.push_run(&run.start.cursor, end.position - run.start.position);
    }

    /// Garbage can end a last block too, so the trailer must bear it out.
    fn end_of_member(&mut self, run: &Run, end: &Place) -> Result<Next> {
        let source = &mut self.tools.source;
        let start = end.cursor.bit.div_ceil(8);
        let trailer = Trailer::read(source, start)?;
        if !trailer
            .is_some_and(|trailer| self.plan.fits(trailer, end.position - run.start.position))
        {
            if !member::may_end_at(source, start)? {
                return self.locate(run, Cause::Undecodable);
            }
            if trailer.is_some() && self.plan.pieces.is_empty() && run.alarm.first().is_some() {
                return self.locate(run, Cause::Mismatched);
            }
        }
        self.keep(run, end);
        self.close(trailer, start + TRAILER);
        Ok(Next::Done)
    }

    fn close(&mut self, trailer: Option<Trailer>, end: u64) {
        let length = self.tools.source.length();
        self.plan.end = end.min(length);
        match trailer {
            // If bgzip says otherwise, this is a later member's trailer.
            Some(_) if self.member.stated_end.is_some_and(|stated| stated < end) => {}
            Some(trailer) => self.plan.close(trailer, &mut self.tools.allowance),
            None => {
                let cause = if end > length { Cause::CutOff } else { Cause::Listed };
                self.plan.unused.push((end - TRAILER..self.plan.end, cause));
            }
        }
    }

    /// Goes on after a hole.
    fn cross(&mut self, run: &Run, cut: Cursor, hole: Hole) -> Result<Next> {
        let from = 8 * self.tools.source.end_of(&hole)?;
        if let Some(Block { body: Body::Stored { end }, .. }) = cut.block {
            let cursor = Cursor { bit: end.min(from), ..cut };
            self.plan.unused.push((cut.bit / 8..cursor.bit / 8, hole.cause));
            let gap = Some((cursor.bit - cut.bit) / 8);
            return Ok(self.bridge(cut.bit, Resumption { cursor, gap, odds: None }));
        }
        let token_starts = self.study(run)?.1;
        self.resume(Damage { cut, from, cause: hole.cause, token_starts, is_doubtful: false })
    }

    /// Lists the last tokens of a run and the indices at which they start, and learns their habit.
    fn study(&mut self, run: &Run) -> Result<(Recent, Vec<usize>)> {
        let Tools { source, window, .. } = self.tools;
        let recent = run.recent(source, window)?;
        let steps = recent.listing.steps.iter();
        let token_starts: Vec<usize> = steps.map(|step| recent.origin + step.offset).collect();
        if self.checks_matches && self.habit.is_none() {
            let judge = judge(window, &token_starts, None);
            self.habit = judge.learn(&recent.listing, recent.origin as isize, recent.noticed);
        }
        Ok((recent, token_starts))
    }

    /// Cuts a run where the damage that has stopped it begins, and repairs that or goes on after it.
    fn locate(&mut self, run: &Run, cause: Cause) -> Result<Next> {
        let (recent, mut token_starts) = self.study(run)?;
        let Tools { source, window, scratch, .. } = self.tools;
        let (listing, origin) = (&recent.listing, recent.origin);
        let judge = judge(window, &token_starts, self.habit);
        let (mut start, mut failure) = (recent.noticed.saturating_sub(BLIND_STEPS), recent.noticed);
        if self.checks_matches {
            (start, failure) = judge.start_of_damage(listing, origin as isize, recent.noticed);
        }
        if self.plan.pieces.is_empty() {
            let steps = start.saturating_sub(1)..listing.steps.len().min(failure + 2);
            let (first_block, checks_matches) = (self.member.first_block, self.checks_matches);
            let suspect =
                Suspect { first_block, listing, origin, steps, judge: &judge, checks_matches };
            if let Some(plan) = suspect.repair(source, scratch)? {
                self.plan = plan;
                return Ok(Next::Done);
            }
        }
        let (cut, from);
        if self.checks_matches {
            let offset = listing.steps[start].offset;
            cut =
                Place { cursor: listing.cursor(start), position: recent.position + offset as u64 };
            from = listing.steps[failure].bit + 1;
            window.truncate(origin + offset);
            token_starts.truncate(start);
        } else {
            // Nothing tells where in its block the garbage began.
            cut = run.vouched.clone();
            from = cut.cursor.bit + 1;
        }
        self.keep(run, &cut);
        let is_doubtful =
            self.checks_matches && run.alarm.first().is_some() && run.alarm.passed() < CONVINCING;
        self.resume(Damage { cut: cut.cursor, from, cause, token_starts, is_doubtful })
    }

    fn resume(&mut self, damage: Damage) -> Result<Next> {
        let Tools { source, window, scratch, .. } = self.tools;
        let Damage { cut, from, cause, .. } = &damage;
        let is_hole = matches!(cause, Cause::Listed | Cause::Blank);
        let judge = judge(window, &damage.token_starts, self.habit);
        let judge = self.checks_matches.then_some(&judge);
        if let Some(block) = cut.block.as_ref().filter(|_| is_hole || self.checks_matches)
            && let Some(resumed) = resume_in_block(source, scratch, judge, block, *from, is_hole)?
        {
            if !is_hole && is_in_step(source, cut, &resumed)? {
                self.false_alarms += 1;
            }
            if self.false_alarms == MAX_FALSE_ALARMS {
                return Ok(Next::RestartWithoutCheck);
            }
            self.plan.unused.push((cut.bit / 8..resumed.cursor.bit.div_ceil(8), *cause));
            return Ok(self.bridge(cut.bit, resumed));
        }
        self.skip_block(&damage, is_hole)
    }

    /// Goes on at the next header, since the code of the tokens before it is lost or in doubt.
    fn skip_block(&mut self, damage: &Damage, is_hole: bool) -> Result<Next> {
        let Tools { source, window, scratch, .. } = self.tools;
        let Damage { cut, from, cause, .. } = damage;
        let landmark = next_landmark(source, *from, self.is_after_stored)?;
        let was_last = cut.block.as_ref().is_some_and(|block| block.is_last);
        let known_end = if is_hole { from / 8 } else { landmark.bit() / 8 };
        self.plan.unused.push((cut.bit / 8..known_end, *cause));
        if let (Landmark::Block(bit), false) = (landmark, was_last) {
            let mut resumed =
                Resumption { cursor: Cursor::before_header(bit), gap: None, odds: None };
            if self.checks_matches {
                let probe = Probe::run(source, scratch, window.cells(), resumed.cursor.clone())?;
                if damage.is_doubtful && probe.odds.is_none() {
                    return Ok(Next::RestartWithoutCheck);
                }
                let judge = judge(window, &damage.token_starts, self.habit);
                resumed.gap = gap_before(source, &judge, &resumed.cursor, &probe)?;
                resumed.odds = probe.odds;
            }
            self.plan.unused.push((known_end..bit / 8, Cause::Headless));
            return Ok(self.bridge(cut.bit, resumed));
        }
        if damage.is_doubtful && self.passed < SUGGESTIVE {
            return Ok(Next::RestartWithoutCheck);
        }
        let end = landmark.bit() / 8;
        self.plan.unused.push((known_end..end, Cause::Headless));
        self.plan.push_gap(cut.bit..landmark.bit(), None, None);
        self.plan.end = end;
        let has_ended = was_last && is_hole && landmark.bit() > from + MERGING_BITS;
        let (plan, ends_file) = (&self.plan, end == source.length());
        let fits = |trailer: Trailer| {
            plan.fits(trailer, 0) && is_worth_filling(trailer.missing(plan.length()), ends_file)
        };
        if matches!(landmark, Landmark::Member(_))
            && !has_ended
            && let Some((trailer, end)) = Trailer::last_in(source, from / 8..end, fits)?
        {
            self.close(Some(trailer), end);
        }
        Ok(Next::Done)
    }

    /// Leaves a gap from the bit `cut` to where decoding goes on.
    fn bridge(&mut self, cut: u64, Resumption { cursor, gap, odds }: Resumption) -> Next {
        self.plan.push_gap(cut..cursor.bit, gap, odds);
        self.tools.window.lose(gap.unwrap_or(WINDOW as u64));
        Next::Run(cursor)
    }
}

fn judge<'a>(window: &'a Window, token_starts: &'a [usize], habit: Option<Habit>) -> Judge<'a> {
    Judge { cells: window.cells(), token_starts, habit: habit.unwrap_or(Habit::Longest) }
}

/// Whether the tokens that were passed over make just the bytes of the gap.
fn is_in_step(source: &mut Source, cut: &Cursor, resumed: &Resumption) -> Result<bool> {
    let Some(gap) = resumed.gap else { return Ok(false) };
    let listing = Listing::read(source, cut.clone(), gap as usize + 1)?;
    Ok(listing.steps.iter().any(|step| step.bit == resumed.cursor.bit && step.offset as u64 == gap))
}
