use std::{
    collections::HashMap,
    fmt,
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

use huffcode::{Codeword, MAX_SYMBOLS, Source};

use crate::{
    Error, Label, Place, decode_text, document, layout, list,
    number::{self, Field},
    read_limited,
};

/// What a column of a table holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Names or values of symbols.
    Symbol,
    /// Counts or probabilities.
    Weight,
    /// Codeword lengths.
    Length,
    /// Codewords.
    Codeword,
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Symbol => "symbol",
            Self::Weight => "weight",
            Self::Length => "length",
            Self::Codeword => "codeword",
        })
    }
}

/// What a reader found, with the numbers still as text.
#[derive(Debug)]
pub(crate) struct Columns {
    pub labels: Option<Vec<(Place, Label)>>,
    pub notes: Vec<String>,
    fields: Vec<(Column, Vec<Field>)>,
    delimiter: u8,
}

impl Columns {
    pub fn new(delimiter: u8) -> Self {
        Self { labels: None, notes: Vec::new(), fields: Vec::new(), delimiter }
    }

    pub fn set(&mut self, column: Column, fields: Vec<Field>) {
        self.fields.push((column, fields));
    }

    fn get(&self, column: Column) -> Option<&[Field]> {
        self.fields.iter().find(|(held, _)| *held == column).map(|(_, fields)| &fields[..])
    }

    fn into_table(mut self, wanted: Column) -> Result<Table, Error> {
        if wanted == Column::Codeword && self.get(wanted).is_none() {
            self.notes
                .push("it has lengths and no codewords, so the canonical code is used".into());
        }
        let stand_in = match wanted {
            Column::Codeword => Column::Length,
            Column::Length => Column::Codeword,
            _ => wanted,
        };
        let main = self.get(wanted).or(self.get(stand_in)).filter(|fields| !fields.is_empty());
        let size = main.ok_or(Error::Missing(wanted))?.len();
        if size > MAX_SYMBOLS {
            return Err(huffcode::Error::TooManySymbols(size).into());
        }
        let sizes = self.fields.iter().map(|(column, fields)| (fields.len(), *column));
        let mut sizes =
            sizes.chain(self.labels.iter().map(|labels| (labels.len(), Column::Symbol)));
        if let Some(other) = sizes.find(|other| other.0 != size) {
            return Err(Error::CountMismatch(other, (size, wanted)));
        }

        let weights = self.get(Column::Weight).map(|f| number::weights(f, self.delimiter));
        let lengths = self.get(Column::Length).map(|f| f.iter().map(number::length).collect());
        let (weights, mut lengths): (_, Option<Vec<u8>>) =
            (weights.transpose()?, lengths.transpose()?);
        let word = |(i, field)| number::codeword(field, lengths.as_ref().map(|l: &Vec<u8>| l[i]));
        let codewords =
            self.get(Column::Codeword).map(|f| f.iter().enumerate().map(word).collect());
        let codewords: Option<Vec<Option<Codeword>>> = codewords.transpose()?;
        if let Some(words) = &codewords {
            lengths = Some(words.iter().map(|word| word.map_or(0, Codeword::length)).collect());
        }
        let labels = self.labels.map(distinct).transpose()?;
        Ok(Table { size, labels, weights, lengths, codewords, is_sample: false, notes: self.notes })
    }
}

fn distinct(labels: Vec<(Place, Label)>) -> Result<Vec<Label>, Error> {
    let mut seen = HashMap::new();
    for (place, label) in &labels {
        if *label == Label::Name(String::new()) {
            return Err(Error::entry(*place, "has no symbol: name it, and write a space as \" \""));
        }
        if let Some(first) = seen.insert(label, place) {
            let why = format!("duplicate symbol {label}, already at {first}: keep one of the two");
            return Err(Error::entry(*place, why));
        }
    }
    Ok(labels.into_iter().map(|(_, label)| label).collect())
}

/// The columns of one file or list. [`Inputs`](crate::Inputs) turns tables into a code and a source.
///
/// Each reader takes the column that is wanted. It must be there, and a column with no heading is
/// taken for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub(crate) size: usize,
    pub(crate) labels: Option<Vec<Label>>,
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) lengths: Option<Vec<u8>>,
    pub(crate) codewords: Option<Vec<Option<Codeword>>>,
    pub(crate) is_sample: bool,
    notes: Vec<String>,
}

