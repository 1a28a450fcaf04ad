//! Early release, the paper's Property 4.

use huffcode::{BackwardTree, Node, PrefixCode};

/// For each symbol, the bits at its start that need not be read, because its codeword is by then the
/// only one below the pointer. All are 0 without early release.
pub(crate) fn savings(code: &PrefixCode, tree: &BackwardTree, early_release: bool) -> Vec<u8> {
    let mut savings = vec![0; code.alphabet_size()];
    for leaf in tree.nodes().filter(|&node| early_release && tree.is_leaf(node)) {
        let above = std::iter::successors(tree.parent(leaf), |&(node, _)| tree.parent(node));
        let certain = above.take_while(|&(n, _)| n != Node::ROOT && tree.codewords_below(n) == 1);
        if let Some(symbol) = tree.symbol(leaf) {
            savings[usize::from(symbol)] = certain.count() as u8;
        }
    }
    savings
}
