//! The vector kernel: all ages in one register.
#![allow(unsafe_code)]

use std::{arch::x86_64::*, mem::transmute};

use super::{
    Decoder, Walk,
    step::{Ages, Step},
};
use crate::cpu::Avx2;

impl Avx2 {
    /// As [`Step::apply`] on each step. The ages must stay below 2^15, and the sums below 2^31.
    pub(super) fn apply<const N: usize>(
        self,
        walk: Walk<N>,
        decoders: &mut [Decoder; N],
    ) -> [usize; N] {
        // SAFETY: `self` exists only if the processor has AVX2.
        unsafe { apply(walk, decoders) }
    }
}

#[target_feature(enable = "avx2")]
fn apply<const N: usize>(walk: Walk<N>, decoders: &mut [Decoder; N]) -> [usize; N] {
    let mut vectors = [_mm256_setzero_si256(); N];
    let (mut products, mut constants) = (vectors, [_mm_setzero_si128(); N]);
    for i in 0..N {
        // SAFETY: here and below, both types are plain integers of the same size, with no padding.
        vectors[i] = unsafe { transmute::<Ages, __m256i>(decoders[i].ages) };
    }
    let rows = walk.each(|i, step| {
        // SAFETY: as above.
        let [shuffle, growth, weights, counts] = unsafe { transmute::<Step, [__m128i; 4]>(*step) };
        let product = _mm256_madd_epi16(vectors[i], _mm256_cvtepu8_epi16(weights));
        products[i] = _mm256_add_epi32(products[i], product);
        constants[i] = _mm_add_epi32(constants[i], counts);
        let kept = _mm256_shuffle_epi8(vectors[i], _mm256_broadcastsi128_si256(shuffle));
        vectors[i] = _mm256_add_epi16(kept, _mm256_cvtepu8_epi16(growth));
    });
    for (i, Decoder { ages, tally, .. }) in decoders.iter_mut().enumerate() {
        // SAFETY: as above.
        let (products, [decisions, decision_bits, symbol_bits, _]) = unsafe {
            *ages = transmute::<__m256i, Ages>(vectors[i]);
            let products = transmute::<__m256i, [[i32; 4]; 2]>(products[i]);
            (products, transmute::<__m128i, [i32; 4]>(constants[i]))
        };
        let sum = |half: usize| products[half].into_iter().map(i64::from).sum::<i64>();
        tally.decisions += decisions as u64;
        tally.decision_bits += sum(1) + i64::from(decision_bits);
        tally.symbol_bits += sum(0) + i64::from(symbol_bits);
    }
    rows
}
