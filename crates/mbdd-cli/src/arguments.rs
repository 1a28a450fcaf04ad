//! The arguments that several commands share.

use std::{
    fmt::Debug,
    io,
    path::{Path, PathBuf},
    str::FromStr,
};

use anyhow::{Context, Result, bail};
use clap::{
    Args, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};
use mbdd_table::{CodeTable, Column, Inputs, Table};

use crate::{files::is_standard, print};

/// A library's choice, by the names that it has in configs too.
pub fn named<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: Debug> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).map(|name| name.parse().expect("each listed name parses"))
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum BitOrder {
    /// The first bit is the highest, as in HPACK and JPEG
    #[default]
    Msb,
    /// The first bit is the lowest, as in DEFLATE
    Lsb,
}

impl From<BitOrder> for bidecode::BitOrder {
    fn from(order: BitOrder) -> Self {
        match order {
            BitOrder::Msb => Self::Msb,
            BitOrder::Lsb => Self::Lsb,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Source")]
pub struct SourceArgs {
    /// Codeword lengths, such as 2,2,2,3,3, or a table; 0 marks an unused symbol [default: Huffman's]
    #[arg(long, value_name = "LIST|FILE", allow_hyphen_values = true)]
    lengths: Option<String>,

    /// Counts, probabilities or fractions, or a table of symbol, weight and maybe length [default: 2^-length]
    #[arg(long, value_name = "LIST|FILE", allow_hyphen_values = true)]
    weights: Option<String>,

    /// Take the weights from the bytes of this file
    #[arg(long, value_name = "FILE", conflicts_with = "weights")]
    pub sample: Option<PathBuf>,

    /// Give a codeword to the bytes that the sample lacks, too
    #[arg(long, requires = "sample")]
    all_bytes: bool,

    /// The longest codeword allowed
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u8).range(1..=64))]
    pub max_length: Option<u8>,
}

impl SourceArgs {
    pub fn table(&self) -> Result<CodeTable> {
        self.with_code(None, None)
    }

    /// `sample` is the sample's table, if the caller has read that already.
    fn with_code(&self, code: Option<&str>, sample: Option<Table>) -> Result<CodeTable> {
        if code.is_none()
            && self.lengths.is_none()
            && self.weights.is_none()
            && self.sample.is_none()
        {
            bail!("nothing to work on: give --code, --lengths, --weights or --sample (see --help)");
        }
        let weights = match (&self.sample, sample) {
            (_, Some(sample)) => Some(sample),
            (Some(path), _) if is_standard(path) => {
                Some(Table::from_sample(io::stdin(), self.all_bytes)?)
            }
            (Some(path), _) => Some(Table::read_sample(path, self.all_bytes)?),
            (None, _) => table("--weights", self.weights.as_deref(), Column::Weight)?,
        };
        let inputs = Inputs::new()
            .code(table("--code", code, Column::Codeword)?)
            .lengths(table("--lengths", self.lengths.as_deref(), Column::Length)?)
            .weights(weights);
        Ok(inputs.max_length(self.max_length).resolve()?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Source")]
pub struct CodeArgs {
    /// Codewords as they are sent, such as 0,10,11, or a table [default: the canonical code]
    #[arg(long, value_name = "LIST|FILE", allow_hyphen_values = true, conflicts_with = "lengths")]
    code: Option<String>,

    #[command(flatten)]
    pub source: SourceArgs,
}

impl CodeArgs {
    pub fn table(&self) -> Result<CodeTable> {
        self.source.with_code(self.code.as_deref(), None)
    }

    pub fn table_with_sample(&self, sample: impl io::Read) -> Result<CodeTable> {
        let sample = Table::from_sample(sample, self.source.all_bytes).context("--sample")?;
        self.source.with_code(self.code.as_deref(), Some(sample))
    }
}

/// Reads the value of a flag: a list, a file, or `-` for stdin.
pub fn table(flag: &'static str, value: Option<&str>, wanted: Column) -> Result<Option<Table>> {
    let read = |value: &str| match value {
        "-" => Table::parse(&mbdd_table::read_limited(io::stdin())?, wanted),
        _ => Table::from_path_or_list(value, Path::new(""), wanted),
    };
    let table = value.map(read).transpose().context(flag)?;
    for note in table.iter().flat_map(Table::notes) {
        print::message(format_args!("note: {flag}: {note}"));
    }
    Ok(table)
}
