//! Constructs a code from the root down, out of words that bring a lost decoder back in step.
//!
//! A forward decoder that starts inside a codeword is in step at its end if the rest of it is a
//! string of shorter codewords. On each level, the nodes with the most such endings become leaves.

use huffcode::{Codeword, LengthVector, PrefixCode, Source, Symbol};
use rand::RngExt;

use crate::Random;

/// Where a forward decoder is in the growing tree. A leaf takes it straight back to the root.
type State = u32;
const ROOT: State = 0;
/// Off the tree, which only an incomplete code allows.
const LOST: State = 1;

/// A node on the level being decided.
struct Bud {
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
    alphabet_size: usize,
    complete: bool,
}

/// How to rank the nodes of a level.
#[derive(Clone, Copy, Debug)]
pub struct Taste {
    /// What an ending counts for. Below zero, endings are avoided, as in a fix-free code.
    ending: f64,
    /// What it counts for to end in zeros, so that the words of a level share an ending.
    shared_ending: f64,
    noise: f64,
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
        Self { symbols, alphabet_size: lengths.alphabet_size(), complete: lengths.is_complete() }
    }

    pub fn random_taste(&self, shares_endings: bool, random: &mut Random) -> Taste {
        let ending = if self.complete || random.random() { 1.0 } else { -1.0 };
        let shared_ending = if shares_endings { 0.5 * ending } else { 0.0 };
        let noise = random.random::<f64>();
        Taste { ending, shared_ending, noise: 3.0 * noise * noise * noise }
    }

    /// A code that has the codewords of `base` up to length `kept`, and new ones below.
    pub fn grow(
        &self,
        base: &PrefixCode,
        kept: u8,
        taste: Taste,
        random: &mut Random,
    ) -> PrefixCode {
        let mut words: Vec<Option<Codeword>> = vec![None; self.alphabet_size];
        // Two slots for each state: where 0 and 1 lead.
        let mut tree = vec![LOST; 4];
        let mut inner = vec![(Bud { value: 0, slot: 0, runs: 0, merit: 0.0 }, ROOT)];
        // For each bud, the states of decoders that started 1, 2, … bits into it.
        let (mut runs, mut next_runs, mut buds): (Vec<State>, _, _) = (vec![], vec![], vec![]);
        let mut left: usize = self.symbols.iter().map(Vec::len).sum();
        let mirror = if random.random() { u64::MAX } else { 0 };
        for (level, symbols) in self.symbols.iter().enumerate().skip(1) {
            for (parent, state) in inner.drain(..) {
                for bit in 0..2 {
                    let (start, value) = (next_runs.len(), parent.value << 1 | bit as u64);
                    if level > 1 {
                        let earlier = runs[parent.runs..][..level - 2].iter().chain(&[ROOT]);
                        next_runs.extend(earlier.map(|&run| tree[2 * run as usize + bit]));
                    }
                    let endings = next_runs[start..].iter().filter(|&&run| run == ROOT).count();
                    let last_bits = (value ^ mirror).reverse_bits() as f64 / u64::MAX as f64;
                    let merit = taste.ending * endings as f64 - taste.shared_ending * last_bits
                        + taste.noise * random.random::<f64>();
                    buds.push(Bud { value, slot: 2 * state as usize + bit, runs: start, merit });
                }
            }
            if level <= usize::from(kept) {
                favour(base, symbols, &mut buds);
            }
            buds.sort_unstable_by(|a, b| b.merit.total_cmp(&a.merit).then(a.value.cmp(&b.value)));
            for (bud, &symbol) in buds.iter().zip(symbols) {
                words[usize::from(symbol)] = Codeword::new(bud.value, level as u8);
                tree[bud.slot] = ROOT;
            }
            left -= symbols.len();
            // An incomplete code has more nodes than it can use, without limit.
            for bud in buds.drain(..).skip(symbols.len()).take(2 * left) {
                let state = (tree.len() / 2) as State;
                tree[bud.slot] = state;
                tree.extend([LOST; 2]);
                inner.push((bud, state));
            }
            std::mem::swap(&mut runs, &mut next_runs);
            next_runs.clear();
        }
        PrefixCode::new(words).expect("the leaves of one tree are prefix-free")
    }
}

/// Ranks first the buds that `base` gives to these symbols, in the symbols' order.
fn favour(base: &PrefixCode, symbols: &[Symbol], buds: &mut [Bud]) {
    let ranked =
        symbols.iter().zip(0..).filter_map(|(&s, rank)| Some((base.codeword(s)?.value(), rank)));
    let mut wanted: Vec<(u64, u32)> = ranked.collect();
    wanted.sort_unstable();
    for bud in buds {
        if let Ok(at) = wanted.binary_search_by_key(&bud.value, |word| word.0) {
            bud.merit = 1e9 - f64::from(wanted[at].1);
        }
    }
}
