//! Following tokens up to a sign of damage, and noting where damage would have left none.

use std::{collections::VecDeque, ops::Range};

use super::{
    alarm::{Alarm, EarlyStop},
    walk::Walk,
};
use crate::{
    decode::{Block, Cursor, Listing, Stop, WINDOW, Window},
    error::Result,
    position::{Bit, Byte, Position},
    source::{Barrier, Hole, Source},
    structure::UNIT,
};

/// The least bytes between two places from which tokens can be listed again.
const CHECKPOINT_SPACING: u64 = 1 << 12;
/// Checks are counted over samples of at least this many bits.
const SAMPLE_BITS: u64 = 1 << 14;
/// A sample with more bits for each check is thin. Text has about 25.
const MAX_BITS_PER_CHECK: u64 = 512;
/// The least that a disk loses. A compressor that stores so long a run as it is has not tried.
const SECTOR: u64 = 512;

/// A cursor, and the window's position there.
#[derive(Clone)]
pub struct Place {
    pub cursor: Cursor,
    pub position: Position,
}

/// What has stopped a run.
pub enum Sign {
    /// Matches stop early.
    Alarm,
    /// The bits are no DEFLATE.
    Error,
    Hole(Hole),
    /// The last block is over.
    End,
    /// The bits run out.
    Limit,
}

/// Why decoded bytes may be wrong though they were not cut out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weakness {
    /// A stored block: damage changes its bytes and nothing else.
    Stored,
    /// A run of one byte in a stored block, as a failed disk returns it.
    Blank,
    /// Too few matches could be checked to notice garbage.
    Thin,
    /// One match stopped early.
    Stray,
    /// Several did, but no damage was found there.
    Overruled,
    /// Damage is near, and nothing tells on which side of these bytes.
    Unsure,
}

/// Tokens with no gap among them.
pub struct Run<'a> {
    pub start: Place,
    pub cursor: Cursor,
    /// The last place that a header vouches for.
    pub vouched: Place,
    /// Whether the last block with a landmark for a header is a stored one.
    pub is_after_stored: bool,
    pub weak: Vec<(Range<Position>, Weakness)>,
    pub walk: Option<Walk<'a>>,
    /// Whether it may have started within damage, or with a wrong code, and has met no header since.
    pub is_unsure: bool,
    has_ended: bool,
    alarm: Alarm,
    /// The alarm is not heeded before this position.
    muted_until: Position,
    /// The most checks that have passed in a row, and the count at which the latest streak began.
    longest_streak: u64,
    streak_start: u64,
    sample: Sample,
    checkpoints: VecDeque<Place>,
}

/// The start of the tokens whose checks are being counted.
struct Sample {
    bit: Bit,
    position: Position,
    checks: u64,
}

/// The tokens that led up to a sign of damage.
pub struct Recent {
    pub listing: Listing,
    /// The window's index and position of their first byte.
    pub origin: usize,
    pub position: Position,
    /// The step at which the damage showed.
    pub noticed: usize,
}

impl<'a> Run<'a> {
    pub fn new(cursor: Cursor, window: &Window, walk: Option<Walk<'a>>) -> Self {
        let position = window.position();
        let start = Place { cursor: cursor.clone(), position };
        Self {
            vouched: start.clone(),
            checkpoints: [start.clone()].into(),
            start,
            sample: Sample { bit: cursor.bit, position, checks: 0 },
            cursor,
            is_after_stored: false,
            weak: Vec::new(),
            walk,
            is_unsure: false,
            has_ended: false,
            alarm: Alarm::default(),
            muted_until: position,
            longest_streak: 0,
            streak_start: 0,
        }
    }

