//! The second pass: going through a stream that has failed, from one damaged place to the next.
//!
//! Each turn follows a run of tokens up to a sign of damage, cuts the run where the damage begins,
//! and finds where the next run starts. A run is cut only on good evidence. Otherwise it is kept, and
//! its weakness is noted for [`trust`](crate::trust) to judge.
//!
//! `fall` and `signs` decide what each sign means, `search` finds where the damage ends, and `onward`
//! records the gap and starts the next run.

mod fall;
mod onward;
mod search;
mod signs;

use mbdd_damage::Cause;

use crate::{
    decode::{Cursor, WINDOW, Window},
    error::Result,
    findings::{Findings, Gap},
    framing::Framing,
    locate::{Bearings, Critic, Note, Place, Run, Sign, Walk},
    position::{Bit, Byte, Offset, Position},
    score::Model,
    source::Source,
    structure::{Structure, UNIT},
};

/// The critic is a hundred times slower than a run. It reads so many bytes of each run in any case,
/// since damage comes in clusters, and after that only around early stops.
const ATTENTION: u64 = 8 * WINDOW as u64;
/// Some compressors stop early all the time. So the critic may read so many tokens, which takes about
/// a second, and one more for so many bits, which adds a tenth to the time.
const FREE_TOKENS: u64 = 1 << 19;
const BITS_PER_TOKEN: u64 = 1 << 14;

pub struct Survey<'a, 'b> {
    source: &'a mut Source<'b>,
    framing: &'a dyn Framing,
    /// The output so far.
    window: &'a mut Window,
    critic: Critic,
    /// The position up to which the critic is to read.
    attention: Position,
    last_early_stop: Option<Position>,
    /// The byte that the stream cannot pass. The source's limit is earlier if a header lies between.
    end: Byte,
    findings: Findings,
    structure: Option<&'a dyn Structure>,
    /// Where the latest header of the archive stood, unless an open gap has come since.
    last_header: Option<Offset>,
    has_seen_header: bool,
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

impl<'a, 'b> Survey<'a, 'b> {
    pub fn new(
        source: &'a mut Source<'b>,
        framing: &'a dyn Framing,
        structure: Option<&'a dyn Structure>,
        window: &'a mut Window,
        model: Model,
        block: Bit,
        end: Byte,
    ) -> Self {
        window.clear();
        let start = Place { cursor: Cursor::before_header(block), position: window.position() };
        Self {
            source,
            framing,
            window,
            attention: start.position,
            last_early_stop: None,
            critic: Critic::new(model, start),
            end,
            findings: Findings::default(),
            structure,
            last_header: None,
            has_seen_header: false,
        }
    }

    /// Surveys the stream from its block on. If that is not its first, it starts at `lost_from`.
    pub fn run(mut self, lost_from: Option<Byte>) -> Result<(Findings, Model)> {
        let Place { mut cursor, position } = self.critic.place.clone();
        if let Some(start) = lost_from {
            let is_listed = !self.source.holes_in(start..cursor.bit.byte()).is_empty();
            self.findings.garbage_found = u32::from(!is_listed);
            self.leave(Gap::open(cursor.bit.whole_byte() - start), position, &cursor);
        }
        let mut is_unsure = false;
        loop {
            let mut run = Run::new(cursor, self.window, self.walk());
            run.is_unsure = is_unsure;
            self.attention = run.start.position + ATTENTION;
            (cursor, is_unsure) = loop {
                match self.turn(&mut run)? {
                    Next::Follow => {}
                    Next::Start { cursor, is_unsure } => break (cursor, is_unsure),
                    Next::Done => {
                        self.findings.profile = self.critic.model.profile();
                        return Ok((self.findings, self.critic.model));
                    }
                }
            };
        }
    }

    /// The walk for a run that starts now.
    fn walk(&self) -> Option<Walk<'a>> {
        let since =
            |header: Offset| Offset(header.0.wrapping_sub(self.findings.length()) % UNIT as u64);
        let bearings =
            Bearings { has_seen_header: self.has_seen_header, grid: self.last_header.map(since) };
        Some(Walk::new(self.structure?, self.window.position(), bearings))
    }

    fn turn(&mut self, run: &mut Run) -> Result<Next> {
        let before = self.window.position();
        let sign = run.step(self.source, self.window)?;
        let reached = self.window.position();
        // Garbage makes many early stops, and gzip itself one now and then.
        let mut has_cluster = false;
        for &stop in &run.early_stops.places {
            let last = self.last_early_stop.replace(stop);
            has_cluster |= last.is_some_and(|last| stop.since(last) < WINDOW as u64);
        }
        if has_cluster {
            self.attention = self.attention.max(reached + WINDOW as u64);
        }
        let is_trouble = match sign {
            Some(Sign::End) => {
                self.missing_at_end(run)?.1.is_none_or(|missing| missing > self.findings.room())
            }
            _ => sign.is_some(),
        };
        let may_read = self.critic.tokens_read < FREE_TOKENS + run.cursor.bit.0 / BITS_PER_TOKEN;
        if is_trouble || (before < self.attention && may_read) {
            self.critic.approach(before, run, self.window);
            while self.critic.read(self.source, reached)? {
                match self.on_alarm(run)? {
                    Next::Follow => {}
                    next => return Ok(next),
                }
            }
        } else if has_cluster {
            run.note(before..reached, Note::Thin);
        }
        match sign {
            None => {
                let offset = Offset(self.length_with(run));
                self.findings.bookmarks.follow(&run.cursor, offset, self.window);
                Ok(Next::Follow)
            }
            Some(Sign::Error) => self.on_error(run, Cause::Undecodable),
            Some(Sign::Hole(hole)) => self.on_hole(run, &hole),
            Some(Sign::End) => self.on_end(run),
            Some(Sign::Limit) => self.on_limit(run),
        }
    }
}