impl Table {
    /// Reads the contents of a file: CSV with any usual delimiter, JSON or TOML.
    pub fn parse(bytes: &[u8], wanted: Column) -> Result<Self, Error> {
        let text = decode_text(bytes)?;
        let start = text.trim_start();
        // A bracket may also be the first symbol of a CSV file.
        let is_bracketed = start.starts_with(['{', '[', '('])
            && !start[1..].trim_start_matches(' ').starts_with([',', ';', '\t', '|']);
        let is_json = (is_bracketed && start[1..].contains([':', '"', '[']))
            || (start.starts_with("//") && start.contains('{'));
        let columns = match () {
            () if is_toml(start) => document::parse(&document::toml(&text)?, wanted),
            () if is_json => document::parse(&document::json(&text)?, wanted),
            () if is_bracketed && start.trim_end().ends_with(['}', ']', ')']) => {
                list::parse(start, wanted)
            }
            () => layout::parse(&text, wanted),
        };
        columns?.into_table(wanted)
    }

    /// Reads a file, and names it in any error.
    pub fn read(path: &Path, wanted: Column) -> Result<Self, Error> {
        in_file(path, |file| Self::parse(&read_limited(file)?, wanted))
    }

    /// Reads a list such as `2,2,3`, `(2 2 3)` or `{0, 10, 11}`.
    pub fn from_list(text: &str, wanted: Column) -> Result<Self, Error> {
        if text.trim_start().starts_with('{') && text.contains(':') {
            return Self::parse(text.as_bytes(), wanted);
        }
        list::parse(text, wanted)?.into_table(wanted)
    }

    /// Reads a file, whose path is relative to `base`, or else a list.
    pub fn from_path_or_list(text: &str, base: &Path, wanted: Column) -> Result<Self, Error> {
        let path = base.join(text);
        let has_extension = path.extension().is_some_and(|extension| {
            extension.as_encoded_bytes().iter().all(u8::is_ascii_alphabetic)
                && !extension.is_empty()
        });
        let is_word = !text.contains([',', ';', ' ', '{', '[', '('])
            && text.contains(char::is_alphabetic)
            && !number::is_numeric(text);
        if !text.is_empty() && (path.exists() || has_extension || is_word) {
            Self::read(&path, wanted)
        } else {
            Self::from_list(text, wanted)
        }
    }

    /// Counts the bytes of a sample of any size. With `all_bytes`, a byte that it lacks counts half.
    pub fn from_sample(sample: impl Read, all_bytes: bool) -> Result<Self, Error> {
        let (mut sample, mut counts) = (BufReader::with_capacity(1 << 16, sample), [0u64; 256]);
        while let chunk @ [_, ..] = sample.fill_buf().map_err(Error::Io)? {
            let more = Source::from_bytes(chunk)?;
            counts.iter_mut().zip(more.weights()).for_each(|(sum, &count)| *sum += count as u64);
            let read = chunk.len();
            sample.consume(read);
        }
        let kept = (0..).zip(counts).filter(|&(_, count)| all_bytes || count > 0);
        let (labels, weights): (Vec<_>, Vec<_>) =
            kept.map(|(byte, count)| (Label::Value(byte), (count as f64).max(0.5))).unzip();
        if counts == [0; 256] {
            return Err(Error::Conflict("the sample is empty: give a file with data in it".into()));
        }
        Ok(Self {
            size: labels.len(),
            labels: Some(labels),
            weights: Some(weights),
            lengths: None,
            codewords: None,
            is_sample: true,
            notes: Vec::new(),
        })
    }

    /// The same for a file, which any error names.
    pub fn read_sample(path: &Path, all_bytes: bool) -> Result<Self, Error> {
        in_file(path, |file| Self::from_sample(file, all_bytes))
    }

    /// What the reader guessed, such as which lines are titles, for the user to see.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn in_file(path: &Path, read: impl FnOnce(File) -> Result<Table, Error>) -> Result<Table, Error> {
    let table = File::open(path).map_err(Error::Io).and_then(read);
    table.map_err(|error| Error::InFile(path.into(), Box::new(error)))
}

/// Whether the first line that is no comment sets a key, or opens a table in which one is set.
fn is_toml(text: &str) -> bool {
    let is_key = |key: &str| {
        let is_quoted = key.len() > 1 && key.starts_with(['"', '\'']) && key.ends_with(['"', '\'']);
        let is_bare = key.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
        is_quoted || (is_bare && !key.is_empty() && key != "sep")
    };
    let is_section = |line: &str| line.starts_with('[') && line.ends_with(']');
    let mut lines = text.lines().map(str::trim);
    let first = lines.find(|line| !(line.is_empty() || line.starts_with('#') || is_section(line)));
    first.and_then(|line| line.split_once('=')).is_some_and(|(key, value)| {
        is_key(key.trim())
            && value.trim_start().starts_with(|c: char| c.is_alphanumeric() || "[{\"'".contains(c))
    })
}
