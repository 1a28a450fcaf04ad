//! Compact tables: every code comes back, any bytes are safe, and stored tables keep their meaning.

use huffcode::{PrefixCode, TableReader};
use mbdd_testkit::{code, deep_code, seeded};
use proptest::prelude::*;

/// Each line is a table in hexadecimal, and its codewords, with `-` for an unused symbol.
const STORED: &str = include_str!("data/compact-version-1.txt");

#[test]
fn stored_tables_keep_their_codes() {
    for (digits, words) in STORED.lines().map(|line| line.split_once(' ').unwrap()) {
        let byte = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        let table: Vec<u8> = (0..digits.len()).step_by(2).map(byte).collect();
        let code = PrefixCode::new(words.split(',').map(|word| word.parse().ok())).unwrap();
        assert_eq!(PrefixCode::from_bytes(&table).unwrap(), (code, table.len()));
    }
    assert_eq!(STORED.lines().count(), 5);
}

#[test]
fn the_searched_code_for_alice_takes_at_most_100_bytes() {
    let words = STORED.lines().last().unwrap().split_once(' ').unwrap().1;
    let code = PrefixCode::new(words.split(',').map(|word| word.parse().ok())).unwrap();
    assert_eq!(code.iter().count(), 74);
    assert!(code.to_bytes().len() <= 100);
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn every_code_comes_back(code in prop_oneof![code(60), deep_code()], pattern: u8, after: Vec<u8>) {
        let lengths = code.lengths();
        let by_rule = [PrefixCode::canonical(&lengths), PrefixCode::suffix_ordered_with(&lengths, pattern)];
        prop_assert!(by_rule[1].to_bytes().len() <= by_rule[0].to_bytes().len() + 2);
        let mut reader = TableReader::new();
        for code in by_rule.iter().chain([&code]) {
            let table = code.to_bytes();
            prop_assert_eq!(reader.read(&[&table[..], &after].concat()), Ok((code, table.len())));
            prop_assert!(reader.read(&table[..table.len() - 1]).is_err());
        }
    }

    #[test]
    fn a_damaged_table_is_an_error_or_a_prefix_code(code in code(60), edits: [(prop::sample::Index, u8); 2]) {
        let mut table = code.to_bytes();
        edits.iter().for_each(|(place, change)| *place.get_mut(&mut table) ^= change);
        if let Ok((code, size)) = PrefixCode::from_bytes(&table) {
            prop_assert!(size <= table.len());
            prop_assert_eq!(PrefixCode::new(code.codewords().iter().copied()), Ok(code));
        }
    }
}
