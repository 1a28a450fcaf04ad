//! The one trait of all formats.

use std::{
    io::{self, Write},
    ops::Range,
    path::{Path, PathBuf},
};

use mbdd_archive::Folder;
use mbdd_damage::{Input, Options, Seekable};

use crate::{Error, Kind, Outcome, error::Result};

/// The bytes at each end that are looked at. A ZIP file's end record lies within so many.
const SAMPLE: u64 = 1 << 16;

pub trait Format: Sync {
    fn kind(&self) -> Kind;

    /// Whether a file that starts so is surely of this format.
    fn starts(&self, head: &[u8]) -> bool;

    /// Those of its files' names.
    fn endings(&self) -> &[&str];

    /// Whether a file that has lost its start and its name looks like one.
    fn has_traces(&self, sample: &mut Sample) -> bool;

    fn recover(&self, job: Job, output: &mut dyn Write) -> Result<Outcome>;

    fn extract(&self, _job: Job, _folder: Folder) -> Result<Outcome> {
        Err(Error::NoArchive(self.kind()))
    }
}

/// One file, and what the caller has chosen for it.
pub struct Job<'a> {
    pub input: &'a mut dyn Seekable,
    pub options: Options<'a>,
    /// That of the result.
    pub name: &'a Path,
    pub like: &'a [PathBuf],
    pub marks_lost: bool,
}

pub struct Sample<'a> {
    pub head: Vec<u8>,
    pub tail: Vec<u8>,
    pub input: &'a mut dyn Seekable,
    pub holes: &'a [Range<u64>],
}

impl<'a> Sample<'a> {
    pub fn of(input: &'a mut dyn Seekable, holes: &'a [Range<u64>]) -> io::Result<Self> {
        let mut file = Input::new(&mut *input, holes)?;
        let end = file.length();
        let (head, tail) = (file.read(0..SAMPLE)?, file.read(end.saturating_sub(SAMPLE)..end)?);
        Ok(Self { head, tail, input, holes })
    }
}
