//! The kernel for small codes. A brood's state is its set of pointers, and its cursor a symbol.
//! One look-up reads three symbols at its birth, and two after that.

use std::collections::HashMap;

use huffcode::{BackwardTree, Codeword, Node, PrefixCode, Symbol};

use super::{Brood, Kernel, ORIGIN, Span, grow};
use crate::Error;

/// A symbol is one hexadecimal digit of a table index.
const DIGITS: usize = 16;
const MAX_SETS: usize = 512;

/// One bit for each node of the backward tree.
type NodeSet = u128;
const ROOT: NodeSet = 1;

/// The effect of some symbols on a brood.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(4))]
struct Step {
    /// The number of the set that is left; 0 if the brood has died.
    set: u16,
    /// The bits read until then.
    bits: u8,
    /// At a birth, the length of the brood's own symbol; 0 if that has no codeword.
    length: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Sets {
    /// By a symbol and the two before it, which are read after it.
    births: Box<[Step; DIGITS.pow(3)]>,
    /// By set, and by two symbols.
    steps: Vec<[Step; DIGITS.pow(2)]>,
    /// A valid symbol, to stand before the message.
    padding: Symbol,
    /// At index i + 1: symbol i as the high digit, and the one before it as the low digit.
    pairs: Vec<u8>,
    position: u32,
}

/// Numbers the sets of pointers as it meets them.
struct Explorer<'a> {
    tree: &'a BackwardTree,
    nodes: Vec<Node>,
    sets: Vec<NodeSet>,
    numbers: HashMap<NodeSet, u16>,
}

impl Explorer<'_> {
    fn number(&mut self, set: NodeSet) -> u16 {
        *self.numbers.entry(set).or_insert_with(|| {
            self.sets.push(set);
            self.sets.len() as u16 - 1
        })
    }

    /// The sets that follow `set`, after each bit of a codeword.
    fn read(&self, set: NodeSet, word: Codeword) -> Vec<NodeSet> {
        let sets = word.bits().rev().scan(set, |set, bit| {
            let mut pointers = std::mem::take(set);
            while pointers != 0 {
                if let Some(node) =
                    self.tree.child(self.nodes[pointers.trailing_zeros() as usize], bit)
                {
                    *set |= NodeSet::from(!self.tree.is_leaf(node)) << node.index();
                    *set |= NodeSet::from(self.tree.symbol(node).is_some());
                }
                pointers &= pointers - 1;
            }
            Some(*set)
        });
        sets.collect()
    }

    fn birth(&mut self, word: Codeword, saving: u8) -> Step {
        let (sets, length) = (self.read(ROOT, word), word.length());
        let set = self.number(sets[sets.len() - 1] & !ROOT);
        // Early release waits for the rivals that are born and die inside the codeword.
        let alone_after =
            sets.iter().rposition(|set| set.count_ones() > 1).map_or(0, |i| i as u8 + 2);
        Step { set, bits: (length - saving).max(alone_after).min(length), length }
    }

    fn step(&mut self, set: NodeSet, word: Codeword) -> Step {
        let sets = self.read(set, word);
        let bits = sets.iter().position(|&set| set == 0).map_or(word.length(), |i| i as u8 + 1);
        Step { set: self.number(sets[sets.len() - 1]), bits, length: 0 }
    }
}

impl Sets {
    /// `None` if the code is too large.
    pub fn new(code: &PrefixCode, tree: &BackwardTree, savings: &[u8]) -> Option<Self> {
        if code.alphabet_size() > DIGITS || tree.nodes().len() > NodeSet::BITS as usize {
            return None;
        }
        let words: Vec<_> = code.iter().map(|(symbol, word)| (usize::from(symbol), word)).collect();
        let nodes = tree.nodes().collect();
        let mut explorer = Explorer { tree, nodes, sets: vec![0], numbers: [(0, 0)].into() };
        let own: Vec<Step> =
            words.iter().map(|&(s, word)| explorer.birth(word, savings[s])).collect();
        let mut single = vec![[Step::default(); DIGITS]];
        while let Some(&set) = explorer.sets.get(single.len()) {
            let mut row = [Step::default(); DIGITS];
            words.iter().for_each(|&(symbol, word)| row[symbol] = explorer.step(set, word));
            single.push(row);
            if explorer.sets.len() > MAX_SETS {
                return None;
            }
        }
        let join =
            |first: Step, then: Step| Step { set: then.set, bits: first.bits + then.bits, ..first };
        let double = |row: &[Step; DIGITS]| {
            std::array::from_fn(|pair| {
                let first = row[pair / DIGITS];
                join(first, single[usize::from(first.set)][pair % DIGITS])
            })
        };
        let steps: Vec<[Step; DIGITS.pow(2)]> = single.iter().map(double).collect();
        let mut births = Box::new([Step::default(); DIGITS.pow(3)]);
        for (&(symbol, _), own) in words.iter().zip(own) {
            let entries =
                births[symbol * DIGITS.pow(2)..].iter_mut().zip(steps[usize::from(own.set)]);
            entries.for_each(|(entry, then)| *entry = join(own, then));
        }
        Some(Self {
            births,
            steps,
            padding: words[0].0 as Symbol,
            pairs: Vec::new(),
            position: ORIGIN,
        })
    }
}

impl Kernel for Sets {
    fn hatch(
        &mut self,
        batch: &[Symbol],
        first: usize,
        spans: &mut [Span],
        broods: &mut [Brood],
    ) -> Result<usize, Error> {
        grow(&mut self.pairs, first + batch.len() + 1);
        if first == 0 {
            (self.pairs[0], self.position) = (self.padding as u8 * 0x11, ORIGIN);
        }
        let (mut pair, mut position, mut alive) =
            (usize::from(self.pairs[first]), self.position, 0);
        let slots = spans.iter_mut().zip(&mut self.pairs[first + 1..]);
        for (i, (&symbol, (span, pair_slot))) in batch.iter().zip(slots).enumerate() {
            let triple = usize::from(symbol) << 8 | pair;
            let Some(step) = self.births.get(triple).filter(|step| step.length > 0) else {
                return Err(Error::UnknownSymbol(symbol));
            };
            pair = triple >> 4;
            *pair_slot = pair as u8;
            span.start = position;
            position += u32::from(step.length);
            span.clear = position - u32::from(step.bits);
            let index = (first + i) as u32;
            broods[alive] = Brood { state: step.set.into(), cursor: index, index };
            alive += usize::from(step.set != 0);
        }
        self.position = position;
        Ok(alive)
    }

    fn age(&self, spans: &mut [Span], broods: &mut [Brood]) -> usize {
        let mut alive = 0;
        for i in 0..broods.len() {
            let Brood { state, cursor, index } = broods[i];
            let cursor = cursor.wrapping_sub(2);
            // A cursor that has passed the message's start is out of range, and its brood is over.
            let Some(&pair) = self.pairs.get(cursor as usize) else { continue };
            let step = self.steps[state as usize][usize::from(pair)];
            spans[index as usize].clear -= u32::from(step.bits);
            broods[alive] = Brood { state: step.set.into(), cursor, index };
            alive += usize::from(step.set != 0);
        }
        alive
    }
}
