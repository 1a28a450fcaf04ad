//! Constructs a code from the root down, out of words that bring a lost decoder back in step.
//!
//! A forward decoder that starts inside a codeword is in step at its end if the rest of it is a
//! string of shorter codewords. On each level, the nodes with the most such endings become leaves,
//! and among those, the ones that end as other codewords do.

use std::cmp::Ordering;

use huffcode::{Codeword, LengthVector, PrefixCode, Source, Symbol};
use rand::RngExt;

use crate::Random;

/// Where a forward decoder is in the growing tree. A leaf takes it straight back to the root.
type State = u32;
const ROOT: State = 0;
/// Off the tree, which only an incomplete code allows.
const LOST: State = 1;

// Merits, where each ending that brings a decoder in step counts 1.
/// The most noise. Most draws have far less.
const NOISE: f64 = 3.0;
/// The most for being a codeword already, so that a move need not undo earlier ones.
const LOYALTY: f64 = 1.5;
/// For each last bit shared with another codeword. Fewer kinds of ending mean fewer false boundaries.
const SHARED_BIT: f64 = 0.7;
/// That of a node that must stay a leaf, above any other.
const KEPT: f64 = 1e12;
/// More than noise can undo.
const RANK_STEP: f64 = 1e3;

/// Longer shared endings count no more than those of this length.
const ENDING_BITS: usize = 6;

/// A node on the level being decided.
struct OpenNode {
    value: u64,
    /// The slot in the tree that points to it.
    slot: usize,
    /// Its place in the runs of the level.
    runs: usize,
    merit: f64,
}

/// The symbols of each length, the heaviest first.
pub struct Levels {
    symbols: Vec<Vec<Symbol>>,
    /// The lengths of the symbols in that order.
    sorted: LengthVector,
    alphabet_size: usize,
}

impl Levels {
    pub fn new(lengths: &LengthVector, source: &Source) -> Self {
        let mut symbols = vec![Vec::new(); usize::from(lengths.max_length()) + 1];
        for (symbol, &length) in lengths.as_slice().iter().enumerate() {
            symbols[usize::from(length)].push(symbol as Symbol);
        }
        let weight = |symbol: &Symbol| source.weights()[usize::from(*symbol)];
        symbols.iter_mut().for_each(|level| level.sort_by(|a, b| weight(b).total_cmp(&weight(a))));
        symbols[0].clear();
        let sorted = symbols.iter().flatten().map(|&s| lengths.as_slice()[usize::from(s)]);
        let sorted = LengthVector::new(sorted.collect::<Vec<_>>()).expect("only the order differs");
        Self { symbols, sorted, alphabet_size: lengths.alphabet_size() }
    }

    /// The rule's code, with the heaviest symbols of each length on the best endings.
    pub fn suffix_ordered(&self, pattern: u8) -> PrefixCode {
        let code = PrefixCode::suffix_ordered_with(&self.sorted, pattern);
        let mut words = vec![None; self.alphabet_size];
        for (&symbol, &word) in self.symbols.iter().flatten().zip(code.codewords()) {
            words[usize::from(symbol)] = word;
        }
        PrefixCode::new(words).expect("only the order differs")
    }

