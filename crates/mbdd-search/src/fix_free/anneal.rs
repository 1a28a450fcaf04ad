//! The heuristic: change one level of a code, rebuild those below it, and anneal on the size.

use std::collections::BTreeSet;

use huffcode::Codeword;
use rand::{Rng, RngExt, SeedableRng};
use rayon::prelude::*;

use super::{Draft, Task, front::Front};
use crate::{Random, Search};

/// The first and the last temperature, as shares of the size.
const HOT: f64 = 0.003;
const COLD: f64 = 0.0001;
/// The share of the work that goes to codes built from nothing.
const FRESH: f64 = 0.03;
/// What spoiling e times too many symbols costs, as a share of the size. With less, the chains stay
/// among codes that break the limit, and with more they cannot cross them.
const PENALTY: f64 = 0.06;
/// The work of counting the spoiled symbols, for each bit of the codewords.
const SPOILED_WORK: u64 = 12;
/// A small alphabet has few good codes. After so many moves, and so many times as many for each
/// symbol, nothing is left to try.
const MOVES_FOR_NONE: f64 = 40.0;
const MOVES_PER_SYMBOL: f64 = 2.5;
/// Words of one parity are never too near, so a level leans toward one.
const OTHER_PARITY: f64 = 2.0;

pub fn search(task: &Task, search: &Search, work: u64) -> Draft {
    let symbols = task.ranking.symbols.len() as u64;
    let per_move = 200 + 50 * symbols;
    let all_tried = MOVES_FOR_NONE * MOVES_PER_SYMBOL.powi(symbols as i32) * per_move as f64;
    let work = work.min(all_tried as u64);
    let chains = (((work / per_move) as f64).sqrt() * 0.03) as usize;
    let chains = chains.clamp(2, 64).next_multiple_of(2);
    let mut random = Random::seed_from_u64(search.seed);
    let seeds: Vec<u64> = (0..chains).map(|_| random.next_u64()).collect();
    let run = |seed| {
        let mut builder = Builder { task, random: Random::seed_from_u64(seed), work: 0 };
        let best = builder.anneal(work / chains as u64, search);
        search.progress.advance(work / chains as u64);
        best
    };
    let drafts: Vec<Draft> = seeds.into_par_iter().with_max_len(1).map(run).collect();
    drafts
        .into_iter()
        .fold(fixed_length(task), |best, next| if next.size < best.size { next } else { best })
}

/// Words of one length are always fix-free. With no gap before their last bit, a decoder never gets
/// out of step either, so a flipped bit spoils one symbol.
fn fixed_length(task: &Task) -> Draft {
    let symbols = task.ranking.symbols.len() as u64;
    let length = symbols.next_power_of_two().ilog2().max(1) as u8;
    let spread = |rank: u64| (rank << 1 | rank >> (length - 1)) & ((1 << length) - 1);
    if task.shape.has_distance_2 {
        let with_parity =
            |rank: u64| Codeword::new(rank << 1 | u64::from(rank.count_ones() % 2), length + 1);
        return Draft {
            words: (0..symbols).filter_map(with_parity).collect(),
            size: (length + 1).into(),
        };
    }
    let words = (0..symbols).filter_map(|rank| Codeword::new(spread(rank), length)).collect();
    Draft { words, size: length.into() }
}

/// How one draft is to differ from the last.
struct Change {
    level: u8,
    /// The words that the level gains or loses.
    growth: isize,
    /// A word of the level that must go.
    dropped: Option<u64>,
    /// Below this level, the old words and their number have no say.
    remembered: u8,
    /// The share of a free node that a symbol's probability must be worth, to be given that node.
    threshold: f64,
    noise: f64,
}

struct Builder<'a> {
    task: &'a Task,
    random: Random,
    work: u64,
}

