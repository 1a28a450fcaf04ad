//! The first and the last token of damage that nobody has listed.
//!
//! A token that breaks the compressor's habit is damaged. One that keeps it is evidence that the
//! damage is elsewhere, as strong as its chance to fail with a wrong source.

use std::ops::Range;

use crate::{
    decode::{Cell, LOST, Listing, MAX_MATCH, Token, is_known},
    profile::Habit,
};

/// The evidence, in nats, between the last failure and a token that is trusted. More loses more
/// bytes; less lets garbage through, about once in e^MARGIN.
const MARGIN: f64 = 5.0;
/// After this much, the next failure belongs to other damage.
const SETTLED: f64 = 12.0;
/// This much singles out one length of a gap among all.
const CERTAIN: f64 = 20.0;
/// The wrong sources with which a token's chance to fail is measured, as shifts of the true one.
const SHIFTS: [isize; 8] = [-131, -67, -29, -11, 13, 37, 71, 149];
/// The steps on which a habit is learnt, and the least matches among them.
const LESSON: usize = 600;
const MIN_LESSON: usize = 100;
/// The steps before a failure that may be garbage already, and so teach nothing.
const UNSURE: usize = 300;
/// The most steps that are judged, which bounds the time where few can be checked.
const MAX_JUDGED: usize = 4000;
/// `gzip -1` to `-3` note the places within a match only up to this length.
const MAX_NOTED: usize = 6;

/// Tests tokens against the output before the damage.
pub struct Judge<'a> {
    pub cells: &'a [Cell],
    /// The indices of cells at which tokens start, in order.
    pub token_starts: &'a [usize],
    pub habit: Habit,
}

