//! Random symbols in constant time, by Walker's alias method.

use huffcode::{Source, Symbol};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A message of independent symbols. The same seed gives the same message.
pub fn random_message(source: &Source, symbols: usize, seed: u64) -> Vec<Symbol> {
    let mut message = vec![0; symbols];
    Sampler::new(source).fill(&mut message, &mut generator(seed, 0));
    message
}

/// The generator for one of a seed's independent streams.
pub(crate) fn generator(seed: u64, stream: u64) -> Xoshiro256PlusPlus {
    let scrambled = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
    Xoshiro256PlusPlus::seed_from_u64(scrambled.wrapping_add(stream))
}

/// An equally likely column, which gives its first symbol below the threshold and else its second.
#[derive(Clone, Copy)]
struct Column {
    threshold: u64,
    symbols: [Symbol; 2],
}

pub(crate) struct Sampler {
    /// A power of two of them, so that the low bits of a draw pick one.
    columns: Vec<Column>,
}

impl Sampler {
    pub fn new(source: &Source) -> Self {
        let size = source.alphabet_size().next_power_of_two();
        let mut heights: Vec<f64> =
            source.probabilities().iter().map(|p| p * size as f64).collect();
        heights.resize(size, 0.0);
        // Columns that rounding leaves unpaired keep their own symbol, unless it cannot occur.
        let heaviest = (0..size).max_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap_or(0);
        let whole = |i: usize| [if heights[i] > 0.0 { i } else { heaviest } as Symbol; 2];
        let mut columns: Vec<_> =
            (0..size).map(|i| Column { threshold: 0, symbols: whole(i) }).collect();
        let (mut short, mut tall): (Vec<_>, Vec<_>) = (0..size).partition(|&i| heights[i] < 1.0);
        while let (Some(low), Some(&high)) = (short.pop(), tall.last()) {
            let threshold = (heights[low] * u64::MAX as f64) as u64;
            columns[low] = Column { threshold, symbols: [low as Symbol, high as Symbol] };
            heights[high] -= 1.0 - heights[low];
            if heights[high] < 1.0 {
                short.extend(tall.pop());
            }
        }
        Self { columns }
    }

    pub fn fill(&self, message: &mut [Symbol], generator: &mut Xoshiro256PlusPlus) {
        let mut local = generator.clone();
        for symbol in message {
            let draw = local.next_u64();
            let column = &self.columns[draw as usize & (self.columns.len() - 1)];
            *symbol = column.symbols[usize::from(draw >= column.threshold)];
        }
        *generator = local;
    }
}
