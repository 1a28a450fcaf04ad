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

use std::{array, collections::HashMap, ops::Range};

use huffcode::{PrefixCode, Symbol};

use crate::Tally;
use sets::{NodeSet, Word};
use step::{Ages, GROUPS, Step};

/// The table takes at most 4 MiB.
const MAX_STEPS: usize = 1 << 16;
/// Building one step of the table takes about as long as it saves on this many symbols.
const SYMBOLS_PER_STEP: u64 = 16;
/// The pairs of symbols between two looks at the ages. Each adds at most 128 bits to them.
const BATCH: usize = 127;
/// A second decoder reads one part in this many before its own symbols.
const RUN_UP: usize = 32;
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
    avx2: Option<crate::cpu::Avx2>,
}

/// The decoder at a boundary. The tally counts the waits so far of the pending symbols too.
#[derive(Clone, Copy, Default)]
struct Decoder {
    state: usize,
    ages: Ages,
    tally: Tally,
}

/// The ways of `N` decoders through the table, each over as many pairs of symbols, from the last on.
struct Walk<'a, const N: usize> {
    steps: &'a [Step],
    next_rows: &'a [u16],
    size: usize,
    rows: [usize; N],
    pairs: [&'a [[Symbol; 2]]; N],
}

impl<const N: usize> Walk<'_, N> {
    /// Gives each step with its decoder, and returns the rows at which they end.
    #[inline(always)]
    fn each(self, mut take: impl FnMut(usize, &Step)) -> [usize; N] {
        let Self { steps, next_rows, size, mut rows, pairs } = self;
        let (steps, length) = (&steps[..next_rows.len()], pairs[0].len());
        assert!(pairs.iter().all(|pairs| pairs.len() == length));
        for pair in (0..length).rev() {
            for i in 0..N {
                let [second, first] = pairs[i][pair];
                let index = rows[i] + (usize::from(first) * size + usize::from(second));
                rows[i] = next_rows[index].into();
                take(i, &steps[index]);
            }
        }
        rows
    }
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
            avx2: crate::cpu::Avx2::detect(),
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

    /// Each step waits for the one before, so a second decoder reads the earlier half meanwhile. It
    /// starts afresh a little before that half, and counts only if it meets the first in its state.
    fn read(&self, decoder: &mut Decoder, symbols: &[Symbol]) -> Option<()> {
        let half = symbols.len() / 4 * 2;
        let (earlier, rest) = symbols.split_at(half);
        let (later, last) = rest.split_at(half);
        self.read_alone(decoder, last)?;
        let mut second = Decoder::default();
        self.read_alone(&mut second, &later[..half / RUN_UP])?;
        let mut both = [*decoder, Decoder { tally: Tally::default(), ..second }];
        self.read_pairs(&mut both, [later, earlier].map(|half| half.as_chunks().0))?;
        let [first, mut end] = both;
        if (first.state, first.ages) != (second.state, second.ages) {
            *decoder = first;
            return self.read_alone(decoder, earlier);
        }
        end.tally += first.tally;
        *decoder = end;
        Some(())
    }

    fn read_alone(&self, decoder: &mut Decoder, symbols: &[Symbol]) -> Option<()> {
        let (odd, pairs) = symbols.as_rchunks::<2>();
        self.read_pairs(array::from_mut(decoder), [pairs])?;
        if let &[symbol] = odd {
            let (step, next) =
                &self.singles[decoder.state * self.words.len() + usize::from(symbol)];
            step.apply::<GROUPS>(&mut decoder.ages, &mut decoder.tally);
            decoder.state = *next;
        }
        Some(())
    }

    fn read_pairs<const N: usize>(
        &self,
        decoders: &mut [Decoder; N],
        pairs: [&[[Symbol; 2]]; N],
    ) -> Option<()> {
        let (steps, next_rows, size) = (&self.pairs[..], &self.next_rows[..], self.words.len());
        let mut rows = decoders.each_ref().map(|decoder| decoder.state * size * size);
        let mut end = pairs[0].len();
        while end > 0 {
            if decoders.iter().any(|decoder| decoder.ages[1][0] >= MAX_AGE) {
                return None;
            }
            let start = end.saturating_sub(BATCH);
            let pairs = pairs.map(|pairs| &pairs[start..end]);
            rows = self.apply(Walk { steps, next_rows, size, rows, pairs }, decoders);
            end = start;
        }
        for (decoder, row) in decoders.iter_mut().zip(rows) {
            decoder.state = row / (size * size);
        }
        Some(())
    }

    fn apply<const N: usize>(&self, walk: Walk<N>, decoders: &mut [Decoder; N]) -> [usize; N] {
        #[cfg(target_arch = "x86_64")]
        if let Some(cpu) = self.avx2 {
            return cpu.apply(walk, decoders);
        }
        walk.each(|i, step| {
            let Decoder { ages, tally, .. } = &mut decoders[i];
            match self.depth {
                ..=4 => step.apply::<4>(ages, tally),
                _ => step.apply::<GROUPS>(ages, tally),
            }
        })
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
        assert_eq!(automaton.tally(&message(40_000), 0..40_002), None);
    }
}
