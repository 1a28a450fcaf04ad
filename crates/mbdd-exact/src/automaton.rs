//! Sets of pointers into the backward tree, as the states of a lazily built automaton.

use std::ops::Range;

use huffcode::{BackwardTree, Node, PrefixCode, Source, Symbol};
use rustc_hash::FxHashMap;

use crate::{
    budget::make_room,
    signature::{Identity, Signature},
};

const NO_ROW: u32 = u32::MAX;

/// A set of pointers: a list of the nodes other than the root, and a low bit for the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Set(u32);

impl Set {
    pub const EMPTY: Self = Self(0);
    const UNKNOWN: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn with_root(self) -> Self {
        Self(self.0 | 1)
    }

    pub fn without_root(self) -> Self {
        Self(self.0 & !1)
    }

    fn root_bit(self) -> u32 {
        self.0 & 1
    }
}

/// What becomes of a set while one symbol is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fate(u32);

impl Fate {
    const DEAD: u32 = 1 << 31;

    pub fn dead_after(bits: u8) -> Self {
        Self(Self::DEAD | u32::from(bits))
    }

    /// The set that is left, or else the bits after which the last pointer died.
    pub fn survivors(self) -> Result<Set, u8> {
        if self.0 & Self::DEAD == 0 { Ok(Set(self.0)) } else { Err(self.0 as u8) }
    }
}

/// A symbol that can occur.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Letter {
    pub symbol: Symbol,
    pub length: u8,
    pub probability: f64,
}

/// A node of the backward tree that lies on some letter's path. These are kept in preorder.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    level: u8,
    bit: bool,
    /// Whether the first of `letters` ends here.
    ends_letter: bool,
    /// The letters that pass through or end here.
    pub letters: Range<u32>,
    /// The first branch that is not below this one.
    skip: u32,
}

/// One node of a set, and the others. Lists with equal signatures share one cell.
#[derive(Clone, Copy, Debug)]
struct Cell {
    first: Node,
    rest: Set,
    size: u32,
    signature: Signature,
}

#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    tree: BackwardTree,
    pub letters: Vec<Letter>,
    branches: Vec<Branch>,
    cells: Vec<Cell>,
    /// By node.
    signatures: Vec<Signature>,
    interned: FxHashMap<Signature, Set>,
    /// By set: where each bit leads.
    steps: Vec<[Set; 2]>,
    /// By set: where its row starts in `fates`.
    rows: Vec<u32>,
    fates: Vec<Fate>,
}

impl Automaton {
    pub fn new(code: &PrefixCode, source: &Source, identity: Identity) -> Self {
        let tree = BackwardTree::new(code);
        // Room for a small code spares it every reallocation.
        const ROOM: usize = 64;
        let mut automaton = Self {
            signatures: identity.signatures(code, &tree),
            tree,
            letters: Vec::with_capacity(code.alphabet_size()),
            branches: Vec::with_capacity(ROOM),
            cells: Vec::with_capacity(ROOM),
            interned: FxHashMap::with_capacity_and_hasher(ROOM, Default::default()),
            steps: Vec::with_capacity(2 * ROOM),
            rows: Vec::with_capacity(2 * ROOM),
            fates: Vec::with_capacity(16 * ROOM),
        };
        automaton.add_cell(Cell {
            first: Node::ROOT,
            rest: Set::EMPTY,
            size: 0,
            signature: Signature::default(),
        });
        automaton.add_branches(Node::ROOT, source.probabilities());
        automaton
    }

    fn add_branches(&mut self, parent: Node, probabilities: &[f64]) {
        for bit in [false, true] {
            let Some(node) = self.tree.child(parent, bit) else { continue };
            let (index, first) = (self.branches.len(), self.letters.len() as u32);
            let level = self.tree.level(node);
            let letter = self.tree.symbol(node).and_then(|symbol| {
                let probability = probabilities[usize::from(symbol)];
                (probability > 0.0).then_some(Letter { symbol, length: level, probability })
            });
            self.letters.extend(letter);
            let ends_letter = letter.is_some();
            self.branches.push(Branch { level, bit, ends_letter, letters: first..first, skip: 0 });
            self.add_branches(node, probabilities);
            self.branches[index].letters.end = self.letters.len() as u32;
            self.branches[index].skip = self.branches.len() as u32;
            if self.branches[index].letters.is_empty() {
                self.branches.truncate(index);
            }
        }
    }

