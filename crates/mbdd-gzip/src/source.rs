//! The compressed bits, in stretches that end at the next hole.

use std::{
    io::{Read, Seek},
    ops::Range,
};

use mbdd_damage::{Cause, Input};

use crate::error::{Error, Result};

/// The bytes that are loaded at once.
const CHUNK: u64 = 1 << 15;
/// A stretch has this many bytes unless a hole ends it. The longest block header takes 563.
pub const LOOKAHEAD: u64 = 1 << 10;
/// How far past a chunk a blank is followed, so that one on its edge is seen to be long.
const BLANK_REACH: u64 = 128;
/// Searching may decode each bit of the input this many times, after a free start. It keeps the
/// time linear for input that is made to look promising everywhere.
const WORK_PER_BIT: u64 = 64;
const FREE_WORK: u64 = 1 << 29;

pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// Bytes of the input that are not to be decoded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hole {
    pub bytes: Range<u64>,
    pub cause: Cause,
}

/// What ends a stretch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Barrier {
    Hole(Hole),
    EndOfFile,
}

/// Bits in memory. Positions count from the file's first bit.
pub struct Stretch<'a> {
    /// At least 8 more than the stretch has.
    bytes: &'a [u8],
    origin: u64,
    pub end: u64,
    /// `None` if the next stretch goes on from here.
    pub barrier: Option<Barrier>,
}

impl Stretch<'_> {
    /// At least 57 bits, the first one lowest. Those past the end mean nothing.
    #[inline(always)]
    pub fn peek(&self, bit: u64) -> u64 {
        let start = (bit / 8 - self.origin) as usize;
        match self.bytes.get(start..start + 8).and_then(|word| word.try_into().ok()) {
            Some(word) => u64::from_le_bytes(word) >> (bit % 8),
            None => 0,
        }
    }

    /// The bytes of a range of bits within the stretch.
    pub fn bytes(&self, bits: Range<u64>) -> &[u8] {
        &self.bytes[(bits.start / 8 - self.origin) as usize..(bits.end / 8 - self.origin) as usize]
    }
}

/// A member is read up to three times.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Verify,
    /// Only this pass takes blanks for holes, since only a member that fails gets it.
    Survey,
    Write,
}

pub struct Source<'a> {
    input: Input<&'a mut dyn Seekable>,
    buffer: Vec<u8>,
    /// The bytes in the buffer. No listed hole is among them.
    loaded: Range<u64>,
    /// What follows them.
    barrier: Option<Barrier>,
    /// The blanks among them, each with its byte.
    blanks: Vec<(Range<u64>, u8)>,
    flipped: Option<u64>,
    pub pass: Pass,
    /// The byte that each pass has reached.
    reached: [u64; 3],
    on_progress: &'a mut dyn FnMut(f64),
    work: u64,
    furthest: u64,
}

impl<'a> Source<'a> {
    pub fn new(
        input: &'a mut dyn Seekable,
        holes: &[Range<u64>],
        on_progress: &'a mut dyn FnMut(f64),
    ) -> Result<Self> {
        Ok(Self {
            input: Input::new(input, holes).map_err(Error::Read)?,
            buffer: Vec::new(),
            loaded: 0..0,
            barrier: None,
            blanks: Vec::new(),
            flipped: None,
            pass: Pass::Verify,
            reached: [0; 3],
            on_progress,
            work: 0,
            furthest: 0,
        })
    }

    pub fn length(&self) -> u64 {
        self.input.length()
    }

    pub fn holes_in(&self, bytes: Range<u64>) -> &[Range<u64>] {
        self.input.holes_in(bytes)
    }

    /// These bytes, unless a listed hole or the end of the file takes any.
    pub fn bytes(&mut self, range: Range<u64>) -> Result<Option<&[u8]>> {
        if range.end > self.length() || !self.holes_in(range.clone()).is_empty() {
            return Ok(None);
        }
        self.input.view(range).map(Some).map_err(Error::Read)
    }

    /// The first byte from here on that is listed as bad, or is not this one.
    pub fn skip(&mut self, byte: u8, start: u64) -> Result<u64> {
        let hole = self.holes_in(start..u64::MAX).first();
        let end = hole.map_or(self.length(), |hole| hole.start.max(start));
        self.input.skip(byte, start..end).map_err(Error::Read)
    }

