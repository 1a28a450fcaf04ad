//! The kernel for any code. A brood's cursor is a bit position, and bit i of its state is set if a
//! pointer starts i + 1 bits before that. One look-up settles one pointer.

use huffcode::{BackwardTree, PrefixCode, Symbol};

use super::{Brood, Kernel, ORIGIN, Span, grow, outlook::Outlooks};
use crate::Error;

#[derive(Clone, Copy, Debug, Default)]
struct Word {
    /// The codeword's bits, with its last one highest. They are read in that order.
    bits: u64,
    /// Every birth but the true one, at the codeword's other end.
    rival_births: u64,
    length: u32,
    /// The bits that early release saves.
    saving: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Pointers {
    outlooks: Outlooks,
    words: Vec<Word>,
    /// The earliest bit is the lowest of its byte.
    stream: Vec<u8>,
    writer: Writer,
}

impl Pointers {
    pub fn new(code: &PrefixCode, tree: BackwardTree, savings: &[u8]) -> Self {
        let mut words = vec![Word::default(); code.alphabet_size()];
        for (symbol, word) in code.iter().map(|(symbol, word)| (usize::from(symbol), word)) {
            words[symbol] = Word {
                bits: word.value().reverse_bits(),
                rival_births: !(1 << (word.length() - 1)),
                length: word.length().into(),
                saving: savings[symbol].into(),
            };
        }
        Self {
            outlooks: Outlooks::new(code, tree),
            words,
            stream: Vec::new(),
            writer: Writer::START,
        }
    }
}

impl Kernel for Pointers {
    fn hatch(
        &mut self,
        batch: &[Symbol],
        first: usize,
        spans: &mut [Span],
        broods: &mut [Brood],
    ) -> Result<usize, Error> {
        let (mut writer, mut alive) = (if first == 0 { Writer::START } else { self.writer }, 0);
        grow(&mut self.stream, writer.position as usize / 8 + 8 * batch.len() + 16);
        let (stream, words, outlooks) =
            (&mut self.stream[..], &self.words[..], self.outlooks.table());
        for (i, (&symbol, span)) in batch.iter().zip(spans).enumerate() {
            span.start = writer.position;
            let word = words.get(usize::from(symbol)).ok_or(Error::UnknownSymbol(symbol))?;
            match word.length {
                1..=56 => writer.push(stream, word.bits, word.length),
                0 => return Err(Error::UnknownSymbol(symbol)),
                _ => writer = writer.after_long(stream, word),
            }
            let Writer { position, behind } = writer;
            let outlook = outlooks.get(behind, || behind);
            span.clear = position - outlook.life + word.saving;
            let births = outlook.births & word.rival_births;
            broods[alive] = Brood { state: births, cursor: position, index: (first + i) as u32 };
            alive += usize::from(births != 0);
        }
        self.writer = writer;
        Ok(alive)
    }

    fn age(&self, spans: &mut [Span], broods: &mut [Brood]) -> usize {
        let (stream, outlooks, mut alive) = (&self.stream[..], self.outlooks.table(), 0);
        for i in 0..broods.len() {
            let Brood { state: births, cursor, index } = broods[i];
            if cursor <= ORIGIN {
                continue;
            }
            let gap = births.trailing_zeros();
            let cursor = cursor - gap - 1;
            let all_ahead =
                || bits_before(stream, cursor) >> 32 << 32 | bits_before(stream, cursor - 32) >> 32;
            let outlook = outlooks.get(bits_before(stream, cursor), all_ahead);
            let clear = &mut spans[index as usize].clear;
            *clear = (*clear).min(cursor - outlook.life);
            let births = births.wrapping_shr(gap) >> 1 | outlook.births;
            broods[alive] = Brood { state: births, cursor, index };
            alive += usize::from(births != 0);
        }
        alive
    }
}

#[derive(Clone, Copy, Debug)]
struct Writer {
    position: u32,
    /// The last 64 bits, the latest highest.
    behind: u64,
}

impl Writer {
    const START: Self = Self { position: ORIGIN, behind: 0 };

    /// Appends the top `length` bits of `bits`, at most 56.
    #[inline(always)]
    fn push(&mut self, stream: &mut [u8], bits: u64, length: u32) {
        let (byte, unwritten) = (self.position as usize / 8, self.position % 8 + length);
        self.behind = self.behind >> length | bits;
        stream[byte..byte + 8].copy_from_slice(&(self.behind >> (64 - unwritten)).to_le_bytes());
        self.position += length;
    }

    #[cold]
    fn after_long(mut self, stream: &mut [u8], word: &Word) -> Self {
        self.push(stream, word.bits << 32, word.length - 32);
        self.push(stream, word.bits >> 32 << 32, 32);
        self
    }
}

/// At least 56 of the bits before `position`, the nearest highest.
#[inline(always)]
fn bits_before(stream: &[u8], position: u32) -> u64 {
    let byte = (position - 57) as usize / 8;
    let word = stream[byte..byte + 8].try_into().map_or(0, u64::from_le_bytes);
    word << (position.wrapping_neg() % 8)
}
