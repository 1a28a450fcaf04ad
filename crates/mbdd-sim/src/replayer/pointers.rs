//! Following the rivals of any code through the bits. One look-up settles one pointer.

use huffcode::{BackwardTree, PrefixCode, Symbol};

use super::{ORIGIN, Rivals, Span, grow, lives::Lives};
use crate::{Error, early::savings};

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
    lives: Lives,
    words: Vec<Word>,
    /// The earliest bit is the lowest of its byte.
    stream: Vec<u8>,
    writer: Writer,
}

impl Pointers {
    pub fn new(code: &PrefixCode, early_release: bool) -> Self {
        let tree = BackwardTree::new(code);
        let savings = savings(code, &tree, early_release);
        let mut words = vec![Word::default(); code.alphabet_size()];
        for (symbol, word) in code.iter().map(|(symbol, word)| (usize::from(symbol), word)) {
            words[symbol] = Word {
                bits: word.value().reverse_bits(),
                rival_births: !(1 << (word.length() - 1)),
                length: word.length().into(),
                saving: savings[symbol].into(),
            };
        }
        Self { lives: Lives::new(code, tree), words, stream: Vec::new(), writer: Writer::START }
    }

    /// Fills the spans of a batch that starts at index `first`, and writes out the rivals that are
    /// alive. Returns for how many symbols there are any.
    pub fn start(
        &mut self,
        batch: &[Symbol],
        first: usize,
        spans: &mut [Span],
        rivals: &mut [Rivals],
    ) -> Result<usize, Error> {
        let (mut writer, mut alive) = (if first == 0 { Writer::START } else { self.writer }, 0);
        grow(&mut self.stream, writer.position as usize / 8 + 8 * batch.len() + 16);
        let (stream, words, lives) = (&mut self.stream[..], &self.words[..], self.lives.table());
        for (i, (&symbol, span)) in batch.iter().zip(spans).enumerate() {
            span.start = writer.position;
            let word = words.get(usize::from(symbol)).ok_or(Error::UnknownSymbol(symbol))?;
            match word.length {
                1..=56 => writer.push(stream, word.bits, word.length),
                0 => return Err(Error::UnknownSymbol(symbol)),
                _ => writer = writer.after_long(stream, word),
            }
            let Writer { position, behind } = writer;
            let life = lives.get(behind, || behind);
            span.clear = position - life.length + word.saving;
            let births = life.births & word.rival_births;
            rivals[alive] = Rivals { births, cursor: position, index: (first + i) as u32 };
            alive += usize::from(births != 0);
        }
        self.writer = writer;
        Ok(alive)
    }

    /// Follows one more pointer of each entry, moves the living to the front, and counts them.
    pub fn advance(&self, spans: &mut [Span], rivals: &mut [Rivals]) -> usize {
        let (stream, lives, mut alive) = (&self.stream[..], self.lives.table(), 0);
        for i in 0..rivals.len() {
            let Rivals { births, cursor, index } = rivals[i];
            if cursor <= ORIGIN {
                continue;
            }
            let gap = births.trailing_zeros();
            let cursor = cursor - gap - 1;
            let all_ahead =
                || bits_before(stream, cursor) >> 32 << 32 | bits_before(stream, cursor - 32) >> 32;
            let life = lives.get(bits_before(stream, cursor), all_ahead);
            let clear = &mut spans[index as usize].clear;
            *clear = (*clear).min(cursor - life.length);
            let births = births.wrapping_shr(gap) >> 1 | life.births;
            rivals[alive] = Rivals { births, cursor, index };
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
