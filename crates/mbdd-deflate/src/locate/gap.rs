//! The length of a gap, from the matches that reach across it.
//!
//! The tokens after the gap are inflated over stand-ins for the window. Each match that ends at a
//! stand-in says that two bytes differ, and so rules out the lengths that would make them equal.

use std::{
    collections::{HashSet, VecDeque},
    iter,
};

use crate::{
    decode::{Cell, Cursor, LOST, REACH, WINDOW, Watch, Window, is_known},
    error::Result,
    position::{Bit, Position},
    source::Source,
};

const FIRST_STAND_IN: Cell = 256;
/// Scores are log-likelihood ratios, in this many units to the nat.
const NAT: f64 = 256.0;
/// The chance that a right length fails a check all the same.
const QUIRK: f64 = 1.0 / 4096.0;
/// The least that a failed check costs.
const MIN_PENALTY: f64 = 5.0;
/// The most that passed checks count for. In a log, a length that is wrong by whole lines passes
/// nearly all of them, and only its few failures tell.
const MAX_REWARD: f64 = 36.0;
/// The score at which a length is taken at once, and its least lead over the next. Chance gives one
/// of the 32,768 lengths about 10 nats.
const CLEAR: (f64, f64) = (28.0, 14.0);
/// The same when there are no more checks.
const ENOUGH: (f64, f64) = (14.0, 6.0);
/// The lengths that get a closer look when none has such a score.
const SHORTLIST: usize = 256;
/// A length with this score is wrong.
const REFUTED: f64 = -30.0;
/// The bytes that are inflated between two looks at the scores.
const BATCH: u64 = 1 << 10;
/// Garbage may go on for so many batches before a match stops early. More loses evidence where holes
/// are dense.
const UNSURE_BATCHES: usize = 1;
const MAX_BYTES: u64 = 1 << 20;
/// Weighing a check takes at least as long as decoding so many bits.
const CHECK_BITS: u64 = 1 << 9;
const MAX_CHECKS: usize = 6000;
/// This many early stops that no length explains mean garbage, or another kind of compressor.
const MAX_EARLY_STOPS: u32 = 3;

/// A score for each length of a gap that is shorter than the window.
#[derive(Clone)]
pub struct Odds {
    rewards: Vec<i16>,
    penalties: Vec<i16>,
    /// Whether early stops ended the weighing. They may be the compressor's own, and then the true
    /// length has failed checks too.
    is_cut_short: bool,
}

fn score(reward: i16, penalty: i16) -> i16 {
    reward.min((MAX_REWARD * NAT) as i16) - penalty
}

impl Odds {
    pub fn refutes(&self, length: u64) -> bool {
        !self.is_cut_short
            && self
                .scores()
                .nth(length as usize)
                .is_some_and(|score| f64::from(score) < REFUTED * NAT)
    }

    /// The few lengths with the highest scores, if those are above chance.
    pub fn likeliest(&self) -> Vec<u64> {
        let mut scores: Vec<_> = self.scores().zip(0..).filter(|&(score, _)| score > 0).collect();
        scores.sort_unstable();
        scores.iter().rev().take(SHORTLIST).map(|&(_, length)| length).collect()
    }

    fn scores(&self) -> impl Iterator<Item = i16> {
        iter::zip(&self.rewards, &self.penalties).map(|(&reward, &penalty)| score(reward, penalty))
    }

    /// The length, if it is known modulo `step` and the scores single out one of those.
    pub fn winner_among(&self, first: u64, step: usize) -> Option<u64> {
        // Chance has so many fewer lengths to favour.
        let (least, lead) = ENOUGH;
        self.best((least - (step as f64).ln(), lead), first, step)
    }

    fn winner(&self, demands: (f64, f64)) -> Option<u64> {
        self.best(demands, 0, 1)
    }

    fn best(&self, (least, lead): (f64, f64), first: u64, step: usize) -> Option<u64> {
        let scores = || (0..).zip(self.scores()).skip(first as usize).step_by(step);
        let best = match step {
            1 => self.scores().max(),
            _ => scores().map(|(_, score)| score).max(),
        };
        let best = best.filter(|&best| f64::from(best) >= least * NAT)?;
        let mut close = scores().filter(|&(_, score)| score > best - (lead * NAT) as i16);
        close.next().filter(|_| close.next().is_none()).map(|(length, _)| length)
    }

