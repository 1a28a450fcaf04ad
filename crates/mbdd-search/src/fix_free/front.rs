//! The words that are still free on one level, while a code is built from the shortest up.

use huffcode::Codeword;

/// A set of words, which tells whether one of them starts a string of bits.
#[derive(Clone)]
struct Trie(Vec<[u32; 2]>);

const MISSING: u32 = 0;
const LEAF: u32 = u32::MAX;

impl Trie {
    /// Here and below, the first bit is the lowest.
    fn insert(&mut self, bits: u64, length: u8) {
        let mut node = 0;
        for bit in (0..length - 1).map(|i| (bits >> i & 1) as usize) {
            if self.0[node][bit] == MISSING {
                self.0[node][bit] = self.0.len() as u32;
                self.0.push([MISSING; 2]);
            }
            node = self.0[node][bit] as usize;
        }
        self.0[node][(bits >> (length - 1) & 1) as usize] = LEAF;
    }

    fn starts(&self, mut bits: u64) -> bool {
        let mut node = 0;
        loop {
            match self.0[node][(bits & 1) as usize] {
                MISSING => return false,
                LEAF => return true,
                child => (node, bits) = (child as usize, bits >> 1),
            }
        }
    }
}

#[derive(Clone)]
pub struct Front {
    pub level: u8,
    /// The words of this length that no codeword starts, in rising order.
    pub open: Vec<u64>,
    /// Whether some of them were dropped, to bound the work.
    pub is_cut: bool,
    prefixes: Trie,
    suffixes: Trie,
}

impl Front {
    pub fn new() -> Self {
        let empty = Trie(vec![[MISSING; 2]]);
        Self { level: 1, open: vec![0, 1], is_cut: false, prefixes: empty.clone(), suffixes: empty }
    }

    /// The open words that no protected codeword ends.
    pub fn candidates(&self) -> impl Iterator<Item = u64> {
        self.open.iter().copied().filter(|&word| !self.suffixes.starts(word))
    }

    /// How many candidates of the next level this one would rule out.
    pub fn harm(&self, word: u64) -> u8 {
        let reversed = word.reverse_bits() >> (64 - self.level);
        let is_free = |bit: u64| {
            u8::from(!self.suffixes.starts(word << 1 | bit))
                + u8::from(!self.prefixes.starts(reversed << 1 | bit))
        };
        is_free(0) + is_free(1)
    }

    /// Makes codewords of `taken`, of which the first `protected` may end no later one, and goes
    /// down a level with at most `width` open words.
    pub fn descend(&mut self, taken: &[Codeword], protected: usize, width: usize) {
        for (rank, word) in taken.iter().enumerate() {
            self.prefixes.insert(word.reversed().value(), self.level);
            if rank < protected {
                self.suffixes.insert(word.value(), self.level);
            }
        }
        let mut taken: Vec<u64> = taken.iter().map(|word| word.value()).collect();
        taken.sort_unstable();
        let mut taken = taken.into_iter().peekable();
        self.open.retain(|word| taken.next_if_eq(word).is_none());
        self.is_cut |= 2 * self.open.len() > width;
        self.open =
            self.open.iter().take(width / 2).flat_map(|word| [word << 1, word << 1 | 1]).collect();
        self.level += 1;
    }
}
