//! The chain of the rival sets at successive boundaries.

use huffcode::{PrefixCode, Source};

use crate::{
    Error,
    automaton::{Automaton, Set, SetIndex},
    budget::Budget,
    chain::Chain,
    components::Classes,
    signature::Identity,
    solve::Occupancy,
};

/// Every set of rivals that a boundary can have, with its long-run probability.
///
/// `learn_row` is called for each, in order, with the root added.
pub(crate) fn long_run(
    automaton: &mut Automaton,
    budget: Budget,
    mut learn_row: impl FnMut(&mut Automaton, Set),
) -> Result<Vec<(Set, f64)>, Error> {
    let (mut sets, mut index, mut chain) = (vec![Set::EMPTY], SetIndex::default(), Chain::new());
    index.get_or(Set::EMPTY, 0);
    while let Some(&set) = sets.get(chain.len()) {
        budget.check(sets.len(), automaton.bytes() + chain.bytes())?;
        learn_row(automaton, set.with_root());
        for (letter, next) in automaton.letters.iter().zip(automaton.next_rivals(set)) {
            let target = index.get_or(next, sets.len());
            if target == sets.len() {
                sets.push(next);
            }
            chain.add(target, letter.probability, 0);
        }
        chain.finish_state(0.0);
    }
    let classes = Classes::of(&mut chain);
    let long_run = Occupancy::new(&chain, &classes, vec![1.0])?.long_run;
    Ok(sets.into_iter().zip(long_run).collect())
}

/// The number of scenarios in the decoder's list, after each bit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ListSize {
    /// The long-run mean. It is also the decoder's work: the pointers moved for each bit.
    pub mean: f64,
    /// The most on any message of the source.
    pub max: usize,
}

/// The mean and the largest size of the scenario list.
///
/// ```
/// let code: huffcode::PrefixCode = "0, 10, 11".parse()?;
/// assert_eq!(mbdd_exact::list_size(&code, &huffcode::Source::dyadic(&code.lengths()))?.max, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn list_size(code: &PrefixCode, source: &Source) -> Result<ListSize, Error> {
    let mean_length = code.mean_length(source)?;
    let mut automaton = Automaton::new(code, source, Identity::Pointers);
    let budget = Budget::new(usize::MAX, automaton.letters.len());
    // By letter: the probability of those before it.
    let mut before = vec![0.0];
    for letter in &automaton.letters {
        before.push(before[before.len() - 1] + letter.probability);
    }
    // By set: the rival pointers that the next symbol moves, on average.
    let (mut moved, mut max) = (Vec::new(), 1);
    let rivals = long_run(&mut automaton, budget, |automaton, set| {
        let mut sum = 0.0;
        automaton.visit_row(set, |branch, size| {
            let passing =
                before[branch.letters.end as usize] - before[branch.letters.start as usize];
            sum += passing * (size - 1) as f64;
            max = max.max(size);
        });
        moved.push(sum);
    })?;
    let extra: f64 = rivals.iter().zip(moved).map(|(rival, moved)| rival.1 * moved).sum();
    Ok(ListSize { mean: 1.0 + extra / mean_length, max })
}