    /// A code that has the codewords of `base` up to length `kept`, and new ones below.
    pub fn grow(&self, base: &PrefixCode, kept: u8, random: &mut Random) -> PrefixCode {
        // An incomplete code may avoid such endings instead, as a fix-free code does.
        let sign = if self.sorted.is_complete() || random.random() { 1.0 } else { -1.0 };
        let noise = NOISE * random.random::<f64>().powi(3);
        let loyalty = LOYALTY * random.random::<f64>();

        let mut words: Vec<Option<Codeword>> = vec![None; self.alphabet_size];
        let mut endings = Endings::new();
        // Two slots for each state: where 0 and 1 lead.
        let mut tree = vec![LOST; 4];
        let mut inner = vec![(OpenNode { value: 0, slot: 0, runs: 0, merit: 0.0 }, ROOT)];
        let mut open = Vec::new();
        // For each node, the states of decoders that started 1, 2, … bits into it.
        let mut runs: Vec<State> = Vec::new();
        let mut next_runs = Vec::new();
        let mut left = self.sorted.alphabet_size();
        for (level, symbols) in self.symbols.iter().enumerate().skip(1) {
            for (parent, state) in inner.drain(..) {
                for bit in 0..2 {
                    let start = next_runs.len();
                    if level > 1 {
                        let earlier = runs[parent.runs..][..level - 2].iter().chain(&[ROOT]);
                        next_runs.extend(earlier.map(|&run| tree[2 * run as usize + bit]));
                    }
                    let in_step = next_runs[start..].iter().filter(|&&run| run == ROOT).count();
                    open.push(OpenNode {
                        value: parent.value << 1 | bit as u64,
                        slot: 2 * state as usize + bit,
                        runs: start,
                        merit: sign * in_step as f64 + noise * random.random::<f64>(),
                    });
                }
            }
            let is_kept = level <= usize::from(kept);
            favour(base, symbols, &mut open, |rank| {
                if is_kept { KEPT - RANK_STEP * rank } else { loyalty }
            });
            if !is_kept && !symbols.is_empty() {
                open.select_nth_unstable_by(symbols.len() - 1, best_first);
                let mut likely = endings.clone();
                open[..symbols.len()].iter().for_each(|node| likely.add(node.value, level));
                for (rank, node) in open.iter_mut().enumerate() {
                    let shared = likely.shared(node.value, level, rank < symbols.len());
                    node.merit += sign * SHARED_BIT * shared as f64;
                }
            }
            open.sort_unstable_by(best_first);
            for (node, &symbol) in open.iter().zip(symbols) {
                words[usize::from(symbol)] = Codeword::new(node.value, level as u8);
                tree[node.slot] = ROOT;
                endings.add(node.value, level);
            }
            left -= symbols.len();
            // An incomplete code has more nodes than it can use, without limit.
            for node in open.drain(..).skip(symbols.len()).take(2 * left) {
                let state = (tree.len() / 2) as State;
                tree[node.slot] = state;
                tree.extend([LOST; 2]);
                inner.push((node, state));
            }
            std::mem::swap(&mut runs, &mut next_runs);
            next_runs.clear();
        }
        PrefixCode::new(words).expect("the leaves of one tree are prefix-free")
    }
}

fn best_first(a: &OpenNode, b: &OpenNode) -> Ordering {
    b.merit.total_cmp(&a.merit).then(a.value.cmp(&b.value))
}

/// Adds merit to the nodes that `base` gives to these symbols, by the symbol's rank.
fn favour(
    base: &PrefixCode,
    symbols: &[Symbol],
    open: &mut [OpenNode],
    merit: impl Fn(f64) -> f64,
) {
    let ranked =
        symbols.iter().zip(0..).filter_map(|(&s, rank)| Some((base.codeword(s)?.value(), rank)));
    let mut wanted: Vec<(u64, u32)> = ranked.collect();
    wanted.sort_unstable();
    for node in open {
        if let Ok(at) = wanted.binary_search_by_key(&node.value, |word| word.0) {
            node.merit += merit(wanted[at].1.into());
        }
    }
}

/// How many words end in each string of up to `ENDING_BITS` bits, held behind a leading 1.
#[derive(Clone)]
struct Endings([u8; 2 << ENDING_BITS]);

impl Endings {
    fn new() -> Self {
        Self([0; 2 << ENDING_BITS])
    }

    fn places(value: u64, length: usize) -> impl Iterator<Item = usize> {
        (1..=length.min(ENDING_BITS))
            .map(move |bits| 1 << bits | value as usize & ((1 << bits) - 1))
    }

    fn add(&mut self, value: u64, length: usize) {
        for place in Self::places(value, length) {
            self.0[place] = self.0[place].saturating_add(1);
        }
    }

    /// The longest ending that a word shares with another.
    fn shared(&self, value: u64, length: usize, is_added: bool) -> usize {
        Self::places(value, length).filter(|&place| self.0[place] > u8::from(is_added)).count()
    }
}
