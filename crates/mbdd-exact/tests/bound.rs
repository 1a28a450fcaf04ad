//! The lower bound against known figures, and against the exact delay of every small code.

use huffcode::{EquivalentCodes, LengthVector, PrefixCode, Source};
use mbdd_exact::{Analysis, lower_bound, lower_bound_for, resynchronises};
use mbdd_testkit::{code, seeded};
use proptest::prelude::*;

const ROUNDING: f64 = 1e-7;

fn symbol_delay(code: &PrefixCode, source: &Source) -> f64 {
    Analysis::new(code, source).unwrap().symbol_delay()
}

#[test]
fn it_gives_the_figures_of_an_independent_calculation() {
    let cases: [(&[u8], f64); 4] = [
        (&[1, 2, 3, 4, 5, 6, 6], 1.095),
        (&[2, 2, 2, 3, 4, 5, 5], 6.128),
        (&[2, 2, 2, 4, 4, 4, 5, 6, 6], 40.976),
        (&[2, 2, 3, 3, 3, 4, 4], 3.095),
    ];
    for (lengths, expected) in cases {
        let lengths = LengthVector::new(lengths).unwrap();
        let bound = lower_bound(&lengths, &Source::dyadic(&lengths)).unwrap();
        assert!((bound - expected).abs() < 0.0005, "{lengths:?}: {bound}");
    }
}

#[test]
fn no_code_of_up_to_eight_symbols_goes_below_it() {
    for lengths in (2..=8).flat_map(|symbols| LengthVector::all_complete(symbols).unwrap()) {
        let source = Source::dyadic(&lengths);
        let bound = lower_bound(&lengths, &source).unwrap();
        for code in EquivalentCodes::new(&lengths) {
            assert!(symbol_delay(&code, &source) >= bound - ROUNDING, "{code:?}");
        }
    }
}

/// The second is the first with its word 01 continued by each of its words, and is not fix-free.
#[test]
fn it_is_not_claimed_for_codes_that_stay_out_of_step() {
    let fix_free =
        ["01", "000", "100", "110", "111", "0010", "0011", "1010", "1011"].map(String::from);
    let continued = fix_free.iter().map(|word| format!("01{word}"));
    let composed: Vec<String> = fix_free[1..].iter().cloned().chain(continued).collect();
    for (words, is_fix_free) in [(&fix_free[..], true), (&composed[..], false)] {
        let code: PrefixCode = words.join(",").parse().unwrap();
        let source = Source::dyadic(&code.lengths());
        assert_eq!(code.is_fix_free(), is_fix_free);
        assert!(symbol_delay(&code, &source) < lower_bound(&code.lengths(), &source).unwrap());
        assert_eq!(resynchronises(&code, &source), Some(false));
        assert_eq!(lower_bound_for(&code, &source), None);
    }
}

#[test]
fn incomplete_lengths_have_none() {
    let lengths = LengthVector::new([1, 2, 3]).unwrap();
    assert_eq!(lower_bound(&lengths, &Source::dyadic(&lengths)), None);
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn it_holds_for_any_weights(code in code(9), weights in prop::collection::vec(0..40u8, 16)) {
        let mut weights: Vec<f64> = weights[..code.alphabet_size()].iter().map(|&weight| f64::from(weight).powi(2)).collect();
        weights[0] += 1.0;
        let source = Source::new(weights).unwrap();
        if let Some(bound) = lower_bound_for(&code, &source) {
            prop_assert!(symbol_delay(&code, &source) >= bound - ROUNDING, "{bound}");
        }
    }
}