    /// Inflates up to the next sign.
    pub fn follow(&mut self, source: &mut Source, window: &mut Window) -> Result<Sign> {
        // The alarm may have rung with the stream's last token.
        if self.has_ended {
            return Ok(Sign::End);
        }
        loop {
            let was_stored = self.cursor.is_in_stored_block();
            let (first_byte, before) = (self.cursor.bit.byte(), window.position());
            let stop = match before < self.muted_until {
                true => window.inflate(&mut self.cursor, source, u64::MAX, &mut ())?,
                false => window.inflate(&mut self.cursor, source, u64::MAX, &mut self.alarm)?,
            };
            let position = window.position();
            self.walk.iter_mut().for_each(|walk| walk.advance(window));
            if self.is_unsure {
                self.note(before..position, Weakness::Unsure);
                self.is_unsure = !(stop == Stop::Entered && self.cursor.is_after_landmark());
            }
            self.is_after_stored &= !self.cursor.is_after_landmark();
            // An empty one only marks a flush, and is no sign of data that does not compress.
            self.is_after_stored |= was_stored && position > before;
            if was_stored {
                self.note(before..position, Weakness::Stored);
                self.note_blanks(source, first_byte..self.cursor.bit.byte(), before)?;
                self.begin_sample(position);
            } else if !stop.goes_on()
                || self.cursor.is_in_stored_block()
                || self.cursor.bit - self.sample.bit >= SAMPLE_BITS
            {
                self.end_sample(position);
            }
            self.has_ended = stop == Stop::Ended;
            match stop {
                _ if self.alarm.rings() => return Ok(Sign::Alarm),
                Stop::Invalid => return Ok(Sign::Error),
                Stop::Blocked(Barrier::Hole(hole)) => return Ok(Sign::Hole(hole)),
                Stop::Blocked(Barrier::Limit) => return Ok(Sign::Limit),
                Stop::Ended => return Ok(Sign::End),
                Stop::Entered if self.cursor.is_after_landmark() => {
                    self.vouched = self.place(window)
                }
                Stop::Entered | Stop::Paused => {}
            }
            if stop == Stop::Paused && self.cursor.block.is_none() && was_stored {
                self.vouched = self.place(window);
            }
            while let Some(stray) = self.alarm.take_stray(position) {
                self.note_stray(stray);
            }
            self.set_checkpoint(window);
        }
    }

    pub fn place(&self, window: &Window) -> Place {
        Place { cursor: self.cursor.clone(), position: window.position() }
    }

    /// The block of the last header that is surely one, or else that in which the run began.
    pub fn vouched_block(&self) -> Option<&Block> {
        self.vouched.cursor.block.as_ref()
    }

    pub fn checks(&self) -> u64 {
        self.alarm.checks
    }

    /// The most checks that have passed in a row, up to the early stops that are not yet explained.
    pub fn longest_streak(&self) -> u64 {
        let end = self.alarm.first().map_or(self.alarm.checks, |stop| stop.checks);
        self.longest_streak.max(end.saturating_sub(self.streak_start))
    }

    pub fn has_early_stop(&self) -> bool {
        self.alarm.first().is_some()
    }

    /// The early stops that were not taken for damage.
    pub fn quirks(&self) -> u64 {
        let is_quirk = |weakness| matches!(weakness, Weakness::Stray | Weakness::Overruled);
        self.weak.iter().filter(|(_, weakness)| is_quirk(*weakness)).count() as u64
    }

    /// Ignores the alarm up to a position.
    pub fn mute(&mut self, until: Position) {
        self.muted_until = until;
    }

    /// Notes that the alarm has rung in vain.
    pub fn overrule(&mut self) {
        self.longest_streak = self.longest_streak();
        self.streak_start = self.alarm.checks;
        if let Some(first) = self.alarm.take_all().first() {
            self.weak.push((first.position..first.position + 1, Weakness::Overruled));
        }
    }

    /// Ends the run at a position. What was noted of later tokens is dropped.
    pub fn cut(&mut self, end: Position) {
        self.longest_streak = self.longest_streak();
        for stop in self.alarm.take_all().into_iter().filter(|stop| stop.position < end) {
            self.note_stray(stop);
        }
        self.weak.retain(|(range, _)| range.start < end);
        self.weak.iter_mut().for_each(|(range, _)| range.end = range.end.min(end));
    }