    /// Where a hole ends. A blank may be longer than the chunk in which it was found.
    pub fn end_of(&mut self, hole: &Hole) -> Result<u64> {
        let last = hole.bytes.end - 1;
        match self.bytes(last..hole.bytes.end)? {
            Some(&[byte]) => self.skip(byte, last),
            _ => Ok(hole.bytes.end),
        }
    }

    /// The stretch from this bit on. A blank ends it if `is_hole` says so of its byte.
    pub fn stretch(&mut self, bit: u64, is_hole: impl Fn(u8) -> bool) -> Result<Stretch<'_>> {
        let byte = bit / 8;
        let wanted = if self.barrier.is_some() { 1 } else { LOOKAHEAD + 1 };
        if byte < self.loaded.start || byte + wanted > self.loaded.end {
            self.load(byte)?;
        }
        let mut end = self.loaded.end;
        let mut barrier = self.barrier.clone();
        if self.pass == Pass::Survey {
            let mut blanks = self.blanks.iter();
            if let Some((blank, _)) =
                blanks.find(|(blank, with)| blank.end > byte && is_hole(*with))
            {
                end = blank.start;
                barrier = Some(Barrier::Hole(Hole { bytes: blank.clone(), cause: Cause::Blank }));
            }
        }
        Ok(Stretch {
            bytes: &self.buffer,
            origin: self.loaded.start,
            end: bit.max(8 * end),
            barrier,
        })
    }

    fn load(&mut self, byte: u64) -> Result<()> {
        let limit = self.length().max(byte);
        let mut end = limit.min(byte + CHUNK);
        self.barrier = (end == limit).then_some(Barrier::EndOfFile);
        let mut reach = byte.saturating_sub(BLANK_REACH)..end + BLANK_REACH;
        if let Some(hole) = self.input.holes_in(reach.start..byte).last() {
            reach.start = hole.end;
        }
        if let Some(hole) = self.input.holes_in(byte..reach.end).first() {
            (end, reach.end) = (hole.start.max(byte), hole.start);
            self.barrier = Some(Barrier::Hole(Hole { bytes: hole.clone(), cause: Cause::Listed }));
        }
        self.buffer.clear();
        self.blanks.clear();
        if byte < end {
            self.buffer.extend(self.input.view(byte..end).map_err(Error::Read)?);
            for blank in self.input.blanks_in(reach).map_err(Error::Read)? {
                if blank.start < end && blank.end > byte {
                    let with = self.buffer[blank.start.saturating_sub(byte) as usize];
                    self.blanks.push((blank, with));
                }
            }
        }
        self.buffer.extend([0; 8]);
        self.loaded = byte..end;
        self.toggle();
        self.report(end);
        Ok(())
    }

    /// From now on, stretches have this one bit inverted.
    pub fn flip(&mut self, bit: Option<u64>) {
        self.toggle();
        self.flipped = bit;
        self.toggle();
    }

    fn toggle(&mut self) {
        if let Some(bit) = self.flipped.filter(|bit| self.loaded.contains(&(bit / 8))) {
            self.buffer[(bit / 8 - self.loaded.start) as usize] ^= 1 << (bit % 8);
        }
    }

    fn report(&mut self, byte: u64) {
        for reached in &mut self.reached[..=self.pass as usize] {
            *reached = byte.max(*reached);
        }
        let done: u64 = self.reached.iter().map(|reached| reached / 3).sum();
        (self.on_progress)((done as f64 / self.input.length().max(1) as f64).min(1.0));
    }

    /// The bits that have been decoded, over all passes.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Counts bits that have been decoded.
    pub fn spend(&mut self, bits: Range<u64>) {
        self.work += bits.end - bits.start;
        self.furthest = self.furthest.max(bits.end);
    }

    /// If searching has had its share of the work, the bit before which it must not go back.
    pub fn exhausted_until(&self) -> Option<u64> {
        (self.work > FREE_WORK + WORK_PER_BIT * self.furthest).then_some(self.furthest)
    }
}
