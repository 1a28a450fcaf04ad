//! Counts against closed forms, lengths against brute force, and the refusals.

use std::collections::BTreeSet;

use huffcode::{EquivalentCodes, Error, LengthVector, PrefixCode, Source};
use proptest::prelude::*;

#[test]
fn equivalent_codes_number_catalan() {
    for (symbols, vectors, catalan) in [(2, 1, 1), (7, 9, 132), (8, 16, 429), (9, 28, 1430)] {
        let all: Vec<_> = LengthVector::all_complete(symbols).unwrap().collect();
        assert_eq!(all.len(), vectors);
        assert!(all.is_sorted());
        let mut distinct = BTreeSet::new();
        for lengths in &all {
            let codes = EquivalentCodes::new(lengths);
            assert_eq!(codes.total().to_u64(), Some(codes.clone().count() as u64));
            assert_eq!(codes.clone().next(), Some(PrefixCode::canonical(lengths)));
            for code in codes {
                assert_eq!(&code.lengths(), lengths);
                distinct.insert(PrefixCode::new(code.codewords().to_vec()).unwrap());
            }
        }
        assert_eq!(distinct.len(), catalan);
    }
}

#[test]
fn unequal_weights_multiply_the_codes() {
    let lengths = LengthVector::new([2, 3, 0, 2, 3]).unwrap();
    let source = Source::new([5.0, 1.0, 0.0, 4.0, 1.0]).unwrap();
    let codes = EquivalentCodes::for_source(&lengths, &source).unwrap();
    // 4 × 3 ways for the short codewords, then 2 of the 4 nodes left.
    assert_eq!(codes.total().to_u64(), Some(72));
    let valid = codes.map(|code| PrefixCode::new(code.codewords().to_vec()).unwrap());
    assert_eq!(valid.collect::<BTreeSet<_>>().len(), 72);
}

#[test]
fn counts_pass_128_bits() {
    let lengths = LengthVector::new([vec![8; 128], vec![9; 256]].concat()).unwrap();
    let total = EquivalentCodes::new(&lengths).total();
    assert_eq!(total.to_u64(), None);
    assert_eq!(format!("{total:#}"), "about 5.76e75"); // 256 choose 128
}

#[test]
fn the_extremes_fit() {
    let deep = PrefixCode::anti_uniform(65).unwrap();
    assert_eq!(deep.codeword(64).unwrap().value(), u64::MAX);
    assert_eq!(PrefixCode::anti_uniform(66), Err(Error::TooLong(65)));
    let wide = Source::new(vec![1.0; 65_536]).unwrap().huffman_lengths();
    assert_eq!(PrefixCode::canonical(&wide).codeword(65_535).unwrap().value(), 65_535);
    let fibonacci = std::iter::successors(Some((1.0, 1.0)), |&(a, b)| Some((b, a + b)));
    let weights: Vec<f64> = fibonacci.map(|pair| pair.0).take(90).collect();
    let lengths = Source::new(weights).unwrap().huffman_lengths();
    assert_eq!((lengths.max_length(), lengths.is_complete()), (64, true));
    assert_eq!(Source::new([f64::MAX; 2]).unwrap().probabilities(), [0.5, 0.5]);
    assert_eq!(Source::new([0.0, 3.0]).unwrap().huffman_lengths().as_slice(), [0, 1]);
}

#[test]
fn refusals_name_the_cause() {
    let refusal = |text: &str| text.parse::<PrefixCode>().unwrap_err().to_string();
    assert!(refusal("00,10,001,101,011,111").contains("00 is a prefix of 001; reversing"));
    assert!(refusal("0,01,10").contains("0 is a prefix of 01; change"));
    assert!(refusal("0,0").contains("twice"));
    assert_eq!(LengthVector::new([1, 1, 2]), Err(Error::KraftSum(1.25)));
    assert!(LengthVector::new([1, 1, 64]).is_err());
    assert!(matches!(Source::new([1.0, f64::NAN]), Err(Error::BadWeight { symbol: 1, .. })));
    assert!(matches!(Source::new([-1.0]), Err(Error::BadWeight { symbol: 0, .. })));
}

#[cfg(feature = "serde")]
#[test]
fn serde_checks_what_it_reads() {
    let code: PrefixCode = serde_json::from_str(r#"["0","","10"]"#).unwrap();
    assert_eq!(code.to_string(), "{0, -, 10}");
    assert_eq!(serde_json::to_string(&code).unwrap(), r#"["0","","10"]"#);
    assert!(serde_json::from_str::<LengthVector>("[1,1,1]").is_err());
}

proptest! {
    #[test]
    fn lengths_match_brute_force(
        mut counts in prop::collection::vec(1u32..200, 2..=8),
        limit in 3u8..9,
    ) {
        counts.sort_by(|a, b| b.cmp(a));
        let weights: Vec<f64> = counts.iter().map(|&count| f64::from(count).powi(3)).collect();
        let source = Source::new(weights).unwrap();
        let best = LengthVector::all_complete(counts.len()).unwrap()
            .filter(|lengths| lengths.max_length() <= limit)
            .map(|lengths| lengths.mean_length(&source).unwrap())
            .fold(f64::INFINITY, f64::min);
        let found = source.limited_lengths(limit).unwrap();
        prop_assert!(found.is_complete() && found.max_length() <= limit);
        prop_assert!((found.mean_length(&source).unwrap() - best).abs() < 1e-12);
        let huffman = source.huffman_lengths();
        prop_assert!(usize::from(huffman.max_length()) <= source.list_size_bound());
    }
}
