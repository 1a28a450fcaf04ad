//! A journal of records that is appended to, and read from its end.
//!
//! `cargo run -p bidecode --example journal` shows it. The format is the code's compact table, and
//! then for each record, from a whole byte on:
//!
//! | field | bits |
//! | --- | --- |
//! | The text | A codeword for each byte |
//! | Zeros | Up to a whole byte |
//! | The level | 4 |
//! | The text's length in bits | 28 |
//!
//! The raw fields stand *after* the text. So a reader that comes from the end learns where the
//! codewords start and stop before it decodes any.

use std::error::Error;

use bidecode::{BitOrder, Decoder, Encoder, Reader, Stream, Writer};
use huffcode::{PrefixCode, Source};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ORDER: BitOrder = BitOrder::Msb;
const LEVEL_BITS: u8 = 4;
const LENGTH_BITS: u8 = 28;
const FOOTER_BYTES: usize = (LEVEL_BITS + LENGTH_BITS) as usize / 8;

/// The start of a journal whose records are like the sample. Every byte gets a codeword.
fn create(sample: &[u8]) -> Result<Vec<u8>> {
    let mut weights = [0.01; 256];
    sample.iter().for_each(|&byte| weights[usize::from(byte)] += 1.0);
    let lengths = Source::new(weights)?.limited_lengths(11)?;
    Ok(PrefixCode::suffix_ordered(&lengths).to_bytes())
}

fn append(journal: &mut Vec<u8>, level: u64, text: &[u8]) -> Result<()> {
    let (code, _) = PrefixCode::from_bytes(journal)?;
    let mut writer = Writer::new(ORDER);
    writer.symbols(&Encoder::new(&code, ORDER), text)?;
    let text_bits = writer.position();
    writer.align();
    writer.bits(level, LEVEL_BITS)?;
    writer.bits(text_bits, LENGTH_BITS)?;
    journal.extend(writer.finish().bytes());
    Ok(())
}

struct Record<'a> {
    level: u64,
    text: Stream<'a>,
}

/// Takes the last record off some records.
fn pop<'a>(records: &mut &'a [u8]) -> Result<Record<'a>> {
    let (before, footer) =
        records.split_last_chunk::<FOOTER_BYTES>().ok_or("a footer is cut off")?;
    let mut footer = Reader::new(Stream::new(footer), ORDER);
    let level = footer.bits(LEVEL_BITS)?;
    let text_bits = footer.bits(LENGTH_BITS)?;
    let start =
        before.len().checked_sub(text_bits.div_ceil(8) as usize).ok_or("a text is cut off")?;
    *records = &before[..start];
    Ok(Record { level, text: Stream::new(&before[start..]).slice(0..text_bits)? })
}

/// A line for each record, the newest first, with its last word. The rest of a text is never decoded.
fn outcomes(journal: &[u8]) -> Result<Vec<String>> {
    let (code, table_size) = PrefixCode::from_bytes(journal)?;
    let decoder = Decoder::<u8>::new(&code, ORDER);
    let (mut records, mut lines) = (&journal[table_size..], Vec::new());
    while !records.is_empty() {
        let Record { level, text } = pop(&mut records)?;
        let word = decoder.iter_backward(text).take_while(|byte| *byte != Ok(b' '));
        let mut word = word.collect::<std::result::Result<Vec<u8>, _>>()?;
        word.reverse();
        lines.push(format!("level {level}: {}", String::from_utf8(word)?));
    }
    Ok(lines)
}

fn sample_journal() -> Result<Vec<u8>> {
    let mut journal = create(b"the backup of the first disk has started, and has finished")?;
    append(&mut journal, 1, b"the backup of the second disk has started")?;
    append(&mut journal, 3, b"reading the second disk has failed")?;
    append(&mut journal, 1, b"the backup has finished")?;
    Ok(journal)
}

fn main() -> Result<()> {
    outcomes(&sample_journal()?)?.iter().for_each(|line| println!("{line}"));
    Ok(())
}

#[test]
fn records_are_read_from_the_newest() {
    let lines = outcomes(&sample_journal().unwrap()).unwrap();
    assert_eq!(lines, ["level 1: finished", "level 3: failed", "level 1: started"]);
}
