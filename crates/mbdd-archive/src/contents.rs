//! The bytes of one entry, held until it is known how far they can be trusted.

use std::{
    io::{self, BufWriter, Read, Seek, Write},
    ops::Range,
};

use mbdd_damage::{Destination, Standing};
use tempfile::SpooledTempFile;

use crate::{Condition, Entry};

/// A larger entry moves to a temporary file.
const IN_MEMORY: usize = 1 << 24;
/// The flaws that are kept. An entry with more is too large to be mended anyway.
const MAX_FLAWS: usize = 1 << 22;

pub struct Contents {
    spool: BufWriter<SpooledTempFile>,
    fill: u8,
    pub size: u64,
    guessed: u64,
    lost: u64,
    worst: Standing,
    is_doubtful: bool,
    has_open_gap: bool,
    /// The ranges that are guessed, doubtful or lost. An empty one is a gap of unknown length.
    pub flaws: Vec<(Range<u64>, Standing)>,
}

impl Contents {
    pub fn new(fill: u8) -> Self {
        Self {
            spool: BufWriter::new(SpooledTempFile::new(IN_MEMORY)),
            fill,
            size: 0,
            guessed: 0,
            lost: 0,
            worst: Standing::Verified,
            is_doubtful: false,
            has_open_gap: false,
            flaws: Vec::new(),
        }
    }

    pub fn is_all_lost(&self) -> bool {
        self.lost == self.size && self.worst == Standing::Lost
    }

    pub fn has_unverified(&self) -> bool {
        self.worst > Standing::Verified
    }

    pub fn has_all_flaws(&self) -> bool {
        self.flaws.len() < MAX_FLAWS
    }

    /// Enters its figures and its condition.
    pub fn describe(&self, entry: &mut Entry) {
        (entry.size, entry.guessed, entry.lost) = (self.size, self.guessed, self.lost);
        let condition =
            if self.is_all_lost() { Condition::Lost } else { Condition::of(self.worst) };
        entry.condition = entry.condition.max(condition);
        if self.is_doubtful {
            entry.notes.push("damage that was not found may lie in it".into());
        }
        if self.has_open_gap {
            entry.notes.push("an unknown number of bytes is missing".into());
        }
    }

    pub fn into_reader(self) -> io::Result<impl Read> {
        let mut spool = self.spool.into_inner()?;
        spool.rewind()?;
        Ok(spool)
    }

    fn mark(&mut self, count: u64, standing: Standing) {
        self.worst = self.worst.max(standing);
        if standing > Standing::Unverified && self.has_all_flaws() {
            self.flaws.push((self.size..self.size + count, standing));
        }
        self.size += count;
    }
}

impl Destination for Contents {
    fn put(&mut self, bytes: &[u8], standing: Standing) -> io::Result<()> {
        if !bytes.is_empty() {
            self.mark(bytes.len() as u64, standing);
            self.guessed += if standing == Standing::Guessed { bytes.len() as u64 } else { 0 };
            self.is_doubtful |= standing == Standing::Doubtful;
        }
        self.spool.write_all(bytes)
    }

    fn lose(&mut self, count: u64) -> io::Result<()> {
        if count > 0 {
            self.mark(count, Standing::Lost);
            self.lost += count;
        }
        io::copy(&mut io::repeat(self.fill).take(count), &mut self.spool).map(drop)
    }

    fn lose_place(&mut self) -> io::Result<()> {
        self.mark(0, Standing::Lost);
        self.has_open_gap = true;
        Ok(())
    }
}

/// Hands the same to two destinations.
pub struct Both<'a>(pub &'a mut dyn Destination, pub &'a mut dyn Destination);

impl Destination for Both<'_> {
    fn put(&mut self, bytes: &[u8], standing: Standing) -> io::Result<()> {
        self.0.put(bytes, standing).and_then(|()| self.1.put(bytes, standing))
    }

    fn lose(&mut self, count: u64) -> io::Result<()> {
        self.0.lose(count).and_then(|()| self.1.lose(count))
    }

    fn lose_place(&mut self) -> io::Result<()> {
        self.0.lose_place().and_then(|()| self.1.lose_place())
    }
}