    pub fn note(&mut self, range: Range<Position>, weakness: Weakness) {
        match self.weak.last_mut() {
            _ if range.is_empty() => {}
            Some((last, kind)) if *kind == weakness && last.end == range.start => {
                last.end = range.end
            }
            _ => self.weak.push((range, weakness)),
        }
    }

    /// Lists the tokens before the first early stop, or else before the cursor.
    pub fn recent(&self, source: &mut Source, window: &Window) -> Result<Recent> {
        let noticed = self.alarm.first().map_or(window.position(), |stop| stop.position);
        let places = self.checkpoints.iter();
        let mut places = places.filter_map(|place| Some((place, window.index(place.position)?)));
        let earliest = places.next().expect("the window's history is many checkpoints long");
        let is_early = |(place, _): &(&Place, usize)| place.position + 2 * WINDOW as u64 <= noticed;
        let (place, origin) = places.rfind(is_early).unwrap_or(earliest);
        let bytes = noticed.since(place.position) as usize;
        let listing = Listing::read(source, place.cursor.clone(), bytes + 1)?;
        let noticed = listing.steps.partition_point(|step| step.offset < bytes);
        let noticed = noticed.min(listing.steps.len() - 1);
        Ok(Recent { listing, origin, position: place.position, noticed })
    }

    /// Notes the blanks in stored bytes, whose cells start at `position`.
    fn note_blanks(
        &mut self,
        source: &mut Source,
        bytes: Range<Byte>,
        position: Position,
    ) -> Result<()> {
        for blank in source.blanks_in(bytes.start.back(SECTOR)..bytes.end + SECTOR)? {
            if blank.end - blank.start >= SECTOR && source.holes_in(blank.clone()).is_empty() {
                let [start, end] =
                    [blank.start, blank.end].map(|byte| byte.min(bytes.end).since(bytes.start));
                self.note(position + start..position + end, Weakness::Blank);
            }
        }
        Ok(())
    }

    /// The end of the last header of the archive that is wholly before a position, and at its place.
    pub fn last_header_before(&self, position: Position) -> Option<Position> {
        let headers = &self.walk.as_ref()?.testimony.headers;
        let in_place =
            headers.windows(2).filter(|pair| (pair[1] - pair[0]).is_multiple_of(UNIT as u64));
        in_place
            .map(|pair| self.start.position + pair[1].0 + UNIT as u64)
            .rfind(|&end| end <= position)
    }

    fn note_stray(&mut self, stray: EarlyStop) {
        let streak = stray.checks.saturating_sub(self.streak_start);
        self.longest_streak = self.longest_streak.max(streak);
        self.streak_start = stray.checks;
        self.weak.push((stray.position..stray.position + 1, Weakness::Stray));
    }

    fn end_sample(&mut self, position: Position) {
        let bits = self.cursor.bit - self.sample.bit;
        let checks = self.alarm.checks - self.sample.checks;
        if bits > MAX_BITS_PER_CHECK * (checks + 1) {
            self.note(self.sample.position..position, Weakness::Thin);
        }
        self.begin_sample(position);
    }

    fn begin_sample(&mut self, position: Position) {
        self.sample = Sample { bit: self.cursor.bit, position, checks: self.alarm.checks };
    }

    fn set_checkpoint(&mut self, window: &Window) {
        let is_due = |last: &Place| last.position + CHECKPOINT_SPACING <= window.position();
        if self.checkpoints.back().is_none_or(is_due) {
            self.checkpoints.push_back(self.place(window));
            self.checkpoints.retain(|place| window.index(place.position).is_some());
        }
    }
}

impl Recent {
    /// The window's indices at which the steps start.
    pub fn token_starts(&self) -> Vec<usize> {
        self.listing.steps.iter().map(|step| self.origin + step.offset).collect()
    }

    /// The place before a step.
    pub fn place(&self, step: usize) -> Place {
        let position = self.position + self.listing.steps[step].offset as u64;
        Place { cursor: self.listing.cursor(step), position }
    }
}
