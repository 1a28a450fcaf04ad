//! Branch and bound: each candidate of each level is taken or left. The best prefix code for the
//! remaining symbols bounds what is to come.

use huffcode::Codeword;

use super::{Draft, Task, front::Front};
use crate::vectors::Bounds;

/// A level with more open words than this is not searched in full.
const MAX_WIDTH: usize = 1 << 12;

/// Looks for a smaller code than `best`, and returns whether it has looked everywhere.
pub fn improve(task: &Task, best: &mut Draft, work: u64) -> bool {
    let Some(bounds) = Bounds::new(&task.ranking) else { return false };
    let mut tree = Tree { task, bounds, best, words: Vec::new(), work };
    tree.level(&Front::new(), 1.0).is_some()
}

struct Tree<'a> {
    task: &'a Task,
    bounds: Bounds,
    best: &'a mut Draft,
    words: Vec<Codeword>,
    /// What is left of the budget.
    work: u64,
}

/// Each method returns `None` if it had to give up. `size` counts the bits down to the level.
impl Tree<'_> {
    fn level(&mut self, front: &Front, size: f64) -> Option<()> {
        self.work =
            self.work.checked_sub(20 + front.open.len() as u64).filter(|_| !front.is_cut)?;
        let word = |value| Codeword::new(value, front.level);
        let candidates: Vec<Codeword> = front.candidates().filter_map(word).collect();
        let left = self.task.ranking.symbols.len() - self.words.len();
        let mut last = Vec::new();
        for word in &candidates {
            if last.len() < left && !self.is_too_near(&last, *word) {
                last.push(*word);
            }
        }
        if last.len() == left {
            if self.is_better(size) {
                *self.best = Draft { words: [&self.words[..], &last].concat(), size };
            }
            return Some(());
        }
        // With a least distance, another choice may have room for all.
        let fewest = if front.level == self.task.max_length { left } else { 0 };
        for count in (fewest..=candidates.len().min(left)).rev() {
            let placed = self.words.len() + count;
            let size = size + self.task.ranking.remaining[placed];
            let bound = size + self.bounds.rest(placed, 2 * (front.open.len() - count));
            self.subsets(front, &candidates, count, (self.words.len(), size, bound))?;
        }
        Some(())
    }

    /// Adds `count` of the candidates in every way. The level's words start at rank `first`.
    fn subsets(
        &mut self,
        front: &Front,
        candidates: &[Codeword],
        count: usize,
        (first, size, bound): (usize, f64, f64),
    ) -> Option<()> {
        if count == 0 && self.is_better(bound) {
            if self.words.len() == self.task.ranking.symbols.len() {
                *self.best = Draft { words: self.words.clone(), size };
                return Some(());
            }
            let mut next = front.clone();
            next.descend(&self.words[first..], usize::MAX, MAX_WIDTH);
            return self.level(&next, size);
        }
        for at in 0..(candidates.len() + 1).saturating_sub(count) {
            if !self.is_better(bound) {
                break;
            }
            if self.task.shape.has_distance_2 {
                self.work = self.work.checked_sub(1 + count as u64)?;
                if self.is_too_near(&self.words[first..], candidates[at]) {
                    continue;
                }
            }
            self.words.push(candidates[at]);
            self.subsets(front, &candidates[at + 1..], count - 1, (first, size, bound))?;
            self.words.pop();
        }
        Some(())
    }

    fn is_too_near(&self, level: &[Codeword], word: Codeword) -> bool {
        let shape = self.task.shape;
        shape.has_distance_2
            && level.iter().any(|other| shape.are_too_near(other.value(), word.value()))
    }

    fn is_better(&self, size: f64) -> bool {
        size < self.best.size * (1.0 - 1e-14)
    }
}
