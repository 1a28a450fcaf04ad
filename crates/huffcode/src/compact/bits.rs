//! The numbers that a compact table is made of, highest bit first.

use alloc::vec::Vec;

use crate::Error;

#[derive(Clone, Default)]
pub struct BitWriter {
    pub bytes: Vec<u8>,
    pub length: usize,
}

impl BitWriter {
    pub fn bits(&mut self, value: usize, count: u32) {
        for shift in (0..count).rev() {
            self.bytes.resize(self.length / 8 + 1, 0);
            self.bytes[self.length / 8] |= ((value >> shift & 1) as u8) << (7 - self.length % 8);
            self.length += 1;
        }
    }

    pub fn flag(&mut self, flag: bool) {
        self.bits(flag.into(), 1);
    }

    /// One of so many values, in truncated binary: the first few take a bit less.
    pub fn choice(&mut self, value: usize, among: usize) {
        let (width, short) = widths(among);
        if value < short { self.bits(value, width) } else { self.bits(value + short, width + 1) }
    }

    /// Any number, in Elias's gamma code of one more.
    pub fn count(&mut self, value: usize) {
        let width = (value + 1).ilog2();
        self.bits(0, width);
        self.bits(value + 1, width + 1);
    }
}

/// The bits of a short value, and how many values are short.
fn widths(among: usize) -> (u32, usize) {
    (among.ilog2(), (2 << among.ilog2()) - among)
}

pub struct BitReader<'a> {
    pub bytes: &'a [u8],
    pub position: usize,
}

impl BitReader<'_> {
    /// At most 24.
    pub fn bits(&mut self, count: u32) -> Result<usize, Error> {
        let end = self.position + count as usize;
        let bytes = self.bytes.get(self.position / 8..end.div_ceil(8)).ok_or(Error::TableCutOff)?;
        let word = bytes.iter().fold(0u32, |high, &low| high << 8 | u32::from(low));
        self.position = end;
        Ok((word >> (end.next_multiple_of(8) - end) & ((1 << count) - 1)) as usize)
    }

    pub fn flag(&mut self) -> Result<bool, Error> {
        Ok(self.bits(1)? == 1)
    }

    pub fn choice(&mut self, among: usize) -> Result<usize, Error> {
        let (width, short) =
            Some(among).filter(|&among| among > 0).map(widths).ok_or(Error::BadTable)?;
        let value = self.bits(width)?;
        Ok(if value < short { value } else { 2 * value + self.bits(1)? - short })
    }

    pub fn count(&mut self) -> Result<usize, Error> {
        /// No count is above the largest alphabet.
        const MAX_WIDTH: u32 = crate::MAX_SYMBOLS.ilog2();
        for width in 0..=MAX_WIDTH {
            if self.flag()? {
                return Ok((1 << width | self.bits(width)?) - 1);
            }
        }
        Err(Error::BadTable)
    }
}
