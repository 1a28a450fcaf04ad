//! JPEG's way to give a code (ITU-T T.81, Annex C): BITS counts the codewords of each length, and
//! HUFFVAL lists their symbols in the order of the canonical code.

use huffcode::{LengthVector, PrefixCode};

use super::value::Value;
use crate::Error;

const LONGEST: usize = 16;

fn has_word(name: &str, words: &[&str]) -> bool {
    name.to_lowercase().split(|c: char| !c.is_alphanumeric()).any(|word| words.contains(&word))
}

/// The symbols and the codewords of a document that holds the two lists.
pub(super) fn code(entries: &[(String, Value)]) -> Result<Option<Value>, Error> {
    let list = |words| entries.iter().find(|(key, _)| has_word(key, words))?.1.whole_numbers();
    let (Some(counts), Some(symbols)) =
        (list(&["bits"]), list(&["huffval", "val", "vals", "values"]))
    else {
        return Ok(None);
    };
    // libjpeg starts its array with an unused count, for length 0.
    let counts = if counts.len() == LONGEST + 1 && counts[0] == 0 { &counts[1..] } else { &counts };
    let total = counts.iter().fold(0u64, |sum, &count| sum.saturating_add(count));
    if counts.len() != LONGEST || total != symbols.len() as u64 {
        return Err(Error::Conflict(format!(
            "BITS has {} counts that add up to {total}, and HUFFVAL has {} symbols: \
             give {LONGEST} counts, and a symbol for each codeword",
            counts.len(),
            symbols.len()
        )));
    }
    if entries.iter().filter(|(key, _)| has_word(key, &["bits"])).count() > 1 {
        return Err(Error::Conflict("there are several lists of BITS: keep one table".into()));
    }
    let lengths = counts.iter().zip(1..).flat_map(|(&count, length)| vec![length; count as usize]);
    let code = PrefixCode::canonical(&LengthVector::new(lengths.collect::<Vec<u8>>())?);
    let symbols = symbols.into_iter().map(|symbol| Value::Number(symbol as f64));
    let words = code.iter().map(|(_, word)| Value::Text(word.to_string()));
    Ok(Some(Value::Map(vec![
        ("symbols".into(), Value::List(symbols.collect())),
        ("codewords".into(), Value::List(words.collect())),
    ])))
}

/// The two lists in plain text, each after its name, and a note if their radix is a guess.
pub(super) fn lists(text: &str) -> Option<(Value, Option<String>)> {
    // The standard writes hexadecimal lists as X'00 01'.
    let text = text.replace("X'", " HEX ").replace("X’", " HEX ");
    let words = text.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !["", "X"].contains(word)).collect();
    let place = |name: &str| words.iter().position(|word| word.eq_ignore_ascii_case(name));
    let (bits, huffval) = (place("BITS")?, place("HUFFVAL")?);
    let (counts, symbols) = (words.get(bits + 1..huffval)?, &words[huffval + 1..]);

    let radix = |list: &[&str]| {
        let is_marked = |word: &&str| word.starts_with('0') || word.parse::<u8>().is_err();
        let are_bytes = list.iter().all(|word| word.len() == 2) && list.iter().any(is_marked);
        if are_bytes || list.contains(&"HEX") { 16 } else { 10 }
    };
    let numbers = |list: &[&str]| {
        let radix = radix(list);
        let number = |word: &&str| match word.strip_prefix("0x") {
            Some(digits) => u8::from_str_radix(digits, 16),
            None => u8::from_str_radix(word, radix),
        };
        let digits = list.iter().filter(|word| **word != "HEX");
        let numbers = digits.map(|word| number(word).ok().map(|n| Value::Number(n.into())));
        numbers.collect::<Option<_>>().map(Value::List)
    };
    let is_either = symbols.iter().all(|word| word.len() == 2 && word.parse::<u8>().is_ok());
    let base = if radix(symbols) == 16 { "hexadecimal" } else { "decimal" };
    let note =
        is_either.then(|| format!("HUFFVAL is taken as {base}: write 0x11 or 17 to settle that"));
    Some((
        Value::Map(vec![("BITS".into(), numbers(counts)?), ("HUFFVAL".into(), numbers(symbols)?)]),
        note,
    ))
}
