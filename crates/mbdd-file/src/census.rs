use std::io::Read;

use crc32fast::Hasher;
use huffcode::{PrefixCode, Source, Symbol};

use crate::{Error, block::Anchor, pipeline};

/// The bytes of the input that one task takes.
pub(crate) const CHUNK: usize = 1 << 18;

/// The first pass over an input: how often each byte occurs, and a checksum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census {
    counts: [u64; 256],
    pub(crate) crc: u32,
}

impl Census {
    /// Reads the input to its end.
    pub fn of(input: impl Read) -> Result<Self, Error> {
        let (mut counts, mut crc) = ([0; 256], Hasher::new());
        pipeline::run(
            pipeline::chunks(input, CHUNK),
            |chunk| Ok((count(&chunk), hash(&chunk))),
            |(tables, hasher)| {
                for table in tables {
                    counts.iter_mut().zip(table).for_each(|(sum, count)| *sum += u64::from(count));
                }
                crc.combine(&hasher);
                Ok(())
            },
        )?;
        Ok(Self { counts, crc: crc.finalize() })
    }

    /// The size of the input in bytes.
    pub fn bytes(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The 256 byte values, weighted by their counts. An empty input counts as one zero byte.
    pub fn source(&self) -> Source {
        let mut weights = self.counts.map(|count| count as f64);
        weights[0] += f64::from(self.bytes() == 0);
        Source::new(weights).expect("counts are finite, and one is positive")
    }

    /// Where the input's stream will end.
    pub(crate) fn end(&self, code: &PrefixCode) -> Result<Anchor, Error> {
        let mut end = Anchor::START;
        for (byte, &count) in (0..=u8::MAX).zip(&self.counts).filter(|(_, count)| **count > 0) {
            let word = code.codeword(Symbol::from(byte)).ok_or(Error::UnknownByte(byte))?;
            end = Anchor {
                symbol: end.symbol + count,
                bit: end.bit + count * u64::from(word.length()),
            };
        }
        Ok(end)
    }
}

/// With several tables, a run of one byte does not wait for its own increments.
fn count(chunk: &[u8]) -> [[u32; 256]; 4] {
    let mut tables = [[0; 256]; 4];
    let (fours, rest) = chunk.as_chunks::<4>();
    for four in fours {
        tables.iter_mut().zip(four).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    tables
}

/// A checksum that can be combined with those of the neighbouring pieces.
pub(crate) fn hash(piece: &[u8]) -> Hasher {
    let mut hasher = Hasher::new();
    hasher.update(piece);
    hasher
}