    /// Weighs one check, given its two cells for each length.
    fn weigh(&mut self, pairs: impl Iterator<Item = (Cell, Cell)> + Clone) {
        let (mut known, mut equal) = (0u16, 0u16);
        for (a, b) in pairs.clone() {
            known = known.wrapping_add(is_known(a | b).into());
            equal = equal.wrapping_add((is_known(a) & (a == b)).into());
        }
        if equal == 0 {
            return;
        }
        // The 16 keeps a check of few lengths from seeming certain.
        let chance = f64::from(equal) / (f64::from(known) + 16.0);
        let reward = (-(1.0 - chance.min(0.5)).ln() * NAT) as i16;
        let penalty = ((chance / QUIRK).ln().max(MIN_PENALTY) * NAT) as i16;
        for ((rewards, penalties), (a, b)) in
            iter::zip(&mut self.rewards, &mut self.penalties).zip(pairs)
        {
            let is_known = is_known(a | b);
            *rewards = rewards.saturating_add(if is_known & (a != b) { reward } else { 0 });
            *penalties = penalties.saturating_add(if is_known & (a == b) { penalty } else { 0 });
        }
    }
}

#[derive(Default)]
struct Checks {
    seen: HashSet<(Cell, Cell)>,
    /// The pairs of cells that must differ and are not yet weighed, the greater first.
    fresh: Vec<(Cell, Cell)>,
    early_stops: u32,
}

impl Watch for Checks {
    fn match_ended(&mut self, expected: Cell, found: Cell, _: Position) {
        let pair = (expected.max(found), expected.min(found));
        if expected == found {
            self.early_stops += 1;
        } else if pair.0 != LOST && !is_known(pair.0) && self.seen.insert(pair) {
            self.fresh.push(pair);
        }
    }
}

/// What the tokens after a gap say of it.
pub struct Probe {
    pub length: Option<u64>,
    /// `None` if the tokens stop matches early whatever the length.
    pub odds: Option<Odds>,
    /// The bit up to which they were read.
    pub end: Bit,
}

impl Probe {
    /// `before` is the output up to the gap.
    pub fn run(
        source: &mut Source,
        scratch: &mut Window,
        before: &[Cell],
        mut cursor: Cursor,
    ) -> Result<Self> {
        let mut window = vec![LOST; WINDOW.saturating_sub(before.len())];
        window.extend(&before[before.len().saturating_sub(WINDOW)..]);
        scratch.clear();
        scratch.lose((REACH - WINDOW) as u64);
        scratch.extend(FIRST_STAND_IN..FIRST_STAND_IN + WINDOW as Cell);
        let mut odds =
            Odds { rewards: vec![0; WINDOW], penalties: vec![0; WINDOW], is_cut_short: false };
        let mut checks = Checks::default();
        // The odds after each of the latest batches with no early stop. The next damage may have
        // begun a little before its first sign, and must not cancel what was learnt up to there.
        let mut clean = VecDeque::new();
        // A stand-in means this cell for a gap of 0, the next for a gap of 1, and so on.
        let meanings =
            |stand_in: Cell| window[usize::from(stand_in - FIRST_STAND_IN)..].iter().copied();
        while !source.budget.is_exhausted() && scratch.position() < Position(MAX_BYTES) {
            let stop = scratch.inflate(&mut cursor, source, BATCH, &mut checks)?;
            if !checks.fresh.is_empty() {
                source.budget.spend_like(CHECK_BITS * checks.fresh.len() as u64);
                for (high, low) in checks.fresh.drain(..) {
                    match is_known(low) {
                        true => odds.weigh(meanings(high).map(|cell| (cell, low))),
                        false => odds.weigh(iter::zip(meanings(high), meanings(low))),
                    }
                }
                if let length @ Some(_) = odds.winner(CLEAR) {
                    return Ok(Self { length, odds: Some(odds), end: cursor.bit });
                }
            }
            if checks.early_stops == 0 {
                clean.push_front((Odds { is_cut_short: true, ..odds.clone() }, cursor.bit));
                clean.truncate(UNSURE_BATCHES + 1);
            }
            if checks.early_stops >= MAX_EARLY_STOPS {
                let (odds, end) = clean.remove(UNSURE_BATCHES).unzip();
                let length = odds.as_ref().and_then(|odds| odds.winner(ENOUGH));
                return Ok(Self { length, odds, end: end.unwrap_or(cursor.bit) });
            }
            if !stop.goes_on() || checks.seen.len() >= MAX_CHECKS {
                break;
            }
        }
        Ok(Self { length: odds.winner(ENOUGH), odds: Some(odds), end: cursor.bit })
    }
}
