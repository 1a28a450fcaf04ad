//! How long a forward decoder stays out of step after a bit error.

use huffcode::{CodeTree, Node, PrefixCode, Source};

use crate::{
    Error, analysis::add_at, chain::Chain, components::Classes, solve::Occupancy, state_budget,
};

/// The mean number of symbols that one flipped bit spoils, at a random place in a long stream.
///
/// It counts the symbol that is hit and those after it, until a forward decoder is back on a true
/// boundary. A decoder that meets no codeword starts afresh at the next bit. The result is infinite
/// if the decoder may never get back.
///
/// ```
/// use huffcode::{PrefixCode, Source};
///
/// let fixed: PrefixCode = "00, 01, 10, 11".parse()?;
/// assert_eq!(mbdd_exact::spoiled_symbols(&fixed, &Source::dyadic(&fixed.lengths()))?, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn spoiled_symbols(code: &PrefixCode, source: &Source) -> Result<f64, Error> {
    let mean_length = code.mean_length(source)?;
    let tree = CodeTree::forward(code);
    let step =
        |node, bit| tree.child(node, bit).filter(|&n| !tree.is_leaf(n)).unwrap_or(Node::ROOT);
    let probability = |symbol| source.probabilities()[usize::from(symbol)];

    // A state is the node where the decoder stands at a true boundary. The root is in step.
    let budget = state_budget(code.iter().count());
    if tree.nodes().filter(|&node| !tree.is_leaf(node)).count() > budget {
        return Err(Error::TooManyStates(budget));
    }
    let mut chain = Chain::new();
    let mut reached = vec![Node::ROOT; tree.nodes().len()];
    for state in tree.nodes() {
        if state == Node::ROOT || tree.is_leaf(state) {
            chain.finish_state(1.0);
            continue;
        }
        reached[0] = state;
        for node in tree.nodes() {
            let Some((parent, bit)) = tree.parent(node) else { continue };
            reached[node.index()] = step(reached[parent.index()], bit);
            if let Some(probability) = tree.symbol(node).map(probability).filter(|&p| p > 0.0) {
                chain.add(reached[node.index()].index(), probability, 0);
            }
        }
        chain.finish_state(0.0);
    }

    let mut start = Vec::new();
    for (symbol, word) in code.iter() {
        for flipped in 0..usize::from(word.length()) {
            let bits = word.bits().enumerate().map(|(i, bit)| bit ^ (i == flipped));
            add_at(
                &mut start,
                bits.fold(Node::ROOT, step).index(),
                probability(symbol) / mean_length,
            );
        }
    }
    // The one visit to the root stands for the symbol that was hit.
    let occupancy = Occupancy::new(&chain, &Classes::of(&chain), start)?;
    Ok(if occupancy.is_trapped() { f64::INFINITY } else { occupancy.visits.iter().sum() })
}
