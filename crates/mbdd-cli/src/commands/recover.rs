use std::{io::BufWriter, ops::Range, path::PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use mbdd_file::{Region, Report, Trust};
use mbdd_table::Grid;
use serde_json::json;

use crate::{
    files::{self, Output, is_standard},
    print::{self, Format, FormatArg, Record},
};

/// Save what is left of a damaged .mbd file
///
/// Every byte keeps its offset, and lost ones are zeros. The report lists the ranges that are
/// verified, unverified or lost; it goes to stderr if the data goes to stdout. The exit status is 0
/// whenever there is an output, even with losses.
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
    #[command(flatten)]
    format: FormatArg,
}

fn hole(text: &str) -> Result<Range<u64>> {
    let number = |text: &str| match text.trim().strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.trim().parse().ok(),
    };
    let range = || {
        let (offset, length) = text.split_once(':')?;
        Some(number(offset)?..number(offset)?.checked_add(number(length)?)?)
    };
    range().context("give an offset and a length in bytes, as in 4096:512 or 0x1000:0x200")
}

impl Recover {
    pub fn run(self) -> Result<()> {
        let (mut output, input) =
            (Output::create(&self.output, self.force)?, files::open_seekable(&self.input)?);
        let metadata = input.metadata()?;
        if let Some(last) =
            self.bad.iter().map(|hole| hole.start).max().filter(|_| metadata.is_file())
        {
            let length = metadata.len();
            ensure!(
                last < length,
                "--bad starts at {last}, past the {length} bytes of the .mbd file: check it"
            );
        }
        let report =
            mbdd_file::recover(input, &self.bad, BufWriter::with_capacity(1 << 18, &mut output));
        let report = report.with_context(|| files::input_name(&self.input))?;
        output.finish()?;
        let text = describe(&report, self.format.format);
        if is_standard(&self.output) {
            print::message(text.trim_end());
            return Ok(());
        }
        print::data(text)
    }
}

fn describe(report: &Report, format: Format) -> String {
    let row = |Region { range, trust, .. }: &Region| {
        let cells = [
            ("start", json!(range.start)),
            ("end", json!(range.end)),
            ("trust", json!(trust.to_string())),
        ];
        cells.into_iter().map(|(key, value)| (key.into(), value)).collect()
    };
    let rows: Vec<Record> = report.regions.iter().map(row).collect();
    let [verified, unverified, lost] =
        [Trust::Verified, Trust::Unverified, Trust::Lost].map(|t| report.bytes(t));
    let written = report.written;
    let mut text = format.table(
        &Grid::of_records(&["start", "end", "trust"], &rows),
        json!({ "written": written, "verified": verified, "unverified": unverified, "lost": lost, "regions": rows }),
    );
    if format == Format::Text {
        text += &format!(
            "wrote {written} bytes: {verified} verified, {unverified} unverified, {lost} lost\n"
        );
    }
    text
}
