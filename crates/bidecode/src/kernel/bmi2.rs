//! The generic kernels, built for x86-64 with BMI2's variable shifts and AVX2's shuffles.

use alloc::vec::Vec;
use std::arch::{asm, is_x86_feature_detected};

use super::generic::{self, Entries, Lookup};
use crate::{
    SymbolType,
    codebook::Codebook,
    entries::{Shape, ShortTable},
    lane::Lane,
    words::Words,
};

/// Proof that this processor has the features.
#[derive(Clone, Copy)]
pub(super) struct Detected(());

/// Defines a method that runs the generic kernel of the same name with the features enabled.
macro_rules! with_features {
    (fn $name:ident<S $(, const $constant:ident: $kind:ty)*>($($argument:ident: $type:ty),*) -> $output:ty) => {
        pub fn $name<S: SymbolType $(, const $constant: $kind)*>(self, $($argument: $type),*) -> $output {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
            fn built<S: SymbolType $(, const $constant: $kind)*>($($argument: $type),*) -> $output {
                generic::$name::<S $(, $constant)*>(Detected(()), $($argument),*)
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
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe");
        present.then_some(Self(()))
    }

    with_features!(fn decode<S, const N: usize, const MSB: bool>(
        table: &ShortTable<S>, bytes: &[u8], lanes: &mut [Lane<S>; N]
    ) -> bool);

    with_features!(fn encode<S, const GROUP: usize, const MSB: bool>(
        book: &Codebook, message: &[S], bytes: &mut Vec<u8>, bits: &mut u64
    ) -> usize);

    with_features!(fn build_entries<S, const MSB: bool>(
        table: &mut ShortTable<S>, words: &Words, shape: Shape
    ) -> ());

    with_features!(fn copy_reversed<S>(out: &mut [S], symbols: &[S]) -> ());

    with_features!(fn extend_reversed<S>(out: &mut Vec<S>, symbols: &[S]) -> ());
}

/// One look-up: `$index` takes the index from the window, and `$shift` drops the bits read.
macro_rules! lookup {
    ($index:literal, $shift:literal, $entries:expr, $window:expr, $cursor:expr, $size:expr) => {
        asm!(
            concat!($index, " {entry}, {window}, {operand}"),
            "mov {entry}, [{entries} + 8 * {entry}]",
            "movbe [{cursor}], {entry}",
            concat!($shift, " {window}, {window}, {entry}"),
            "movzx {entry:e}, {entry:h}",
            "lea {cursor}, [{cursor} + {size} * {entry}]",
            entry = out(reg_abcd) _,
            operand = in(reg) $entries.operand,
            entries = in(reg) $entries.all.as_ptr(),
            window = inout(reg) *$window,
            cursor = inout(reg) *$cursor,
            size = const $size,
            options(nostack),
        )
    };
}

/// Left to itself, the compiler reorders the lanes' steps until they no longer fit in registers.
impl Lookup for Detected {
    #[inline(always)]
    unsafe fn lookup<S, const MSB: bool>(
        self,
        entries: Entries<'_, MSB>,
        window: &mut u64,
        cursor: &mut *mut S,
    ) {
        // SAFETY: `self` proves BMI2 and MOVBE, the index is within the table, and the caller has
        // room for the store.
        unsafe {
            match MSB {
                true => lookup!("shrx", "shlx", entries, window, cursor, size_of::<S>()),
                false => lookup!("bzhi", "shrx", entries, window, cursor, size_of::<S>()),
            }
        }
    }
}