impl Judge<'_> {
    /// The strictest habit that the steps well before `failure` keep, if they are enough to tell.
    /// Here and below, `origin` is the index of the listing's first byte.
    pub fn learn(&self, listing: &Listing, origin: isize, failure: usize) -> Option<Habit> {
        let end = failure.checked_sub(UNSURE)?;
        let lesson = end.saturating_sub(LESSON)..end;
        let is_match = |step: &usize| matches!(listing.steps[*step].token, Token::Match { .. });
        if lesson.clone().filter(is_match).count() < MIN_LESSON {
            return None;
        }
        let is_kept = |&habit: &Habit| {
            let judge = Judge { habit, ..*self };
            !lesson.clone().any(|step| judge.fails(listing, origin, step, 0))
        };
        Some(
            [Habit::Hasty, Habit::Nearest, Habit::NearestToken]
                .into_iter()
                .find(is_kept)
                .unwrap_or(Habit::Longest),
        )
    }

    /// The first step that cannot be trusted, and the first that fails, for damage that was noticed
    /// at the step `noticed`.
    pub fn start_of_damage(
        &self,
        listing: &Listing,
        origin: isize,
        noticed: usize,
    ) -> (usize, usize) {
        let floor = listing.landmarks().rfind(|&step| step <= noticed).unwrap_or(0);
        let floor = floor.max(noticed.saturating_sub(MAX_JUDGED));
        let (mut failure, mut evidence) = (noticed, 0.0);
        let mut start = noticed;
        for step in (floor..noticed).rev() {
            if evidence < MARGIN {
                start = step;
            } else if evidence >= SETTLED {
                break;
            }
            match self.evidence(listing, origin, step) {
                Some(more) => evidence += more,
                None => (start, failure, evidence) = (step, step, 0.0),
            }
        }
        (start, failure)
    }

    /// The first step that can be trusted. With `is_proven`, that is step 0 unless one fails.
    pub fn end_of_damage(&self, listing: &Listing, origin: isize, is_proven: bool) -> usize {
        let ceiling = listing.landmarks().next().unwrap_or(listing.steps.len() - 1).min(MAX_JUDGED);
        let mut end = is_proven.then_some(0);
        let mut evidence = 0.0;
        for step in 0..ceiling {
            match self.evidence(listing, origin, step) {
                Some(more) => evidence += more,
                None => (end, evidence) = (None, 0.0),
            }
            if evidence >= MARGIN {
                end.get_or_insert(step + 1);
            }
            if evidence >= SETTLED {
                break;
            }
        }
        end.unwrap_or(ceiling)
    }

    /// Of these origins for a listing, the one that its steps bear out beyond doubt. All may fail in
    /// the end, at the next damage: then it is the one that has held well past the others.
    pub fn choose(&self, listing: &Listing, origins: impl Iterator<Item = isize>) -> Option<isize> {
        let judged = listing.steps.len().min(MAX_JUDGED);
        // Failures are much quicker to find than evidence.
        let held = |origin| (0..judged).find(|&step| self.fails(listing, origin, step, 0));
        let mut rivals: Vec<_> =
            origins.map(|origin| (held(origin).unwrap_or(judged), origin)).collect();
        rivals.sort_unstable();
        let (end, best) = rivals.pop()?;
        let evidence = |steps: Range<usize>| {
            steps.filter_map(|step| self.evidence(listing, best, step)).sum::<f64>()
        };
        let leads = |&(rival_end, _): &(usize, isize)| {
            rival_end < end && (end == judged || evidence(rival_end..end) >= MARGIN)
        };
        (rivals.last().is_none_or(leads) && evidence(0..end) >= CERTAIN).then_some(best)
    }

    /// `None` if the step fails.
    fn evidence(&self, listing: &Listing, origin: isize, step: usize) -> Option<f64> {
        if self.fails(listing, origin, step, 0) {
            return None;
        }
        let failures =
            SHIFTS.iter().filter(|&&shift| self.fails(listing, origin, step, shift)).count();
        // One more pass is counted, since so few trials cannot show certainty.
        Some(-(1.0 - failures as f64 / (SHIFTS.len() + 1) as f64).ln())
    }

    /// Whether a step would break the habit with its source moved by `shift`.
    pub fn fails(&self, listing: &Listing, origin: isize, step: usize, shift: isize) -> bool {
        let Token::Match { length, distance } = listing.steps[step].token else { return false };
        let start = origin + listing.steps[step].offset as isize;
        let source = start - distance as isize + shift;
        if source >= start {
            return false;
        }
        let next = match listing.token_after(step) {
            Some(Token::Literal(byte)) => byte.into(),
            Some(Token::Match { distance, .. }) => {
                self.cell(start + length as isize - distance as isize)
            }
            _ => LOST,
        };
        if length < MAX_MATCH && is_known(next) && next == self.cell(source + length as isize) {
            return true;
        }
        let Ok(source) = usize::try_from(source) else { return false };
        (self.habit == Habit::Hasty && self.is_within_long_match(source))
            || self.has_nearer(source, length as usize, start as usize)
    }

    fn is_within_long_match(&self, index: usize) -> bool {
        let after = self.token_starts.partition_point(|&start| start <= index);
        let around = self.token_starts.get(after.saturating_sub(1)..=after);
        matches!(around, Some(&[start, end]) if start < index && end - start > MAX_NOTED)
    }

    fn has_nearer(&self, source: usize, length: usize, start: usize) -> bool {
        let Some(text) = self.cells.get(source..source + length) else { return false };
        if !text.iter().all(|&cell| is_known(cell)) {
            return false;
        }
        let end = start.min(self.cells.len() + 1 - length);
        let is_at = |index: usize| {
            self.cells[index] == text[0]
                && self.cells[index + 1] == text[1]
                && self.cells[index..].starts_with(text)
        };
        match self.habit {
            Habit::Longest => false,
            Habit::NearestToken | Habit::Hasty => {
                let later = &self.token_starts
                    [self.token_starts.partition_point(|&index| index <= source)..];
                later.iter().copied().take_while(|&index| index < end).any(is_at)
            }
            Habit::Nearest => (source + 1..end).any(is_at),
        }
    }

    fn cell(&self, index: isize) -> Cell {
        usize::try_from(index)
            .ok()
            .and_then(|index| self.cells.get(index))
            .map_or(LOST, |&cell| cell)
    }
}
