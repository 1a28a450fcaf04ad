//! The tally of a small code, from an automaton that reads two symbols at a time with no branch.
//!
//! A pending symbol waits for its own rivals and for those of all that were read before it. So the
//! pending symbols fall into groups with equal sets of rivals, and those sets are nested, the oldest
//! smallest. That chain is the state. Only a group's first symbol can open a decision, so the only
//! numbers beside the state are the groups' ages.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod sets;
mod step;

use std::{collections::HashMap, ops::Range};

use huffcode::{PrefixCode, Symbol};

use crate::Tally;
use sets::{NodeSet, Word};
use step::{Ages, GROUPS, Step};

/// The table takes at most 4 MiB.
const MAX_STEPS: usize = 1 << 16;
/// Building one step of the table takes about as long as it saves on this many symbols.
const SYMBOLS_PER_STEP: u64 = 16;
/// The symbols between two looks at the ages. Each adds at most 64 bits to them.
const BATCH: usize = 256;
/// From this age, a batch could take one past 2^15.
const MAX_AGE: u16 = 1 << 14;

#[derive(Debug)]
pub(crate) struct Automaton {
    words: Vec<Word>,
    chains: Vec<Vec<NodeSet>>,
    /// The most groups in any chain.
    depth: usize,
    /// By state and symbol: the step, and the next state.
    singles: Vec<(Step, usize)>,
    /// By state and two symbols.
    pairs: Vec<Step>,
    /// The index in `pairs` of the next state's row. It stands apart, to stay in the nearest cache.
    next_rows: Vec<u16>,
    #[cfg(target_arch = "x86_64")]
    avx2: Option<avx2::Detected>,
}

/// The decoder at a boundary. The tally counts the waits so far of the pending symbols too.
#[derive(Clone, Copy, Default)]
struct Decoder {
    state: usize,
    ages: Ages,
    tally: Tally,
}

impl Automaton {
    /// `None` if the table would be too large, or would not pay for this many symbols.
    pub fn new(code: &PrefixCode, early_release: bool, symbols: u64) -> Option<Self> {
        let size = code.alphabet_size();
        let max_states = (symbols / SYMBOLS_PER_STEP).min(MAX_STEPS as u64) as usize / size / size;
        if max_states == 0 {
            return None;
        }
        let words = Word::all(code, early_release)?;
        let (mut chains, mut singles) = (vec![Vec::new()], Vec::new());
        let mut states = HashMap::from([(Vec::new(), 0)]);
        while let Some(chain) = chains.get(singles.len() / size) {
            let word = &words[singles.len() % size];
            // A symbol with no codeword is never drawn.
            let (step, next) = Step::new(if word.length > 0 { chain } else { &[] }, word)?;
            let state = *states.entry(next).or_insert_with_key(|next| {
                chains.push(next.clone());
                chains.len() - 1
            });
            singles.push((step, state));
            if chains.len() > max_states {
                return None;
            }
        }
        let (pairs, next_rows) = singles
            .iter()
            .flat_map(|(first, state)| {
                let seconds = singles[state * size..][..size].iter();
                seconds.map(|(second, next)| (first.then(second), (next * size * size) as u16))
            })
            .unzip();
        Some(Self {
            depth: chains.iter().map(Vec::len).max().unwrap_or(0),
            words,
            chains,
            singles,
            pairs,
            next_rows,
            #[cfg(target_arch = "x86_64")]
            avx2: avx2::Detected::new(),
        })
    }

    /// The tally of some symbols of a message that is read from its end. All must have codewords.
    /// `None` if a wait is too long for the ages.
    pub fn tally(&self, message: &[Symbol], counted: Range<usize>) -> Option<Tally> {
        let mut decoder = Decoder::default();
        self.read(&mut decoder, &message[counted.end..])?;
        let warm_up = self.settle(decoder, message, counted.end);
        self.read(&mut decoder, &message[counted.clone()])?;
        let all = self.settle(decoder, message, counted.start);
        let flushed = all.flushed - warm_up.flushed;
        Some(Tally {
            decisions: all.decisions - warm_up.decisions,
            decision_bits: all.decision_bits - warm_up.decision_bits,
            symbols: counted.len() as u64 - flushed,
            symbol_bits: all.symbol_bits - warm_up.symbol_bits,
            flushed,
        })
    }

