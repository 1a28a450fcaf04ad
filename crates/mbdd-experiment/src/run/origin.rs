//! All that an experiment is made from, so that a record of its run can stand in for its config.

use std::{collections::BTreeMap, fs, io, path::Path};

use serde::{Deserialize, Serialize};

use crate::Error;

/// A larger sample would swamp the record, so it is left where it is.
const MAX_INPUT: u64 = mbdd_table::MAX_FILE_BYTES as u64;
/// A larger file is not read as a record.
const MAX_RECORD: u64 = 1 << 29;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Origin {
    /// The config's text.
    pub config: String,
    pub quick: bool,
    /// By the paths that the config has for them.
    pub inputs: BTreeMap<String, Contents>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Contents {
    Text(String),
    Hex(String),
    /// It is too large, or was a pipe.
    LeftOut,
}

impl Contents {
    pub fn of(path: &Path) -> Self {
        let is_kept =
            path.metadata().is_ok_and(|found| found.is_file() && found.len() <= MAX_INPUT);
        match is_kept.then(|| fs::read(path).ok()).flatten().map(String::from_utf8) {
            Some(Ok(text)) => Self::Text(text),
            Some(Err(binary)) => {
                Self::Hex(binary.as_bytes().iter().map(|byte| format!("{byte:02x}")).collect())
            }
            None => Self::LeftOut,
        }
    }

    /// Returns whether there was anything to write.
    pub fn write_to(&self, path: &Path) -> io::Result<bool> {
        let byte = |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
        match self {
            Self::Text(text) => fs::write(path, text)?,
            Self::Hex(digits) => fs::write(
                path,
                digits
                    .as_bytes()
                    .chunks(2)
                    .map(byte)
                    .collect::<Option<Vec<_>>>()
                    .ok_or(io::ErrorKind::InvalidData)?,
            )?,
            Self::LeftOut => return Ok(false),
        }
        Ok(true)
    }
}

/// Those of each experiment in a record.
pub fn of_record(record: impl io::Read) -> Result<Vec<Origin>, Error> {
    #[derive(Deserialize)]
    struct Record {
        experiments: Vec<Origin>,
    }
    let record: Record = serde_json::from_reader(io::BufReader::new(record.take(MAX_RECORD)))
        .map_err(|error| Error::config(format!("this is no record of a run ({error}): give a record.json as it was written, or a TOML config")))?;
    Some(record.experiments)
        .filter(|all| !all.is_empty())
        .ok_or(Error::config("the record has no experiment: give another"))
}
