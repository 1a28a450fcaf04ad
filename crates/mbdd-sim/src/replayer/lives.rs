//! The whole life of a pointer that starts at the root, from one look-up on the bits ahead.

use huffcode::{BackwardTree, Node, PrefixCode};

/// What a pointer at the root will do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Life {
    /// Bit i is set if it passes a codeword after i + 1 bits, and so starts a new pointer.
    pub births: u64,
    /// The bits after which it is deleted, at a leaf or a null node.
    pub length: u32,
}

/// A [`Life`] that the index settles. With `length` 0, `births` indexes `unsettled` instead.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(4))]
struct Entry {
    births: u16,
    length: u16,
}

#[derive(Clone, Debug)]
pub(super) struct Lives {
    tree: BackwardTree,
    index_bits: u8,
    entries: Vec<Entry>,
    /// For pointers that outlive the index: where they are then, and the births so far.
    unsettled: Vec<(Node, u16)>,
}

impl Lives {
    pub fn new(code: &PrefixCode, tree: BackwardTree) -> Self {
        // With 32 entries for each codeword, few pointers outlive the index.
        let roomy = (code.alphabet_size().ilog2() as u8 + 5).clamp(10, 16);
        let index_bits = roomy.min(code.lengths().max_length());
        let entries = Vec::with_capacity(1 << index_bits);
        let mut lives = Self { tree, index_bits, entries, unsettled: vec![] };
        lives.add_entries(Node::ROOT, 0);
        lives
    }

    fn add_entries(&mut self, parent: Node, births: u16) {
        let level = self.tree.level(parent) + 1;
        for bit in [false, true] {
            let child = self.tree.child(parent, bit);
            let births = births
                | u16::from(child.and_then(|c| self.tree.symbol(c)).is_some()) << (level - 1);
            match child.filter(|&node| !self.tree.is_leaf(node)) {
                None => {
                    let end = self.entries.len() + (1 << (self.index_bits - level));
                    self.entries.resize(end, Entry { births, length: level.into() });
                }
                Some(node) if level < self.index_bits => self.add_entries(node, births),
                Some(node) => {
                    self.entries.push(Entry { births: self.unsettled.len() as u16, length: 0 });
                    self.unsettled.push((node, births));
                }
            }
        }
    }

    pub fn table(&self) -> Table<'_> {
        Table { entries: &self.entries, shift: 64 - u32::from(self.index_bits), owner: self }
    }

    #[cold]
    fn follow(&self, index: u16, ahead: u64) -> Life {
        let (mut node, births) = self.unsettled[usize::from(index)];
        let mut life = Life { births: births.into(), length: self.index_bits.into() };
        while !self.tree.is_leaf(node) {
            life.length += 1;
            let Some(child) = self.tree.child(node, ahead >> (64 - life.length) & 1 == 1) else {
                break;
            };
            life.births |= u64::from(self.tree.symbol(child).is_some()) << (life.length - 1);
            node = child;
        }
        life
    }
}

/// What a look-up needs, by value, so that it stays in registers.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    entries: &'a [Entry],
    shift: u32,
    owner: &'a Lives,
}

impl Table<'_> {
    /// Of the bits `ahead`, the next is highest and 16 must be valid. `all_ahead` gives all 64.
    #[inline(always)]
    pub fn get(self, ahead: u64, all_ahead: impl FnOnce() -> u64) -> Life {
        let entry = &self.entries[(ahead >> self.shift) as usize];
        if entry.length == 0 {
            return self.owner.follow(entry.births, all_ahead());
        }
        Life { births: entry.births.into(), length: entry.length.into() }
    }
}
