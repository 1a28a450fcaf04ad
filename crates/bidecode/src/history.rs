//! The pending symbols of all scenarios, as one tree.
//!
//! Twin scenarios share what they have read instead of copying it. That keeps the work linear when
//! an ambiguity lasts for the whole message.

use alloc::{vec, vec::Vec};

use huffcode::Symbol;

/// A string of pending symbols, named by its newest entry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pending(usize);

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    symbol: Symbol,
    /// The bits read when the symbol's codeword was complete.
    completed_at: u64,
    parent: usize,
    /// Whether a scenario ends here. Only one can: its pointer's level tells when it began.
    held: bool,
    children: usize,
    /// The XOR of the children's indices: with one child left, that child.
    child_xor: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct History {
    entries: Vec<Entry>,
    vacant: Vec<usize>,
    /// The last symbol released. Everything pending descends from it.
    root: usize,
}

impl History {
    /// An empty history, and the first scenario's hold on it.
    pub fn new() -> (Self, Pending) {
        let entries = vec![Entry { held: true, ..Entry::default() }];
        (Self { entries, vacant: Vec::new(), root: 0 }, Pending(0))
    }

    /// The string `pending` followed by `symbol`, for a new scenario.
    pub fn extend(&mut self, Pending(parent): Pending, symbol: Symbol, now: u64) -> Pending {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(Entry::default());
            self.entries.len() - 1
        });
        self.entries[index] =
            Entry { symbol, completed_at: now, parent, held: true, ..Entry::default() };
        self.entries[parent].children += 1;
        self.entries[parent].child_xor ^= index;
        Pending(index)
    }

    /// Forgets the symbols that only a deleted scenario held.
    pub fn delete(&mut self, Pending(mut index): Pending) {
        self.entries[index].held = false;
        while index != self.root && !self.entries[index].held && self.entries[index].children == 0 {
            let parent = self.entries[index].parent;
            self.entries[parent].children -= 1;
            self.entries[parent].child_xor ^= index;
            self.vacant.push(index);
            index = parent;
        }
    }

    /// If all scenarios start with the same symbol, removes it, and tells when it was complete.
    pub fn pop_common(&mut self) -> Option<(Symbol, u64)> {
        let root = self.entries[self.root];
        (!root.held && root.children == 1).then(|| {
            self.vacant.push(self.root);
            self.root = root.child_xor;
            (self.entries[self.root].symbol, self.entries[self.root].completed_at)
        })
    }

    /// The symbols of a string, in the order in which they were read.
    pub fn symbols(&self, Pending(mut index): Pending) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        while index != self.root {
            symbols.push(self.entries[index].symbol);
            index = self.entries[index].parent;
        }
        symbols.reverse();
        symbols
    }
}
