//! Codes of palindromes. A prefix code of palindromes is fix-free.
//!
//! The free palindromes are gone through from the shortest on, and each is taken or left. Leaving one
//! frees those that start with it. Good codes leave few, so the search allows one more each round.

use std::collections::BTreeSet;

use huffcode::Codeword;
use rayon::prelude::*;

use super::{Draft, Task};
use crate::Progress;

/// Only so many words in a row are tried the other way. It bounds the memory for a large alphabet.
const MAX_FORKS: usize = 512;
/// If no code leaves so few words, the longest length allows none.
const MAX_LEAVES: usize = 64;

/// The work that any effort allows for a first code: about half a second.
const AFFORDABLE: u64 = 1 << 29;

/// The smallest code that this much work finds, and whether there is none smaller.
pub fn search(task: &Task, work: u64, progress: &Progress) -> Option<(Draft, bool)> {
    // The tree's first code takes about this much. Where that is too long, a simpler rule gives the first.
    let first_work = 8 * (task.ranking.symbols.len() as u64).pow(2);
    let (best, work) = if first_work <= work.max(AFFORDABLE) {
        (None, work + first_work)
    } else {
        (greedy(task), work)
    };
    let mut tree = Tree { task, progress, taken: Vec::new(), best, work, is_cut: true };
    for leaves in 0..MAX_LEAVES {
        if tree.is_out_of_work() || !std::mem::take(&mut tree.is_cut) {
            break;
        }
        tree.descend(Vec::new(), None, leaves);
    }
    let is_proven = !tree.is_cut && !tree.is_out_of_work();
    tree.best.map(|best| (best, is_proven))
}

/// The best of the codes that take every free palindrome from some length on.
fn greedy(task: &Task) -> Option<Draft> {
    let count = task.ranking.symbols.len();
    // With so many halves, one length has room for all.
    let longest = task.max_length.min(2 * count.next_power_of_two().ilog2() as u8 + 4);
    let from = |shortest: u8| {
        let (mut words, mut taken) = (Vec::new(), BTreeSet::new());
        // Palindromes of an odd length can differ in their middle bit alone.
        for length in
            (shortest..=longest).filter(|length| !task.shape.has_distance_2 || length % 2 == 0)
        {
            let mut half = 0;
            while words.len() < count
                && let Some(word) = palindrome(half, length)
            {
                let rival = taken
                    .range(..word)
                    .next_back()
                    .filter(|earlier: &&Codeword| earlier.is_prefix_of(word))
                    .copied();
                half = (half
                    | rival.map_or(0, |rival| {
                        (1 << length.div_ceil(2).saturating_sub(rival.length())) - 1
                    }))
                    + 1;
                if rival.is_none() {
                    taken.insert(word);
                    words.push(word);
                }
            }
        }
        (words.len() == count).then(|| Draft { size: size_of_words(task, words.iter()), words })
    };
    (1..=longest).into_par_iter().filter_map(from).min_by(|a, b| a.size.total_cmp(&b.size))
}

fn size_of_words<'a>(task: &Task, words: impl Iterator<Item = &'a Codeword>) -> f64 {
    words
        .zip(task.ranking.remaining.windows(2))
        .map(|(word, sums)| f64::from(word.length()) * (sums[0] - sums[1]))
        .sum()
}

struct Tree<'a> {
    task: &'a Task,
    progress: &'a Progress,
    taken: Vec<Codeword>,
    best: Option<Draft>,
    /// What is left of the budget.
    work: u64,
    /// Whether this round has passed over a branch for the number of words that it leaves.
    is_cut: bool,
}

fn palindrome(half: u64, length: u8) -> Option<Codeword> {
    let first = Codeword::new(half << (length / 2), length)?;
    Codeword::new(first.value() | first.reversed().value(), length)
}

impl Tree<'_> {
    fn is_out_of_work(&self) -> bool {
        self.work == 0 || self.best.is_some() && self.progress.is_stopped()
    }

    /// `pool` has the next free words, up to the word `last`.
    fn descend(&mut self, mut pool: Vec<Codeword>, mut last: Option<Codeword>, leaves: usize) {
        let depth = self.taken.len();
        // Each word that is taken, with what it takes to leave it instead.
        let mut forks = Vec::new();
        while !self.is_out_of_work()
            && let Some(size) = self.fill(&mut pool, &mut last)
        {
            if self.best.as_ref().is_some_and(|best| size >= best.size * (1.0 - 1e-14)) {
                break;
            }
            let Some(&word) = pool.first() else {
                self.best = Some(Draft { words: self.taken.clone(), size });
                break;
            };
            pool.remove(0);
            forks.extend((leaves > 0 && forks.len() < MAX_FORKS).then(|| (pool.clone(), last)));
            self.is_cut |= depth + forks.len() <= self.taken.len();
            pool.retain(|&later| !self.task.shape.excludes(word, later));
            self.taken.push(word);
        }
        let taken = self.taken.split_off(depth);
        for ((pool, last), word) in forks.into_iter().zip(taken) {
            self.descend(pool, last, leaves - 1);
            self.taken.push(word);
        }
        self.taken.truncate(depth);
    }

    /// Gives the pool a word for each symbol that has none. Returns the size if all were taken, which
    /// bounds that of any code from here.
    fn fill(&mut self, pool: &mut Vec<Codeword>, last: &mut Option<Codeword>) -> Option<f64> {
        let remaining = &self.task.ranking.remaining;
        while self.taken.len() + pool.len() + 1 < remaining.len() {
            *last = Some(self.next_free(*last)?);
            pool.extend(*last);
        }
        self.work = self.work.saturating_sub(remaining.len() as u64 / 2);
        Some(size_of_words(self.task, self.taken.iter().chain(pool.iter())))
    }

    /// The first palindrome after this one that no taken word rules out.
    fn next_free(&mut self, after: Option<Codeword>) -> Option<Codeword> {
        let (mut length, mut half) =
            after.map_or((1, 0), |word| (word.length(), (word.value() >> (word.length() / 2)) + 1));
        while length <= self.task.max_length {
            let half_length = length.div_ceil(2);
            if half >> half_length > 0 {
                (length, half) = (length + 1, 0);
                continue;
            }
            let word = palindrome(half, length)?;
            self.work = self.work.saturating_sub(1 + self.taken.len() as u64 / 4);
            let Some(rival) =
                self.taken.iter().find(|&&taken| self.task.shape.excludes(taken, word))
            else {
                return Some(word);
            };
            // All halves that start with it are ruled out too.
            half = (half | ((1 << half_length.saturating_sub(rival.length())) - 1)) + 1;
        }
        None
    }
}
