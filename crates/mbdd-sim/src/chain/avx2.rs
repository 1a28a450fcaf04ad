//! The vector kernel: all ages in one register.
#![allow(unsafe_code)]

use std::{arch::x86_64::*, mem::transmute};

use super::step::{Ages, Step};
use crate::Tally;

/// Proof that the processor has AVX2.
#[derive(Clone, Copy, Debug)]
pub(super) struct Detected(());

impl Detected {
    pub fn new() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    /// As [`Step::apply`] on each step. The ages must stay below 2^15, and the sums below 2^31.
    pub fn apply<'a>(
        self,
        steps: impl Iterator<Item = &'a Step>,
        ages: &mut Ages,
        tally: &mut Tally,
    ) {
        // SAFETY: `self` exists only if the processor has AVX2.
        unsafe { apply(steps, ages, tally) }
    }
}

#[target_feature(enable = "avx2")]
fn apply<'a>(steps: impl Iterator<Item = &'a Step>, ages: &mut Ages, tally: &mut Tally) {
    // SAFETY: here and below, both types are plain integers of the same size, with no padding.
    let mut vector = unsafe { transmute::<Ages, __m256i>(*ages) };
    let (mut products, mut constants) = (_mm256_setzero_si256(), _mm_setzero_si128());
    for step in steps {
        // SAFETY: as above.
        let [shuffle, growth, weights, counts] = unsafe { transmute::<Step, [__m128i; 4]>(*step) };
        products =
            _mm256_add_epi32(products, _mm256_madd_epi16(vector, _mm256_cvtepu8_epi16(weights)));
        constants = _mm_add_epi32(constants, counts);
        vector = _mm256_shuffle_epi8(vector, _mm256_broadcastsi128_si256(shuffle));
        vector = _mm256_add_epi16(vector, _mm256_cvtepu8_epi16(growth));
    }
    // SAFETY: as above.
    let (products, [decisions, decision_bits, symbol_bits, _]) = unsafe {
        *ages = transmute::<__m256i, Ages>(vector);
        (transmute::<__m256i, [[i32; 4]; 2]>(products), transmute::<__m128i, [i32; 4]>(constants))
    };
    let [of_symbols, of_decisions] =
        products.map(|half| half.into_iter().map(i64::from).sum::<i64>());
    tally.decisions += decisions as u64;
    tally.decision_bits += of_decisions + i64::from(decision_bits);
    tally.symbol_bits += of_symbols + i64::from(symbol_bits);
}
