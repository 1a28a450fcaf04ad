//! Saving what is left of damaged files.

mod describe;
mod entries;
mod folder;
mod holes;
mod job;
mod kind;
mod photo;
mod region_map;
mod remarks;

use std::{
    io,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::{descriptor, output::is_stdout, print::FormatArg, progress::Bar, status::NotWhole};
use holes::HoleArgs;
use job::{Job, Target};
use kind::Kind;

/// Save what is left of a damaged gzip, ZIP, Office, JPEG or .mbd file
///
/// The format is known by the content. Bytes keep their offsets, and lost ones are zeros. In gzip
/// and ZIP files, copies of lost bytes are lost too, so the losses are scattered.
///
/// The report tells what is verified, unverified or lost, and which input was of no use. It goes to
/// stderr if the data goes to stdout. Without --strict, the exit status is 0 whenever there is an
/// output, even with losses.
#[derive(Args)]
#[command(after_help = "Example:\n  mbdd recover book.mbd --bad 1024:512 -o saved.txt")]
pub struct Recover {
    /// The files to read, or - for stdin
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file to write, or - for stdout; for several inputs, a folder
    #[arg(short, long, value_name = "FILE", required_unless_present = "extract")]
    output: Option<PathBuf>,
    /// Unpack a tar or ZIP archive into DIR/verified, unverified, guessed and partial
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    extract: Option<PathBuf>,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    /// The format, where the content does not tell
    #[arg(long = "as", value_name = "FORMAT")]
    kind: Option<Kind>,
    #[command(flatten)]
    holes: HoleArgs,
    /// Infer lost bytes of a gzip or ZIP file from the places that they are copied to
    #[arg(long)]
    guess: bool,
    /// What to write for each lost byte: a character such as '?', or a value such as 0x20 [default: 0x00]
    #[arg(long, value_name = "BYTE", value_parser = byte, allow_hyphen_values = true)]
    fill: Option<u8>,
    /// Take a photo's lost header from this one, of the same camera and settings
    #[arg(long, value_name = "GOOD.jpg")]
    like: Option<PathBuf>,
    /// Paint the lost parts of a photo magenta, in place of filling them in
    #[arg(long)]
    mark_lost: bool,
    /// Exit with 3 unless the result is whole; it is written all the same
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    format: FormatArg,
}

fn byte(text: &str) -> Result<u8> {
    match text.as_bytes() {
        [character] => Ok(*character),
        _ => holes::number(text)
            .and_then(|value| value.try_into().ok())
            .context("give one ASCII character, or a value from 0x00 to 0xFF"),
    }
}

impl Recover {
    pub fn run(self) -> Result<()> {
        let is_whole = match (&self.inputs[..], &self.output, &self.extract) {
            ([input], None, Some(folder)) => self.one(input, Target::Entries(folder))?,
            ([input], Some(output), _) if !output.is_dir() => {
                self.one(input, Target::File(output))?
            }
            _ => {
                ensure!(
                    self.holes.is_empty(),
                    "--bad and --bad-map tell of one file: give one input, and a file as -o"
                );
                folder::recover_all(&self)?
            }
        };
        if self.strict && !is_whole { Err(NotWhole.into()) } else { Ok(()) }
    }

    /// Returns whether the result is whole.
    fn one(&self, input: &Path, target: Target) -> Result<bool> {
        let format = self.format.format;
        let bar = Bar::new();
        let job =
            Job { arguments: self, input, target, most_regions: describe::most_regions(format) };
        let outcome = job.run(&|fraction| bar.show("recovering", fraction))?;
        drop(bar);
        let is_whole = outcome.is_whole();
        if matches!(target, Target::File(path) if is_stdout(path)) {
            // Like any message, it may find stderr closed.
            let _ = describe::describe(outcome, format, io::stderr().lock());
        } else {
            let described =
                descriptor::stdout().and_then(|stdout| describe::describe(outcome, format, stdout));
            described.context("cannot write the report")?;
        }
        Ok(is_whole)
    }
}
