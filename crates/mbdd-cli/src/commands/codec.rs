//! Encoding and decoding files.

use std::{io::Seek, path::PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use huffcode::PrefixCode;
use mbdd_file::{Census, RawFormat};
use mbdd_table::{Column, Inputs};

use crate::{
    arguments::{self, BitOrder},
    files::{self, Output},
    print,
};

#[derive(Args)]
struct Transfer {
    /// The file to read, or - for stdin
    input: PathBuf,
    /// The file to write, or - for stdout
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,
}

#[derive(Args)]
struct StreamArgs {
    /// A table, or a list in which codeword i is for the byte i
    #[arg(long, value_name = "LIST|FILE", group = "table", allow_hyphen_values = true)]
    code: Option<String>,
    /// The same as lengths, for the canonical code, as in DEFLATE
    #[arg(long, value_name = "LIST|FILE", group = "table")]
    lengths: Option<String>,
    /// A bare Huffman stream, with no container
    #[arg(long, requires = "table")]
    raw: bool,
    /// The order of a bare stream's bits in each byte
    #[arg(long, value_enum, default_value_t, requires = "raw")]
    bit_order: BitOrder,
}

impl StreamArgs {
    fn code(&self) -> Result<Option<PrefixCode>> {
        let code = arguments::table("--code", self.code.as_deref(), Column::Codeword)?;
        let lengths = arguments::table("--lengths", self.lengths.as_deref(), Column::Length)?;
        if code.is_none() && lengths.is_none() {
            return Ok(None);
        }
        Ok(Some(Inputs::new().code(code).lengths(lengths).resolve()?.code_by_value()?))
    }
}

/// Write an .mbd file, with a given code or one from a quick search
#[derive(Args)]
#[command(after_help = "Examples:
  mbdd encode book.txt -o book.mbd
  mbdd search --sample book.txt --effort low -o code.toml
  mbdd encode book.txt --raw --code code.toml -o book.bin")]
pub struct Encode {
    #[command(flatten)]
    transfer: Transfer,
    #[command(flatten)]
    stream: StreamArgs,
    /// The longest codeword that the search may use; 11 decodes fastest
    #[arg(long, value_name = "BITS", conflicts_with = "table", value_parser = clap::value_parser!(u8).range(1..=64))]
    max_length: Option<u8>,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let Transfer { input, output, force } = &self.transfer;
        let (code, name) = (self.stream.code()?, || files::input_name(input));
        let mut output = Output::create_binary(output, *force)?;
        if let Some(code) = code.as_ref().filter(|_| self.stream.raw) {
            let format = RawFormat::new(code, self.stream.bit_order.into());
            let size = format.encode(files::open(input)?, &mut output).with_context(name)?;
            print::message(match size.padding_is_ambiguous {
                true => format!(
                    "warning: the padding reads as symbols: decode with --bits {}",
                    size.bits
                ),
                false => format!("note: the stream has {} bits", size.bits),
            });
            return output.finish();
        }
        let mut file = files::open_seekable(input)?;
        let census = Census::of(&file).with_context(name)?;
        let code = code.map_or_else(|| self.search(&census), Ok)?;
        file.rewind()?;
        mbdd_file::encode(file, &census, &code, &mut output).with_context(name)?;
        output.finish()
    }

    fn search(&self, census: &Census) -> Result<PrefixCode> {
        let source = census.source();
        let lengths = source.limited_lengths(self.max_length.unwrap_or(huffcode::MAX_LENGTH))?;
        Ok(mbdd_search::quick_code(&source, &lengths)?)
    }
}

/// Decode an .mbd file or a bare stream, from either end
#[derive(Args)]
#[command(after_help = "Examples:
  mbdd decode book.mbd -o copy.txt
  mbdd decode book.mbd --backward
  mbdd decode book.bin --raw --code code.toml --backward")]
#[command(mut_arg("code", |arg| arg.requires("raw")), mut_arg("lengths", |arg| arg.requires("raw")))]
pub struct Decode {
    #[command(flatten)]
    transfer: Transfer,
    /// Start at the end, and write the last byte first
    #[arg(long)]
    backward: bool,
    #[command(flatten)]
    stream: StreamArgs,
    /// The bits of a bare stream to decode [default: all but an unfinished codeword in the last byte]
    #[arg(long, value_name = "N", requires = "raw")]
    bits: Option<u64>,
    /// The bits before a bare stream's first codeword
    #[arg(long, value_name = "N", default_value_t = 0, requires = "raw")]
    skip_bits: u64,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let Transfer { input, output, force } = &self.transfer;
        let (code, mut output) = (self.stream.code()?, Output::create(output, *force)?);
        let raw = code.as_ref().map(|code| RawFormat::new(code, self.stream.bit_order.into()));
        match (raw.map(|raw| raw.skip_bits(self.skip_bits).bits(self.bits)), self.backward) {
            (Some(raw), true) => raw.decode_backward(files::open_seekable(input)?, &mut output),
            (Some(raw), false) => raw.decode(files::open(input)?, &mut output),
            (None, true) => mbdd_file::decode_backward(files::open_seekable(input)?, &mut output),
            (None, false) => mbdd_file::decode(files::open(input)?, &mut output),
        }
        .with_context(|| files::input_name(input))?;
        output.finish()
    }
}

/// Print the end of an .mbd file's contents, without reading the rest
#[derive(Args)]
#[command(after_help = "Example:\n  mbdd tail -n 3 book.mbd")]
pub struct Tail {
    /// The number of lines
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    lines: u64,
    /// The number of bytes
    #[arg(short = 'c', long, value_name = "N", conflicts_with = "lines")]
    bytes: Option<u64>,
    #[command(flatten)]
    transfer: Transfer,
}

impl Tail {
    pub fn run(self) -> Result<()> {
        let Transfer { input, output, force } = &self.transfer;
        let tail = self.bytes.map_or(mbdd_file::Tail::Lines(self.lines), mbdd_file::Tail::Bytes);
        let mut output = Output::create(output, *force)?;
        mbdd_file::tail(files::open_seekable(input)?, tail, &mut output)
            .with_context(|| files::input_name(input))?;
        output.finish()
    }
}
