//! Random symbols in constant time, by Walker's alias method.

#[cfg(target_arch = "x86_64")]
mod avx2;

use huffcode::{Source, Symbol};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The streams that are drawn side by side.
pub(crate) const LANES: usize = 4;

/// A message of independent symbols. The same seed gives the same message.
pub fn random_message(source: &Source, symbols: usize, seed: u64) -> Vec<Symbol> {
    let mut message = vec![0; symbols];
    Sampler::new(source).fill(&mut message, &mut generator(seed, 0));
    message
}

/// The generator for one of a seed's independent streams.
pub(crate) fn generator(seed: u64, stream: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(stream_seed(seed, stream))
}

fn stream_seed(seed: u64, stream: u64) -> u64 {
    Xoshiro256PlusPlus::seed_from_u64(seed).next_u64().wrapping_add(stream)
}

/// The generators of several streams. Both forms give the same symbols.
pub(crate) enum Generators {
    Portable([Xoshiro256PlusPlus; LANES]),
    #[cfg(target_arch = "x86_64")]
    Vector(avx2::Generators),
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
        message.fill_with(|| self.symbol(local.next_u64()));
        *generator = local;
    }

    pub fn generators(&self, seed: u64, streams: [u64; LANES]) -> Generators {
        let seeds = streams.map(|stream| stream_seed(seed, stream));
        #[cfg(target_arch = "x86_64")]
        if let Some(vector) = avx2::Generators::new(self, seeds) {
            return Generators::Vector(vector);
        }
        Generators::Portable(seeds.map(Xoshiro256PlusPlus::seed_from_u64))
    }

    /// Fills a message from each generator. They must be equally long.
    pub fn fill_each(&self, messages: &mut [Vec<Symbol>; LANES], generators: &mut Generators) {
        match generators {
            Generators::Portable(generators) => {
                for (message, generator) in messages.iter_mut().zip(generators) {
                    self.fill(message, generator);
                }
            }
            #[cfg(target_arch = "x86_64")]
            Generators::Vector(vector) => vector.fill(self, messages),
        }
    }

    #[inline(always)]
    fn symbol(&self, draw: u64) -> Symbol {
        let column = &self.columns[draw as usize & (self.columns.len() - 1)];
        column.symbols[usize::from(draw >= column.threshold)]
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;

    proptest! {
        #[test]
        fn streams_side_by_side_draw_what_each_does_alone(
            weights in vec((1u32..20).prop_map(f64::from), 1..20),
            length in 0usize..700,
            seed: u64,
            streams: [u64; LANES],
        ) {
            let sampler = Sampler::new(&Source::new(weights).unwrap());
            let mut together = sampler.generators(seed, streams);
            let mut alone = Generators::Portable(streams.map(|stream| generator(seed, stream)));
            for _ in 0..2 {
                let [a, b] = [&mut together, &mut alone].map(|generators| {
                    let mut messages = [(); LANES].map(|()| vec![0; length]);
                    sampler.fill_each(&mut messages, generators);
                    messages
                });
                prop_assert_eq!(a, b);
            }
        }
    }
}
