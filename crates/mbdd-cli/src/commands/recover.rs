//! Saving what is left of a damaged file.

use std::{
    fs::File,
    io::{self, BufWriter, Read, Seek},
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use clap::Args;
use mbdd_damage::Input;

use crate::{
    files,
    output::{Output, is_stdout},
    print::FormatArg,
    progress::Bar,
    recovery,
};

const GZIP_ENDINGS: [&str; 3] = ["gz", "tgz", "bgz"];
const MAX_MAPFILE: u64 = 64 << 20;

/// Save what is left of a damaged .mbd or gzip file
///
/// Bytes keep their offsets, and lost ones are zeros. The report lists the ranges that are
/// verified, unverified or lost, and the input that was of no use; it goes to stderr if the data
/// goes to stdout. The exit status is 0 whenever there is an output, even with losses.
///
/// A gzip file is known by its first bytes, or else by a name that ends in .gz, .tgz or .bgz. Bytes
/// that are copies of lost ones are lost too, so its losses are scattered.
#[derive(Args)]
#[command(after_help = "Example:\n  mbdd recover book.mbd --bad 1024:512 -o saved.txt")]
pub struct Recover {
    /// The file to read, or - for stdin
    input: PathBuf,
    /// The file to write, or - for stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,
    /// Bytes of the input that are known to be bad, and are not read; may be repeated
    #[arg(long, value_name = "OFFSET:LEN", value_parser = hole)]
    bad: Vec<Range<u64>>,
    /// The same from a GNU ddrescue mapfile of the input: all that is not marked +
    #[arg(long, value_name = "FILE")]
    bad_map: Option<PathBuf>,
    /// What to write for each lost byte: a character such as '?', or a value such as 0x20 [default: 0x00]
    #[arg(long, value_name = "BYTE", value_parser = byte, allow_hyphen_values = true)]
    fill: Option<u8>,
    #[command(flatten)]
    format: FormatArg,
}

fn number(text: &str) -> Option<u64> {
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

fn byte(text: &str) -> Result<u8> {
    match text.as_bytes() {
        [character] => Ok(*character),
        _ => number(text)
            .and_then(|value| value.try_into().ok())
            .context("give one ASCII character, or a value from 0x00 to 0xFF"),
    }
}

/// By the first bytes if they are those of either format, and else by the name.
fn is_gzip(path: &Path, file: &mut File, holes: &[Range<u64>]) -> bool {
    let start = Input::new(&mut *file, holes).and_then(|mut input| input.read(0..4));
    let _ = file.rewind();
    match start.unwrap_or_default() {
        start if start.starts_with(&mbdd_gzip::MAGIC) => true,
        start if start.starts_with(&mbdd_file::MAGIC[..]) => false,
        _ => path.extension().is_some_and(|ending| {
            GZIP_ENDINGS.iter().any(|gzip| ending.eq_ignore_ascii_case(gzip))
        }),
    }
}

impl Recover {
    pub fn run(self) -> Result<()> {
        let mut output = Output::create_like(&self.output, self.force, &self.input)?;
        let mut input = files::open_seekable(&self.input)?;
        let metadata = input.metadata()?;
        let holes = self.holes(metadata.is_file().then_some(metadata.len()))?;
        let is_gzip = is_gzip(&self.input, &mut input, &holes);
        let fill = self.fill.unwrap_or(0);
        let format = self.format.format;
        let mut map = recovery::map_for(format);
        let buffered = BufWriter::with_capacity(1 << 18, &mut output);
        let report = if is_gzip {
            let bar = Bar::new();
            let recovery = mbdd_gzip::Recovery::new().holes(&holes).fill(fill);
            let recovery = recovery.on_progress(|fraction| bar.show("recovering", fraction));
            let report = recovery.on_region(|region| map.push(&region)).run(input, buffered);
            output.blame(&self.input, report)?
        } else {
            let report = mbdd_file::recover_with_fill(input, &holes, fill, buffered);
            output.blame(&self.input, report)?
        };
        report.regions.iter().for_each(|region| map.push(region));
        output.finish()?;
        if is_stdout(&self.output) {
            // Like any message, it may find stderr closed.
            let _ = recovery::describe(&report, map, format, io::stderr().lock());
            return Ok(());
        }
        recovery::describe(&report, map, format, io::stdout().lock())
            .context("cannot write the report")
    }

    /// The holes of an input that has this length.
    fn holes(&self, length: Option<u64>) -> Result<Vec<Range<u64>>> {
        let length = length.unwrap_or(u64::MAX);
        for Range { start, .. } in &self.bad {
            ensure!(
                *start < length,
                "--bad starts at {start}, past the {length} bytes of the file: check it"
            );
        }
        let mut holes = self.bad.clone();
        if let Some(path) = &self.bad_map {
            let context = || format!("--bad-map: {}", path.display());
            let mut bytes = Vec::new();
            files::open(path)?.take(MAX_MAPFILE).read_to_end(&mut bytes).with_context(context)?;
            let listed = mbdd_damage::read_mapfile(&String::from_utf8_lossy(&bytes));
            let listed = listed.with_context(context)?;
            ensure!(
                (bytes.len() as u64) < MAX_MAPFILE,
                "{}: it is over 64 MiB: check the path",
                context()
            );
            // ddrescue's copy ends at the last byte that it read, so holes may lie past the end.
            holes.extend(listed);
        }
        Ok(holes)
    }
}
