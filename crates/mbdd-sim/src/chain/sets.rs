//! The sets of pointers that a small code can have, and what each symbol does to them.

use huffcode::{BackwardTree, Codeword, Node, PrefixCode};

use crate::early::savings;

/// One bit for each node of the backward tree.
pub(super) type NodeSet = u128;
const ROOT: NodeSet = 1;

/// The effect of one symbol on some pointers.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effect {
    pub left: NodeSet,
    /// The bits that are read until none is left, or else all of the codeword's.
    pub bits: u8,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Word {
    /// 0 for a symbol with no codeword.
    pub length: u8,
    /// The rivals that are born in the codeword. If none is left, `bits` is when it can be released.
    pub own: Effect,
    /// By node, the effect on a pointer there.
    on_node: Vec<Effect>,
}

impl Word {
    /// One for each symbol, or `None` if the backward tree is too large.
    pub fn all(code: &PrefixCode, early_release: bool) -> Option<Vec<Self>> {
        let tree = BackwardTree::new(code);
        let nodes: Vec<Node> = tree.nodes().collect();
        if nodes.len() > NodeSet::BITS as usize {
            return None;
        }
        let savings = savings(code, &tree, early_release);
        let mut words = vec![Self::default(); code.alphabet_size()];
        for (symbol, word) in code.iter().map(|(symbol, word)| (usize::from(symbol), word)) {
            let length = word.length();
            let on_node = (0..nodes.len()).map(|node| {
                let sets = read(&tree, &nodes, 1 << node, word);
                let bits = sets.iter().position(|&set| set == 0).map_or(length, |i| i as u8 + 1);
                Effect { left: sets[sets.len() - 1], bits }
            });
            let sets = read(&tree, &nodes, ROOT, word);
            // Early release waits for the rivals that are born and die inside the codeword.
            let alone_after =
                sets.iter().rposition(|set| set.count_ones() > 1).map_or(0, |i| i as u8 + 2);
            let bits = (length - savings[symbol]).max(alone_after).min(length);
            let own = Effect { left: sets[sets.len() - 1] & !ROOT, bits };
            words[symbol] = Self { length, own, on_node: on_node.collect() };
        }
        Some(words)
    }

    pub fn effect_on(&self, set: NodeSet) -> Effect {
        let effects = members(set).map(|node| self.on_node[node]);
        effects.fold(Effect::default(), |a, b| Effect {
            left: a.left | b.left,
            bits: a.bits.max(b.bits),
        })
    }
}

fn members(set: NodeSet) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(set), |set| Some(set & set.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// The sets that follow `set`, after each bit of a codeword.
fn read(tree: &BackwardTree, nodes: &[Node], set: NodeSet, word: Codeword) -> Vec<NodeSet> {
    let sets = word.bits().rev().scan(set, |set, bit| {
        for node in members(std::mem::take(set)).filter_map(|node| tree.child(nodes[node], bit)) {
            *set |= NodeSet::from(!tree.is_leaf(node)) << node.index();
            *set |= NodeSet::from(tree.symbol(node).is_some());
        }
        Some(*set)
    });
    sets.collect()
}
