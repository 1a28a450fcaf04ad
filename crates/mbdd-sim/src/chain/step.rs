//! What some symbols do to the groups' ages and to the sums. It is linear, so steps can be joined.

use super::sets::{NodeSet, Word};
use crate::Tally;

/// The most groups in a chain. Their ages fill one vector register.
pub(super) const GROUPS: usize = 8;
/// A group that continues none, as a byte shuffle spells it.
const NEW: u8 = 0x80;

/// For each group, the symbols from its first one on, and then the bits after that first one.
pub(super) type Ages = [[u16; GROUPS]; 2];

/// One cache line, in the form in which the vector kernel loads it.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(super) struct Step {
    /// For each group after the step, the indices of the two bytes of the age that it continues.
    pub shuffle: [[u8; 2]; GROUPS],
    /// What is then added to the ages.
    pub growth: [[u8; GROUPS]; 2],
    /// The factors of the earlier ages in the symbols' delays, and then in the decisions' delays.
    pub weights: [[u8; GROUPS]; 2],
    pub decisions: i32,
    pub decision_bits: i32,
    pub symbol_bits: i32,
    pub unused: i32,
}

impl Step {
    const EMPTY: Self = Self {
        shuffle: [[NEW; 2]; GROUPS],
        growth: [[0; GROUPS]; 2],
        weights: [[0; GROUPS]; 2],
        decisions: 0,
        decision_bits: 0,
        symbol_bits: 0,
        unused: 0,
    };

    /// The step for one symbol and the chain after it, unless that has too many groups.
    pub fn new(chain: &[NodeSet], word: &Word) -> Option<(Self, Vec<NodeSet>)> {
        let (mut step, mut next) = (Self::EMPTY, Vec::new());
        let mut waited = 0;
        for (group, &set) in chain.iter().enumerate() {
            let effect = word.effect_on(set);
            // This group and all later ones wait for the bits by which it outlives the one before.
            step.weights[0][group] = effect.bits - waited;
            if effect.left == 0 && effect.bits > waited {
                step.weights[1][group] = 1;
                step.decisions += 1;
                step.decision_bits += i32::from(effect.bits);
            } else if effect.left != next.last().copied().unwrap_or(0) {
                step.shuffle[next.len()] = [2 * group as u8, 2 * group as u8 + 1];
                step.growth[1][next.len()] = word.length;
                next.push(effect.left);
            }
            waited = effect.bits;
        }
        let earlier = next.last().copied().unwrap_or(0);
        if earlier | word.own.left != earlier {
            next.push(earlier | word.own.left);
        } else if earlier == 0 {
            step.symbol_bits = i32::from(word.own.bits.max(waited)) - i32::from(word.length);
            if word.own.bits > waited {
                step.decisions += 1;
                step.decision_bits += step.symbol_bits;
            }
        }
        step.growth[0].get_mut(..next.len())?.fill(1);
        Some((step, next))
    }

    /// This step and then another.
    pub fn then(&self, second: &Self) -> Self {
        let mut both = Self {
            growth: second.growth,
            decisions: self.decisions + second.decisions,
            decision_bits: self.decision_bits + second.decision_bits,
            symbol_bits: self.symbol_bits + second.symbol_bits,
            weights: self.weights,
            ..Self::EMPTY
        };
        for group in 0..GROUPS {
            let product =
                |i: usize| i32::from(second.weights[i][group]) * i32::from(self.growth[i][group]);
            both.symbol_bits += product(0);
            both.decision_bits += product(1);
            if let Some(first) = self.origin(group) {
                (0..2).for_each(|i| both.weights[i][first] += second.weights[i][group]);
            }
            if let Some(middle) = second.origin(group) {
                both.shuffle[group] = self.shuffle[middle];
                (0..2).for_each(|i| both.growth[i][group] += self.growth[i][middle]);
            }
        }
        both
    }

    /// The group that this one continues.
    fn origin(&self, group: usize) -> Option<usize> {
        Some(usize::from(self.shuffle[group][0] / 2)).filter(|&origin| origin < GROUPS)
    }

    /// The portable kernel, for chains of at most `DEPTH` groups.
    #[inline(always)]
    pub fn apply<const DEPTH: usize>(&self, ages: &mut Ages, tally: &mut Tally) {
        let mut sums = [self.symbol_bits, self.decision_bits];
        for (i, ages) in ages.iter_mut().enumerate() {
            // The ages past the last group are 0, which is where a new one starts.
            let mut before = [0; 2 * GROUPS];
            before[..DEPTH].copy_from_slice(&ages[..DEPTH]);
            for group in 0..DEPTH {
                sums[i] += i32::from(before[group]) * i32::from(self.weights[i][group]);
                let origin = usize::from(self.shuffle[group][0] / 2).min(GROUPS);
                ages[group] = before[origin] + u16::from(self.growth[i][group]);
            }
        }
        tally.decisions += self.decisions as u64;
        tally.symbol_bits += i64::from(sums[0]);
        tally.decision_bits += i64::from(sums[1]);
    }
}
