//! The longest wait on any message: a longest path, or a cycle on which rivals survive.

use std::{collections::VecDeque, hash::Hash};

use huffcode::Symbol;
use rustc_hash::FxHashMap;

use crate::{Analysis, automaton::Set};

/// The longest that a symbol waits, over all messages of symbols with positive weight.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WorstCase {
    /// At most this many bits, and on some message exactly that.
    Bounded(u64),
    /// There is no limit.
    Unbounded(Witness),
}

/// Messages with ever longer waits: `repeated`, any number of times, and then `ending`.
///
/// Some symbol of `ending` is not released while the repeats last. Both are in message order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The symbols that keep the ambiguity alive.
    pub repeated: Vec<Symbol>,
    /// The symbols that start it.
    pub ending: Vec<Symbol>,
}

/// A set of rivals, and whether it is being waited for, so that no new ones join it.
type Stage = (Set, bool);

impl Analysis {
    /// The worst case, with a short message that shows it if it is unbounded.
    pub fn worst_case(&self) -> WorstCase {
        self.witness().map_or_else(|| WorstCase::Bounded(self.longest_wait()), WorstCase::Unbounded)
    }

    fn survivors(&self, set: Set) -> impl Iterator<Item = (Symbol, Set)> {
        let fates = self.automaton.letters.iter().zip(self.automaton.row(set));
        fates.filter_map(|(letter, fate)| Some((letter.symbol, fate.survivors().ok()?)))
    }

    fn witness(&self) -> Option<Witness> {
        let next_stages = |(set, waited_for): Stage| -> Vec<(Symbol, Stage)> {
            if waited_for {
                return self.survivors(set).map(|(symbol, set)| (symbol, (set, true))).collect();
            }
            let next = self.automaton.letters.iter().zip(self.automaton.next_rivals(set));
            let both =
                next.flat_map(|(letter, set)| [true, false].map(|w| (letter.symbol, (set, w))));
            both.filter(|(_, stage)| *stage != (Set::EMPTY, true)).collect()
        };
        let on_cycle = |(set, waited_for): Stage| {
            let recurs = |state| self.race_classes.recurs(&self.race.chain, state);
            waited_for && self.race.lone.get(set).is_some_and(recurs)
        };
        let (ending, stage) = shortest_path((Set::EMPTY, false), next_stages, on_cycle)?;
        let (repeated, _) = shortest_path(stage, next_stages, |reached| reached == stage)?;
        Some(Witness { repeated, ending })
    }

    /// With no cycle, the classes are single states, and each comes before those it leads to.
    fn longest_wait(&self) -> u64 {
        let mut longest = vec![0; self.race.pairs.len()];
        for &state in self.race_classes.iter().rev().flatten() {
            let (Set::EMPTY, set) = self.race.pairs[state] else { continue };
            let fates = self.automaton.letters.iter().zip(self.automaton.row(set));
            let waits = fates.map(|(letter, fate)| match fate.survivors() {
                Ok(set) => {
                    u64::from(letter.length) + self.race.lone.get(set).map_or(0, |s| longest[s])
                }
                Err(bits) => bits.into(),
            });
            longest[state] = waits.max().unwrap_or(0);
        }
        let waits = self.rivals.iter().filter_map(|&(set, _)| self.race.lone.get(set));
        waits.map(|state| longest[state]).max().unwrap_or(0)
    }
}

/// The symbols of a shortest non-empty path to a goal, the last one read first, and that goal.
fn shortest_path<T: Copy + Eq + Hash>(
    start: T,
    next: impl Fn(T) -> Vec<(Symbol, T)>,
    is_goal: impl Fn(T) -> bool,
) -> Option<(Vec<Symbol>, T)> {
    let mut came_from = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(mut from) = queue.pop_front() {
        for (symbol, to) in next(from) {
            if to != start && came_from.contains_key(&to) {
                continue;
            }
            if is_goal(to) {
                let mut path = vec![symbol];
                while let Some(&(symbol, earlier)) = came_from.get(&from) {
                    path.push(symbol);
                    from = earlier;
                }
                return Some((path, to));
            }
            if to != start {
                came_from.insert(to, (symbol, from));
                queue.push_back(to);
            }
        }
    }
    None
}
