//! From weights of 2^-length to real ones: the strings that wait have the least real mass if they are
//! those that the real source makes rarest.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
};

use huffcode::{LengthVector, Source};

/// The logarithm of a string's real probability over its dyadic one is rounded down to so many steps a bit.
const STEPS: f64 = 64.0;
/// A ratio below 2^-32 counts as 0, and one above 2^16 as that. Both only weaken the bound.
const EVEN: usize = 32 * STEPS as usize;
const BINS: usize = EVEN + 16 * STEPS as usize;
/// The most multiplications, which take about 30 ms. Later bits are left out, which weakens the bound.
const WORK: usize = 60_000_000;

/// The dyadic mass of some strings of symbols, by their ratio.
#[derive(Clone)]
struct Masses {
    by_ratio: Vec<f64>,
    used: Range<usize>,
    /// That of the strings whose ratio counts as 0.
    weightless: f64,
}

impl Masses {
    fn new() -> Self {
        Self { by_ratio: vec![0.0; BINS], used: EVEN..EVEN, weightless: 0.0 }
    }

    /// Adds other strings, each made longer by a symbol of this mass and ratio.
    fn add(&mut self, others: &Self, mass: f64, steps: isize) {
        let Range { start, end } = others.used;
        let clamped = |bin: isize| bin.clamp(start as isize, end as isize) as usize;
        let (low, high) = (clamped(-steps), clamped(BINS as isize - steps));
        self.weightless +=
            mass * (others.weightless + others.by_ratio[start..low].iter().sum::<f64>());
        self.by_ratio[BINS - 1] += mass * others.by_ratio[high..end].iter().sum::<f64>();
        let moved = |bin: usize| bin.saturating_add_signed(steps).min(BINS);
        let targets = self.by_ratio[moved(low)..].iter_mut();
        targets
            .zip(&others.by_ratio[low..high])
            .for_each(|(target, other)| *target += mass * other);
        if start < end {
            self.used =
                self.used.start.min(moved(low).min(BINS - 1))..self.used.end.max(moved(end));
        }
    }

    /// The least real mass of strings that have this dyadic mass.
    fn least_real(&self, wanted: f64) -> f64 {
        let (mut left, mut real) = (wanted - self.weightless, 0.0);
        for bin in self.used.clone() {
            let taken = self.by_ratio[bin].min(left.max(0.0));
            real += taken * ((bin as f64 - EVEN as f64) / STEPS).exp2();
            left -= taken;
        }
        real
    }
}

/// The sum of the least real shares, given the dyadic ones.
pub fn real_sum(shares: &[f64], lengths: &LengthVector, source: &Source) -> f64 {
    // Symbols of one length and ratio are one kind.
    let mut kinds: BTreeMap<(usize, isize), f64> = BTreeMap::new();
    lengths.for_each_used(|symbol, length| {
        let log_ratio = source.probabilities()[usize::from(symbol)].log2() + f64::from(length);
        // A dyadic weight may be off in its last bit.
        let steps = (log_ratio * STEPS + 1e-11).floor().max(-(BINS as f64)) as isize;
        *kinds.entry((length.into(), steps)).or_default() += 0.5f64.powi(length.into());
    });
    if kinds.keys().all(|&(_, steps)| steps == 0) {
        return shares.iter().sum();
    }
    // The strings that first reach the current bit, by how far they reach past it.
    let mut covering = VecDeque::from(vec![Masses::new(); usize::from(lengths.max_length()) + 1]);
    (covering[0].by_ratio[EVEN], covering[0].used) = (1.0, EVEN..EVEN + 1);
    let (mut sum, mut work) = (0.0, 0);
    for &share in shares {
        let mut all = Masses::new();
        covering.iter().for_each(|strings| all.add(strings, 1.0, 0));
        sum += all.least_real(share);
        let exact = std::mem::replace(&mut covering[0], Masses::new());
        work += (kinds.len() + covering.len()) * exact.used.len() + 2 * BINS;
        if work > WORK {
            break;
        }
        kinds
            .iter()
            .for_each(|(&(length, steps), &mass)| covering[length].add(&exact, mass, steps));
        covering.rotate_left(1);
    }
    sum
}