impl Builder<'_> {
    fn anneal(&mut self, work: u64, search: &Search) -> Draft {
        let (mut current, mut best) = (fixed_length(self.task), fixed_length(self.task));
        let mut cost = current.size;
        while self.work <= work && !search.progress.is_stopped() {
            let time = self.work as f64 / work.max(1) as f64;
            let change = self.change(&current, time < FRESH);
            let Some(next) = self.rebuild(&current, &change) else { continue };
            let temperature = current.size * HOT * (COLD / HOT).powf(time);
            let allowed = cost - temperature * self.random.random::<f64>().ln();
            if next.size > allowed.max(best.size) {
                continue;
            }
            if self.task.max_spoiled.is_some() {
                let bits: u64 = next.words.iter().map(|word| u64::from(word.length())).sum();
                self.work += SPOILED_WORK * bits;
            }
            let ratio = self.task.spoiled_ratio(&next);
            if next.size < best.size && ratio <= 1.0 {
                best = next.clone();
            }
            let next_cost = next.size * (1.0 + PENALTY * ratio.max(1.0).ln());
            if next_cost <= allowed {
                (current, cost) = (next, next_cost);
            }
        }
        best
    }

    fn change(&mut self, draft: &Draft, is_fresh: bool) -> Change {
        let random = &mut self.random;
        // Heavy symbols matter most, and there are few of them.
        let rank = ((draft.words.len() + 1) as f64).powf(random.random()) as usize - 1;
        let word = draft.words[rank.min(draft.words.len() - 1)];
        let (level, growth, dropped) = match random.random_range(0..8) {
            _ if is_fresh => (0, 0, None),
            0 => (word.length() - 1, 1, None),
            1 | 2 => (word.length(), 1, None),
            3 | 4 => (word.length(), -1, Some(word.value())),
            _ => (word.length(), 0, Some(word.value())),
        };
        let remembered = if is_fresh { 0 } else { level + random.random_range(0..4) };
        let (threshold, noise) = (random.random_range(0.45..1.2), random.random::<f64>());
        Change { level, growth, dropped, remembered, threshold, noise: 0.5 + 4.0 * noise * noise }
    }

    fn rebuild(&mut self, old: &Draft, change: &Change) -> Option<Draft> {
        let Task { ranking, protected, max_length, .. } = self.task;
        let symbols = ranking.symbols.len();
        let (mut front, mut draft) =
            (Front::new(), Draft { words: Vec::with_capacity(symbols), size: 0.0 });
        let mut rest = &old.words[..];
        loop {
            let (level, placed) = (front.level, draft.words.len());
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|word| word.length() <= level));
            draft.size += ranking.remaining[placed];
            self.work += 10 + front.open.len() as u64 + 2 * own.len() as u64;
            if level < change.level {
                draft.words.extend(own);
            } else {
                let own = if level <= change.remembered { own } else { &[] };
                draft.words.extend(self.choose(&front, placed, own, change));
            }
            if draft.words.len() == symbols {
                return Some(draft);
            }
            // The size cannot recover from this, and the levels only get wider.
            if level == *max_length || front.open.is_empty() || draft.size > 1.5 * old.size {
                return None;
            }
            front.descend(
                &draft.words[placed..],
                protected.saturating_sub(placed),
                1024 + 16 * symbols,
            );
        }
    }

    /// The codewords of one level: its old ones if they are still free, and then the least harmful.
    fn choose(
        &mut self,
        front: &Front,
        placed: usize,
        own: &[Codeword],
        change: &Change,
    ) -> Vec<Codeword> {
        let is_changed = front.level == change.level;
        let mut kept: Vec<u64> = own.iter().map(|word| word.value()).collect();
        kept.sort_unstable();
        let has_distance_2 = self.task.shape.has_distance_2;
        let parity = has_distance_2.then(|| self.random.random_range(0..2));
        let merit = |word: u64| {
            let noise = if is_changed { 4.0 } else { change.noise } * self.random.random::<f64>();
            let noise =
                noise + if parity == Some(word.count_ones() % 2) { OTHER_PARITY } else { 0.0 };
            let is_old = kept.binary_search(&word).is_ok();
            (if is_old { noise - 100.0 } else { noise + f64::from(front.harm(word)) }, word)
        };
        let allowed =
            front.candidates().filter(|&word| !is_changed || Some(word) != change.dropped);
        let mut candidates: Vec<(f64, u64)> = allowed.map(merit).collect();
        self.work += 4 * candidates.len() as u64;
        candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

        if has_distance_2 {
            let mut apart = BTreeSet::new();
            let is_near = |apart: &BTreeSet<u64>, word: u64| {
                (0..front.level).any(|bit| apart.contains(&(word ^ 1 << bit)))
            };
            self.work += u64::from(front.level) * candidates.len() as u64;
            candidates.retain(|&(_, word)| !is_near(&apart, word) && apart.insert(word));
        }

        let remaining = &self.task.ranking.remaining;
        let (left, open) = (remaining.len() - 1 - placed, front.open.len());
        let deserves = |taken: &usize| {
            let rank = placed + taken;
            (1.0 - remaining[rank + 1] / remaining[rank]) * (open - taken) as f64
                >= change.threshold
        };
        let count = match () {
            () if candidates.len() >= left => left,
            () if is_changed => own.len().saturating_add_signed(change.growth),
            () if front.level <= change.remembered => own.len(),
            () => (0..candidates.len().min(open.saturating_sub(1))).take_while(deserves).count(),
        };
        candidates
            .iter()
            .take(count)
            .filter_map(|&(_, word)| Codeword::new(word, front.level))
            .collect()
    }
}
