//! Writes a code table in the format that its file's name asks for.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use mbdd_table::{ArrayStyle, CodeTable, Export};

use crate::{arguments::BitOrder, output::Output};

#[derive(Args)]
#[command(next_help_heading = "Saving")]
pub struct SaveArgs {
    /// Save the code: .toml, .json or .csv for --code, .h for C, .rs for Rust
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The order of the bits in a C or Rust array
    #[arg(long, value_enum, default_value_t, requires = "output")]
    bit_order: BitOrder,
    /// Replace files that exist
    #[arg(short, long)]
    pub force: bool,
}

impl SaveArgs {
    /// Called before a search, so that a bad path does not waste one.
    pub fn open(&self) -> Result<Option<(Output, Export)>> {
        let Some(path) = &self.output else { return Ok(None) };
        let style = ArrayStyle::new(
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            self.bit_order.into(),
        );
        let export = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("toml") => Export::Toml,
            Some("json") => Export::Json,
            Some("csv") => Export::Csv,
            Some("h" | "hpp") => Export::C(style),
            Some("rs") => Export::Rust(style),
            _ => bail!(
                "cannot tell a format from {}: end it in .toml, .json, .csv, .h or .rs",
                path.display()
            ),
        };
        Ok(Some((Output::create(path, self.force)?, export)))
    }
}

pub fn save(target: Option<(Output, Export)>, table: &CodeTable) -> Result<()> {
    target.map_or(Ok(()), |(output, export)| output.finish_with(&table.export(&export)))
}