    fn read(&self, decoder: &mut Decoder, symbols: &[Symbol]) -> Option<()> {
        let size = self.words.len();
        let Decoder { state, ages, tally } = decoder;
        for batch in symbols.rchunks(BATCH) {
            if ages[1][0] >= MAX_AGE {
                return None;
            }
            let (odd, pairs) = batch.as_rchunks::<2>();
            let mut row = *state * size * size;
            let steps = pairs.iter().rev().map(|&[second, first]| {
                let index = row + (usize::from(first) * size + usize::from(second));
                row = self.next_rows[index].into();
                &self.pairs[index]
            });
            self.apply(steps, ages, tally);
            *state = row / (size * size);
            if let &[symbol] = odd {
                let (step, next) = &self.singles[*state * size + usize::from(symbol)];
                step.apply::<GROUPS>(ages, tally);
                *state = *next;
            }
        }
        Some(())
    }

    fn apply<'a>(&self, steps: impl Iterator<Item = &'a Step>, ages: &mut Ages, tally: &mut Tally) {
        #[cfg(target_arch = "x86_64")]
        if let Some(cpu) = self.avx2 {
            return cpu.apply(steps, ages, tally);
        }
        match self.depth {
            ..=4 => steps.for_each(|step| step.apply::<4>(ages, tally)),
            _ => steps.for_each(|step| step.apply::<GROUPS>(ages, tally)),
        }
    }

    /// The tally of the symbols from `index` on, once the earlier ones have released all that they can.
    fn settle(&self, decoder: Decoder, message: &[Symbol], index: usize) -> Tally {
        let Decoder { state, ages: [symbols, bits], mut tally } = decoder;
        let word = |&symbol: &Symbol| &self.words[usize::from(symbol)];
        let mut waited = 0;
        for (group, &(mut set)) in self.chains[state].iter().enumerate() {
            let mut life = 0;
            let dies = message[..index].iter().rev().any(|symbol| {
                let effect = word(symbol).effect_on(set);
                (set, life) = (effect.left, life + i64::from(effect.bits));
                set == 0
            });
            if !dies {
                // The flush is no decision, so the waits of these symbols are taken back.
                tally.flushed = symbols[group].into();
                tally.symbol_bits -= tally.flushed as i64 * waited;
                for (symbol, waiting) in
                    message[index..].iter().zip((0..tally.flushed as i64).rev())
                {
                    tally.symbol_bits -= waiting * i64::from(word(symbol).length);
                }
                break;
            }
            tally.symbol_bits += i64::from(symbols[group]) * (life - waited);
            if life > waited {
                tally.decisions += 1;
                tally.decision_bits += i64::from(bits[group]) + life;
            }
            waited = life;
        }
        tally
    }
}

#[cfg(test)]
mod tests {
    use mbdd_testkit::{code, deep_code, with_message};
    use proptest::{prelude::*, sample::Index};

    use super::*;
    use crate::Replayer;

    proptest! {
        /// The replayer is held equal to the scenario decoder in `tests/sim.rs`.
        #[test]
        fn both_kernels_agree_with_the_replayer(
            (code, message) in with_message(prop_oneof![5 => code(10), 1 => deep_code()], 1500),
            early: bool,
            ends: [Index; 2],
        ) {
            let Some(mut automaton) = Automaton::new(&code, early, u64::MAX) else { return Ok(()) };
            let [a, b] = ends.map(|end| end.index(message.len() + 1));
            let mut replayer = Replayer::with_early_release(&code, early);
            let replay = replayer.replay(&message).unwrap();
            for _ in ["as detected", "portable"] {
                for counted in [0..message.len(), a.min(b)..a.max(b)] {
                    let expected = replay.within(counted.clone()).tally();
                    prop_assert_eq!(automaton.tally(&message, counted), Some(expected));
                }
                #[cfg(target_arch = "x86_64")]
                automaton.avx2.take();
            }
        }
    }

    #[test]
    fn a_wait_that_is_too_long_for_the_ages_is_declined() {
        let automaton = Automaton::new(&"0,10,11".parse().unwrap(), false, u64::MAX).unwrap();
        let message = |run: usize| [vec![0], vec![2; run], vec![1]].concat();
        assert_eq!(automaton.tally(&message(8000), 0..8002).unwrap().decision_bits, 16_001);
        assert_eq!(automaton.tally(&message(20_000), 0..20_002), None);
    }
}
