//! Four xoshiro256++ generators in one vector, and the alias table of a small source in shuffles.
#![allow(unsafe_code)]

use std::{arch::x86_64::*, array::from_fn, mem::transmute};

use huffcode::Symbol;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::{LANES, Sampler};
use crate::cpu::Avx2;

/// A byte shuffle looks up this many.
const MAX_COLUMNS: usize = 16;
/// The draws of each generator that are looked up together, at 16 bits each.
const GROUP: usize = 4;

pub(crate) struct Generators {
    /// The four words of the state, each for all lanes.
    state: [[u64; LANES]; 4],
    /// By column: the threshold's top byte, whether it has other bits, and the two symbols.
    tables: [[u8; MAX_COLUMNS]; 4],
    _cpu: Avx2,
}

impl Generators {
    /// `None` if the source is too large, or the processor lacks AVX2.
    pub fn new(sampler: &Sampler, seeds: [u64; LANES]) -> Option<Self> {
        let columns = &sampler.columns;
        let cpu = Avx2::detect().filter(|_| columns.len() <= MAX_COLUMNS)?;
        let entries: [[u8; 4]; MAX_COLUMNS] = from_fn(|index| {
            let column = &columns[index % columns.len()];
            let [first, second] = column.symbols.map(|symbol| symbol as u8);
            [(column.threshold >> 56) as u8, u8::from(column.threshold << 8 != 0), first, second]
        });
        let mut seeders = seeds.map(SplitMix64::seed_from_u64);
        Some(Self {
            state: from_fn(|_| from_fn(|lane| seeders[lane].next_u64())),
            tables: from_fn(|table| entries.map(|entry| entry[table])),
            _cpu: cpu,
        })
    }

    pub fn fill(&mut self, sampler: &Sampler, messages: &mut [Vec<Symbol>; LANES]) {
        // SAFETY: `self` exists only if the processor has AVX2.
        unsafe { fill(self, sampler, messages) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn next([a, b, c, d]: &mut [__m256i; 4]) -> __m256i {
    let sum = _mm256_add_epi64(*a, *d);
    let rotated = _mm256_or_si256(_mm256_slli_epi64(sum, 23), _mm256_srli_epi64(sum, 41));
    let draws = _mm256_add_epi64(rotated, *a);
    let (ac, bd) = (_mm256_xor_si256(*a, *c), _mm256_xor_si256(*b, *d));
    *a = _mm256_xor_si256(*a, bd);
    *c = _mm256_xor_si256(ac, _mm256_slli_epi64(*b, 17));
    *b = _mm256_xor_si256(*b, ac);
    *d = _mm256_or_si256(_mm256_slli_epi64(bd, 45), _mm256_srli_epi64(bd, 19));
    draws
}

#[target_feature(enable = "avx2")]
fn fill(generators: &mut Generators, sampler: &Sampler, messages: &mut [Vec<Symbol>; LANES]) {
    // SAFETY: here and below, both types are plain integers of the same size, with no padding.
    let mut state = unsafe { transmute::<[[u64; LANES]; 4], [__m256i; 4]>(generators.state) };
    // SAFETY: as above.
    let vector = |half| unsafe { transmute::<[[u8; 16]; 2], __m256i>([half; 2]) };
    // SAFETY: as above.
    let lanes = |draws| unsafe { transmute::<__m256i, [u64; LANES]>(draws) };
    let [thresholds, is_inexact, firsts, seconds] = generators.tables.map(vector);
    // Each moves the lowest and the top byte of a draw to its place in the group.
    let packs: [__m256i; GROUP] = from_fn(|place| {
        vector(from_fn(|i| if i % 8 / 2 == place { (i / 8 * 8 + i % 2 * 7) as u8 } else { 0x80 }))
    });
    let length = messages[0].len();
    let mut parts = messages.each_mut().map(|message| message[..length].as_chunks_mut::<GROUP>());
    for group in 0..length / GROUP {
        let (mut draws, mut packed) = ([_mm256_setzero_si256(); GROUP], _mm256_setzero_si256());
        for place in 0..GROUP {
            draws[place] = next(&mut state);
            packed = _mm256_or_si256(packed, _mm256_shuffle_epi8(draws[place], packs[place]));
        }
        let low_bits = _mm256_and_si256(packed, _mm256_set1_epi16(MAX_COLUMNS as i16 - 1));
        let columns = _mm256_or_si256(low_bits, _mm256_set1_epi16(i16::MIN));
        let look_up = |table| _mm256_shuffle_epi8(table, columns);
        let (tops, thresholds) = (_mm256_srli_epi16(packed, 8), look_up(thresholds));
        let is_below = _mm256_cmpgt_epi16(thresholds, tops);
        let symbols = _mm256_blendv_epi8(look_up(seconds), look_up(firsts), is_below);
        // SAFETY: as above.
        let symbols = unsafe { transmute::<__m256i, [[Symbol; GROUP]; LANES]>(symbols) };
        for lane in 0..LANES {
            parts[lane].0[group] = symbols[lane];
        }
        // The top bytes settle all but one comparison in 256.
        if _mm256_testz_si256(_mm256_cmpeq_epi16(thresholds, tops), look_up(is_inexact)) == 0 {
            for (lane, (groups, _)) in parts.iter_mut().enumerate() {
                groups[group] = draws.map(|draws| sampler.symbol(lanes(draws)[lane]));
            }
        }
    }
    for place in 0..length % GROUP {
        for ((_, rest), draw) in parts.iter_mut().zip(lanes(next(&mut state))) {
            rest[place] = sampler.symbol(draw);
        }
    }
    generators.state = state.map(lanes);
}
