//! When two sets of pointers count as one state.
//!
//! A set's signature is the XOR of a 128-bit random number for each of its elements. Among the
//! sets that the budget allows, two differ yet collide with a probability below 2^-80.

use std::{
    hash::{Hash, Hasher},
    ops::BitXor,
};

use huffcode::{BackwardTree, Node, PrefixCode};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

/// In four parts, since the alignment of a `u128` would waste a third of the automaton.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature([u32; 4]);

impl Hash for Signature {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(u64::from(self.0[0]) << 32 | u64::from(self.0[1]));
    }
}

impl BitXor for Signature {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(std::array::from_fn(|part| self.0[part] ^ other.0[part]))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Identity {
    /// They hold the same pointers.
    Pointers,
    /// They wait for the same beginnings of codewords, and so they die at the same bit. These are
    /// the states from which a forward decoder stays in step, and they give far fewer sets.
    Future,
}

impl Identity {
    /// The signature of each node, as a set of one pointer.
    pub fn signatures(self, code: &PrefixCode, tree: &BackwardTree) -> Vec<Signature> {
        let random = |seed: u64| {
            let bits: u128 = SplitMix64::seed_from_u64(seed).random();
            Signature(std::array::from_fn(|part| (bits >> (32 * part)) as u32))
        };
        if let Self::Pointers = self {
            return tree.nodes().map(|node| random(node.index() as u64)).collect();
        }
        // No two pointers of a set wait for the same beginning: it would start two codewords.
        let mut signatures = vec![Signature::default(); tree.nodes().len()];
        for (_, word) in code.iter() {
            // The unread bits, behind a leading 1 that tells their number.
            let (mut node, mut unread) =
                (Node::ROOT, u128::from(word.value()) | 1 << word.length());
            while let Some(child) = tree.child(node, unread & 1 == 1).filter(|_| unread > 3) {
                (node, unread) = (child, unread >> 1);
                signatures[node.index()] = signatures[node.index()] ^ random(unread as u64);
            }
        }
        signatures
    }
}
