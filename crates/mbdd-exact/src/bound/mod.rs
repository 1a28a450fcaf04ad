//! A floor under the symbol delay, from the lengths alone. `docs/lower-bound.md` has the proof.

mod ratios;
mod waiting;

use std::collections::HashSet;

use huffcode::{CodeTree, LengthVector, Node, PrefixCode, Source};

/// The bits of symbol delay below which no code with these lengths goes, if it [`resynchronises`].
///
/// `None` if the lengths are not complete, or do not cover the source.
///
/// ```
/// use huffcode::{LengthVector, Source};
///
/// let lengths = LengthVector::new([2, 2, 2, 3, 4, 5, 5])?;
/// let bound = mbdd_exact::lower_bound(&lengths, &Source::dyadic(&lengths));
/// assert!(bound.is_some_and(|bits| (bits - 6.128).abs() < 0.001));
/// # Ok::<(), huffcode::Error>(())
/// ```
pub fn lower_bound(lengths: &LengthVector, source: &Source) -> Option<f64> {
    let applies = lengths.is_complete() && lengths.mean_length(source).is_ok();
    applies.then(|| ratios::real_sum(&waiting::shares(lengths), lengths, source) + 0.0)
}

/// Whether a forward decoder of a complete code gets back into step on this source from every state
/// that the lengths allow. Nearly all Huffman codes do. `None` if it takes over 2^26 steps to tell.
pub fn resynchronises(code: &PrefixCode, source: &Source) -> Option<bool> {
    const WORK: usize = 1 << 26;
    let (tree, period) = (CodeTree::forward(code), usize::from(code.lengths().period()));
    let occurs = |symbol: u16| {
        source.probabilities().get(usize::from(symbol)).is_some_and(|&chance| chance > 0.0)
    };
    let mut words: Vec<_> =
        code.iter().filter(|&(symbol, _)| occurs(symbol)).map(|(_, word)| word).collect();
    words.sort_by_key(|word| word.length());
    let step = |node: Node, bit: bool| {
        tree.child(node, bit)
            .map(|child| if tree.symbol(child).is_some() { Node::ROOT } else { child })
    };

    let mut astray = Vec::new();
    let mut level = vec![Node::ROOT];
    for depth in 1..usize::from(code.lengths().max_length()) {
        level = level
            .iter()
            .flat_map(|&node| [false, true].map(|bit| step(node, bit)))
            .flatten()
            .filter(|&node| node != Node::ROOT)
            .collect();
        astray.extend(level.iter().filter(|_| depth.is_multiple_of(period)));
    }
    let (mut returning, mut work) = (HashSet::from([Node::ROOT]), 0);
    // Each round tries more of the codewords, since for most nodes one of the first few will do.
    let mut tried = 1;
    while !astray.is_empty() {
        let before = astray.len();
        work += before * tried * usize::from(words[tried - 1].length());
        if work > WORK {
            return None;
        }
        astray.retain(|&node: &Node| {
            let returns = words[..tried].iter().any(|word| {
                word.bits().try_fold(node, step).is_some_and(|end| returning.contains(&end))
            });
            !(returns && returning.insert(node))
        });
        if astray.len() == before && tried == words.len() {
            return Some(false);
        }
        tried = words.len().min(2 * tried);
    }
    Some(true)
}

/// The [`lower_bound`] of a code's lengths, if it is known to hold for that code.
pub fn lower_bound_for(code: &PrefixCode, source: &Source) -> Option<f64> {
    lower_bound(&code.lengths(), source).filter(|_| resynchronises(code, source) == Some(true))
}
