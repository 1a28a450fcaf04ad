//! Codewords as programs hold them: each a number, beside its length.

use huffcode::{Codeword, PrefixCode};

/// `None` if the value does not fit the length. The length 0 gives no codeword.
pub(super) fn codeword(value: u64, length: u64) -> Option<Option<Codeword>> {
    match length {
        0 => Some(None),
        _ => Codeword::new(value, length.try_into().ok()?).map(Some),
    }
}

/// The codewords, if each value fits its length and together they are a prefix code.
pub(super) fn of_numbers(values: &[u64], lengths: &[u64]) -> Option<Vec<Option<Codeword>>> {
    let words = values.iter().zip(lengths).map(|(&value, &length)| codeword(value, length));
    let words: Vec<_> = words.collect::<Option<_>>()?;
    PrefixCode::new(words.clone()).is_ok().then_some(words)
}

/// The same for a column of text, if that is decimal or hexadecimal and is not the codewords' own bits.
pub(super) fn of_cells(cells: &[&str], lengths: &[u64]) -> Option<Vec<Option<Codeword>>> {
    let cells: Vec<String> = cells.iter().map(|cell| cell.trim().to_lowercase()).collect();
    let bits = |cell: &String| u64::from_str_radix(cell.trim_start_matches("0b"), 2).ok();
    let is_binary =
        |cell: &String| cell.trim_start_matches("0b").chars().all(|digit| "01".contains(digit));
    if cells.iter().all(is_binary) {
        // Numbers lack the zeros that a codeword may start with.
        let is_short = |(cell, &length): (&String, &u64)| (cell.len() as u64) < length;
        let values = cells
            .iter()
            .map(bits)
            .collect::<Option<Vec<_>>>()
            .filter(|_| cells.iter().zip(lengths).any(is_short))?;
        if let Some(words) = of_numbers(&values, lengths) {
            return Some(words);
        }
    }
    let is_hexadecimal = cells.iter().any(|cell| cell.contains(char::is_alphabetic));
    let value = |cell: &String| match is_hexadecimal {
        true => u64::from_str_radix(cell.trim_start_matches("0x"), 16).ok(),
        // With a leading zero it is bits, and one of them is mistyped.
        false => cell.parse().ok().filter(|value: &u64| value.to_string() == *cell),
    };
    of_numbers(&cells.iter().map(value).collect::<Option<Vec<_>>>()?, lengths)
}