    fn add_cell(&mut self, cell: Cell) {
        make_room(&mut self.cells, 1);
        self.cells.push(cell);
        self.steps.extend([[Set::UNKNOWN; 2]; 2]);
        self.rows.extend([NO_ROW; 2]);
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
            + self.interned.capacity() * size_of::<(Signature, Set)>()
            + size_of_val(&self.steps[..])
            + size_of_val(&self.rows[..])
            + size_of_val(&self.fates[..])
    }

    #[inline]
    fn step(&mut self, set: Set, bit: bool) -> Set {
        match self.steps[set.index()][usize::from(bit)] {
            Set::UNKNOWN => self.learn_step(set, bit),
            known => known,
        }
    }

    /// Moves the first pointer, and looks up the step of the others, which many sets share.
    fn learn_step(&mut self, set: Set, bit: bool) -> Set {
        let Cell { first, rest, size, .. } = self.cells[set.index() / 2];
        let mut next = Set::EMPTY;
        if size > 0 {
            next = self.step(Set(rest.0 | set.root_bit()), bit);
        }
        if let Some(node) = self.tree.child(first, bit).filter(|_| set != Set::EMPTY) {
            let root_bit = next.root_bit() | u32::from(self.tree.symbol(node).is_some());
            if !self.tree.is_leaf(node) {
                next = self.intern(node, next.without_root());
            }
            next.0 |= root_bit;
        }
        self.steps[set.index()][usize::from(bit)] = next;
        next
    }

    fn intern(&mut self, first: Node, rest: Set) -> Set {
        let Cell { size, signature, .. } = self.cells[rest.index() / 2];
        let signature = signature ^ self.signatures[first.index()];
        let fresh = Set(self.steps.len() as u32);
        let set = *self.interned.entry(signature).or_insert(fresh);
        if set == fresh {
            self.add_cell(Cell { first, rest, size: size + 1, signature });
        }
        set
    }

    /// Makes [`row`](Self::row) available for a set.
    pub fn learn_row(&mut self, set: Set) {
        if self.rows[set.index()] == NO_ROW {
            self.walk(set, |_, _| {});
        }
    }

    /// The same for one set at a time. `visit` gets each branch, and the number of pointers there,
    /// which needs [`Identity::Pointers`].
    pub fn visit_row(&mut self, set: Set, visit: impl FnMut(&Branch, usize)) {
        self.fates.clear();
        self.walk(set, visit);
    }

    /// Follows a set along every letter at once. Below a branch where it dies, nothing is visited.
    #[inline]
    fn walk(&mut self, set: Set, mut visit: impl FnMut(&Branch, usize)) {
        self.rows[set.index()] = self.fates.len() as u32;
        make_room(&mut self.fates, self.letters.len());
        if set == Set::EMPTY {
            return self.fates.resize(self.fates.len() + self.letters.len(), Fate::dead_after(0));
        }
        let mut by_level = [set; huffcode::MAX_LENGTH as usize + 1];
        let mut index = 0;
        while let Some(branch) = self.branches.get(index).cloned() {
            let level = usize::from(branch.level);
            let reached = self.step(by_level[level - 1], branch.bit);
            by_level[level] = reached;
            let others = self.cells.get(reached.index() / 2).map_or(0, |cell| cell.size);
            visit(&branch, (others + reached.root_bit()) as usize);
            index += 1;
            if reached == Set::EMPTY {
                let end = self.fates.len() + branch.letters.len();
                self.fates.resize(end, Fate::dead_after(branch.level));
                index = branch.skip as usize;
            } else if branch.ends_letter {
                self.fates.push(Fate(reached.0));
            }
        }
    }

    /// The fate of a set under each letter.
    pub fn row(&self, set: Set) -> &[Fate] {
        let start = self.rows[set.index()] as usize;
        &self.fates[start..start + self.letters.len()]
    }

    /// The rivals at the next boundary, under each letter. The true scenario is the one at the root.
    pub fn next_rivals(&self, rivals: Set) -> impl Iterator<Item = Set> {
        let row = self.row(rivals.with_root());
        row.iter().map(|fate| Set(fate.0).without_root())
    }
}

/// Numbers some of the sets densely, in the order in which they are met.
#[derive(Clone, Debug, Default)]
pub(crate) struct SetIndex(Vec<Option<u32>>);

impl SetIndex {
    pub fn get(&self, set: Set) -> Option<usize> {
        self.0.get(set.index()).copied().flatten().map(|number| number as usize)
    }

    /// The set's number, which is `fresh` if it had none.
    #[inline]
    pub fn get_or(&mut self, set: Set, fresh: usize) -> usize {
        if self.0.len() <= set.index() {
            self.0.resize(2 * set.index() + 64, None);
        }
        *self.0[set.index()].get_or_insert(fresh as u32) as usize
    }
}
