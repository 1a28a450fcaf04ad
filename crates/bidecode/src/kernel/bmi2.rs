//! The generic kernels, built for x86-64 with BMI2's variable shifts and AVX2's shuffles.

use alloc::vec::Vec;
use std::arch::is_x86_feature_detected;

use super::{Codebook, Lane, generic};
use crate::{SymbolType, table::Table};

/// Proof that this processor has the features.
#[derive(Clone, Copy)]
pub(super) struct Detected(());

/// Defines a method that runs the generic kernel of the same name with the features enabled.
macro_rules! with_features {
    (fn $name:ident<S $(, const $constant:ident: $kind:ty)*>($($argument:ident: $type:ty),*) -> $output:ty) => {
        pub fn $name<S: SymbolType $(, const $constant: $kind)*>(self, $($argument: $type),*) -> $output {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
            fn built<S: SymbolType $(, const $constant: $kind)*>($($argument: $type),*) -> $output {
                generic::$name::<S $(, $constant)*>($($argument),*)
            }
            // SAFETY: `self` exists only where these features were detected.
            unsafe { built::<S $(, $constant)*>($($argument),*) }
        }
    };
}

impl Detected {
    #[inline]
    pub fn new() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt");
        present.then_some(Self(()))
    }

    with_features!(fn decode<S, const N: usize, const MSB: bool>(
        table: &Table<S>, bytes: &[u8], lanes: &mut [Lane<S>; N]
    ) -> bool);

    with_features!(fn encode<S, const N: usize, const GROUP: usize, const MSB: bool>(
        book: &Codebook<N>, message: &[S], bytes: &mut Vec<u8>, bits: &mut u64
    ) -> usize);

    with_features!(fn extend_reversed<S>(out: &mut Vec<S>, symbols: &[S]) -> ());
}
