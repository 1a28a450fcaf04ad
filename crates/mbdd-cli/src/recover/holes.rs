//! What the user knows of the damage.

use std::{
    io::Read,
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use mbdd_damage::Mapfile;

use crate::{files, print};

const MAX_MAPFILE: u64 = 64 << 20;

#[derive(Args)]
pub struct HoleArgs {
    /// Bytes of the input that are known to be bad, and are not read; may be repeated
    #[arg(long, value_name = "OFFSET:LEN", value_parser = hole)]
    bad: Vec<Range<u64>>,
    /// The same from a GNU ddrescue mapfile of the input: all that is not marked +
    #[arg(long, value_name = "FILE")]
    pub bad_map: Option<PathBuf>,
}

pub struct Holes {
    pub ranges: Vec<Range<u64>>,
    /// Whether the original was longer than the input. ddrescue's copy ends with the last byte that
    /// it could read.
    pub is_end_lost: bool,
}

pub fn number(text: &str) -> Option<u64> {
    match text.trim().strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.trim().parse().ok(),
    }
}

fn hole(text: &str) -> Result<Range<u64>> {
    let range = || {
        let (offset, length) = text.split_once(':')?;
        Some(number(offset)?..number(offset)?.checked_add(number(length)?)?)
    };
    range().context("give an offset and a length in bytes, as in 4096:512 or 0x1000:0x200")
}

impl HoleArgs {
    pub fn is_empty(&self) -> bool {
        self.bad.is_empty() && self.bad_map.is_none()
    }

    /// The holes of an input that has this length.
    pub fn holes(&self, length: u64) -> Result<Holes> {
        for Range { start, .. } in &self.bad {
            ensure!(
                *start < length,
                "--bad starts at {start}, past the {length} bytes of the file: check it"
            );
        }
        let mut holes = Holes { ranges: self.bad.clone(), is_end_lost: false };
        if let Some(path) = &self.bad_map {
            let map =
                read_map(path, length).with_context(|| format!("--bad-map: {}", path.display()))?;
            holes.is_end_lost =
                map.holes.iter().chain(&map.rescued).any(|range| range.end > length);
            holes.ranges.extend(map.holes);
        }
        Ok(holes)
    }
}

fn read_map(path: &Path, length: u64) -> Result<Mapfile> {
    let mut bytes = Vec::new();
    files::open(path)?.take(MAX_MAPFILE).read_to_end(&mut bytes)?;
    ensure!((bytes.len() as u64) < MAX_MAPFILE, "it is over 64 MiB: check the path");
    let text = String::from_utf8_lossy(&bytes);
    ensure!(!text.trim().is_empty(), "the mapfile is empty: give the one that ddrescue wrote");
    let map = Mapfile::read(&text)?;
    match map.rescued {
        Some(Range { start: start @ 1.., end }) if end > length && end - start <= length => bail!(
            "the mapfile does not fit the file: it has bytes {start} to {end} rescued, and the file \
             has {length}. After `ddrescue -i OFFSET -o 0` its positions are the disk's: \
             subtract the offset with `ddrescuelog --shift -i OFFSET -o 0 MAPFILE`"
        ),
        Some(Range { end, .. }) if end > length => print::message(format_args!(
            "note: the mapfile does not fit the file: it has bytes up to {end} rescued, and the \
             file has {length}. Check that it is this file's"
        )),
        _ => {}
    }
    Ok(map)
}
