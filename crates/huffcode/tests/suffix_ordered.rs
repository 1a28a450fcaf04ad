//! The suffix-ordered rule against the manual's text and vectors. It must never change.

use huffcode::{LengthVector, PrefixCode};
use proptest::prelude::*;

/// The five steps of `docs/suffix-ordered.md`, on strings.
fn as_specified(lengths: &[u8], pattern: u8) -> Vec<String> {
    let of_length = |length: u8| (0..lengths.len()).filter(move |&s| lengths[s] == length);
    let shortest = usize::from(*lengths.iter().filter(|&&length| length > 0).min().unwrap());
    let is_wide = (1..=64).any(|length| of_length(length).count() >= 4);
    let preferred = |from_end: usize| match from_end {
        0 => false,
        _ if pattern > 0 => pattern >> (from_end - 1).min(7) & 1 == 1,
        _ => !(is_wide && from_end.is_multiple_of(shortest)),
    };
    let mut words = vec![String::from("-"); lengths.len()];
    let mut open = vec![String::new()];
    for level in 1..=64 {
        open = open.iter().flat_map(|node| [format!("{node}0"), format!("{node}1")]).collect();
        open.sort_by_key(|node| {
            let differs = |(i, bit)| (bit == '1') != preferred(i);
            node.chars().rev().enumerate().map(differs).collect::<Vec<_>>()
        });
        for symbol in of_length(level) {
            words[symbol] = open.remove(0);
        }
        let left = lengths.iter().filter(|&&length| length > level).count();
        open.drain(..open.len().saturating_sub(left));
    }
    words
}

#[test]
fn the_manuals_vectors_hold() {
    let vectors = include_str!("data/suffix-ordered.csv").lines().skip(1);
    for line in vectors {
        let [lengths, pattern, words] = line.split(',').collect::<Vec<_>>()[..] else { panic!() };
        let lengths: Vec<u8> = lengths.split(' ').map(|length| length.parse().unwrap()).collect();
        let code = PrefixCode::suffix_ordered_with(
            &LengthVector::new(lengths).unwrap(),
            pattern.parse().unwrap(),
        );
        assert_eq!(code, words.replace(' ', ",").parse().unwrap());
    }
}

#[test]
fn the_limits_are_reached() {
    let deep: Vec<u8> = (1..=64).chain([64]).collect();
    for lengths in [vec![16; 1 << 16], vec![64; 1 << 16], deep, vec![64], vec![0, 1]] {
        let lengths = LengthVector::new(lengths).unwrap();
        for code in [PrefixCode::suffix_ordered(&lengths), PrefixCode::canonical(&lengths)] {
            assert_eq!(
                PrefixCode::new(code.codewords().iter().copied()).unwrap().lengths(),
                lengths
            );
        }
    }
}

proptest! {
    #[test]
    fn any_lengths_get_the_specified_prefix_code(
        mut lengths in prop::collection::vec(prop_oneof![20 => 0u8..9, 1 => 9u8..=64], 1..40),
        pattern in prop_oneof![Just(0u8), any::<u8>()],
    ) {
        lengths.insert(0, 3);
        while LengthVector::new(lengths.clone()).is_err() {
            lengths.pop();
        }
        let code = PrefixCode::suffix_ordered_with(&LengthVector::new(lengths.clone()).unwrap(), pattern);
        prop_assert_eq!(code, as_specified(&lengths, pattern).join(",").parse().unwrap());
    }
}
