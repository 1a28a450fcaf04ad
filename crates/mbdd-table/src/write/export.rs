//! A code table as a file: for `mbdd` to read back, or for a compiler.

use bidecode::BitOrder;
use huffcode::Codeword;
use serde_json::{Map, Value, json};

use crate::{Cell, CodeTable, Grid, Label, Markup, assignment::SUFFIX_ORDERED};

/// A file format for a [`CodeTable`]. [`Table`](crate::Table) reads the first three back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// The lists `symbols`, `weights`, `lengths` and `codewords`.
    Toml,
    /// The same lists in an object.
    Json,
    /// The columns `symbol`, `weight`, `length` and `codeword`.
    Csv,
    /// A header with an array of codes and one of lengths.
    C(ArrayStyle),
    /// The same arrays as Rust statics.
    Rust(ArrayStyle),
}

/// How to write arrays of codes and lengths.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArrayStyle {
    prefix: String,
    order: BitOrder,
}

impl ArrayStyle {
    /// `name` is made an identifier, and starts the arrays' names. With [`BitOrder::Lsb`] each
    /// code's first bit is its lowest, as a DEFLATE writer wants it.
    pub fn new(name: &str, order: BitOrder) -> Self {
        let safe = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' };
        let start = if name.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "code_" };
        Self { prefix: start.chars().chain(name.chars().map(safe)).collect(), order }
    }
}

impl CodeTable {
    /// The weights as text that reads back to the same numbers.
    fn weight_texts(&self) -> impl Iterator<Item = String> {
        self.source.weights().iter().map(|&weight| {
            let is_plain = weight == 0.0 || (1e-6..1e15).contains(&weight);
            if is_plain { weight.to_string() } else { format!("{weight:e}") }
        })
    }

    /// One row for each symbol: its name, weight, length and codeword.
    pub fn grid(&self) -> Grid {
        let mut grid = Grid::new(["symbol", "weight", "length", "codeword"]);
        let rows = self.labels.iter().zip(self.weight_texts()).zip(self.codeword_texts());
        for ((label, weight), word) in rows {
            let length = Cell::Count(word.len() as u64);
            grid.push([Cell::Label(label.clone()), Cell::Text(weight), length, Cell::Text(word)]);
        }
        grid
    }

    /// The contents of a file that holds this table.
    pub fn export(&self, format: &Export) -> String {
        match format {
            Export::Csv => self.grid().render(Markup::Csv),
            Export::Json => format!("{:#}\n", Value::Object(self.to_json())),
            Export::Toml => self.to_json().iter().map(|(key, list)| toml_list(key, list)).collect(),
            Export::C(style) => Arrays::new(self, style).c(),
            Export::Rust(style) => Arrays::new(self, style).rust(),
        }
    }

    /// The lists of [`Export::Json`]. `symbols` is left out if the input named none. A
    /// suffix-ordered code also has `assignment` and `pattern`.
    pub fn to_json(&self) -> Map<String, Value> {
        let weight = |&weight: &f64| {
            if weight.fract() == 0.0 && weight < 1e15 {
                json!(weight as u64)
            } else {
                json!(weight)
            }
        };
        let mut lists = Map::new();
        if self.has_labels {
            lists.insert("symbols".into(), self.labels.iter().collect());
        }
        lists.insert("weights".into(), self.source.weights().iter().map(weight).collect());
        lists.insert("lengths".into(), json!(self.code.lengths().as_slice()));
        lists.insert("codewords".into(), json!(self.codeword_texts()));
        if let Some(pattern) = self.pattern {
            lists.insert("assignment".into(), SUFFIX_ORDERED.into());
            lists.insert("pattern".into(), pattern.into());
        }
        lists
    }
}

/// TOML writes numbers and strings as JSON does, but must escape DEL too.
fn toml_list(key: &str, list: &Value) -> String {
    let Some(items) = list.as_array() else { return format!("{key} = {list}\n") };
    let items: Vec<String> =
        items.iter().map(|item| item.to_string().replace('\x7f', "\\u007f")).collect();
    if items.len() <= 8 {
        return format!("{key} = [{}]\n", items.join(", "));
    }
    let lines: String = items.chunks(8).map(|line| format!("    {},\n", line.join(", "))).collect();
    format!("{key} = [\n{lines}]\n")
}

struct Arrays<'a> {
    style: &'a ArrayStyle,
    entries: Vec<Option<(&'a Label, Codeword)>>,
    index: &'static str,
    bits: u8,
    /// Set if the arrays, in their own order, follow the suffix-ordered rule.
    pattern: Option<u8>,
}

impl<'a> Arrays<'a> {
    /// Numbered symbols are looked up by value, and a table of bytes covers all 256.
    fn new(table: &'a CodeTable, style: &'a ArrayStyle) -> Self {
        let rows = table.labels.iter().zip(table.code.codewords());
        let mut entries: Vec<_> = rows.map(|(label, word)| Some((label, (*word)?))).collect();
        let small = |label: &Label| matches!(label, Label::Value(0..=0xFFFF));
        let by_value = table.labels.iter().all(small);
        if by_value && table.has_labels {
            let index = |label: &Label| label.value().unwrap_or(0) as usize;
            let size = table.labels.iter().map(|label| index(label) + 1).fold(256, usize::max);
            for entry in std::mem::replace(&mut entries, vec![None; size]).into_iter().flatten() {
                entries[index(entry.0)] = Some(entry);
            }
        }
        let index = if by_value { "the symbol's value" } else { "the symbol's row in its table" };
        let values = table.code.iter().map(|(symbol, _)| table.labels[usize::from(symbol)].value());
        let keeps_order = !by_value || values.is_sorted();
        Self {
            style,
            entries,
            pattern: table.pattern.filter(|_| keeps_order),
            index,
            bits: table.code.lengths().max_length().max(8).next_power_of_two(),
        }
    }

    fn preface(&self) -> [String; 3] {
        let first = match self.style.order {
            BitOrder::Msb => "MSB first: of a code's `length` low bits, send the highest first.",
            BitOrder::Lsb => "LSB first: send bit 0 of a code first.",
        };
        let origin = match self.pattern {
            Some(pattern) => format!(
                "The suffix-ordered rule derives it from the lengths, with pattern {pattern}."
            ),
            None => "The lengths alone do not define it: keep the codes too.".into(),
        };
        [
            format!("A prefix code from mbdd. {origin}"),
            format!("The index is {}. Length 0 marks an unused symbol.", self.index),
            first.into(),
        ]
    }

    fn codes(&self, comment: impl Fn(String) -> String) -> String {
        let line = |entry: &Option<(&Label, Codeword)>| {
            let digits = usize::from(self.bits / 4);
            let Some((label, word)) = *entry else { return format!("    0x{:0digits$x},\n", 0) };
            let sent = if self.style.order == BitOrder::Lsb { word.reversed() } else { word };
            let note = comment(format!("{}: {word}", commentable(label)));
            format!("    0x{:0digits$x}, {note}\n", sent.value())
        };
        self.entries.iter().map(line).collect()
    }

    fn lengths(&self) -> String {
        let length =
            |entry: &Option<(_, Codeword)>| format!(" {},", entry.map_or(0, |e| e.1.length()));
        let line = |line: &[_]| format!("   {}\n", line.iter().map(length).collect::<String>());
        self.entries.chunks(16).map(line).collect()
    }

    fn c(&self) -> String {
        let (name, upper) = (&self.style.prefix, self.style.prefix.to_uppercase());
        format!(
            "/* {} */\n#ifndef {upper}_H\n#define {upper}_H\n\n#include <stdint.h>\n\n\
             #define {upper}_SYMBOLS {}\n\n\
             static const uint{}_t {name}_codes[{upper}_SYMBOLS] = {{\n{}}};\n\n\
             static const uint8_t {name}_lengths[{upper}_SYMBOLS] = {{\n{}}};\n\n#endif\n",
            self.preface().join("\n * "),
            self.entries.len(),
            self.bits,
            self.codes(|note| format!("/* {note} */")),
            self.lengths()
        )
    }

    fn rust(&self) -> String {
        let (name, size) = (self.style.prefix.to_uppercase(), self.entries.len());
        format!(
            "// {}\n\npub static {name}_CODES: [u{}; {size}] = [\n{}];\n\n\
             pub static {name}_LENGTHS: [u8; {size}] = [\n{}];\n",
            self.preface().join("\n// "),
            self.bits,
            self.codes(|note| format!("// {note}")),
            self.lengths()
        )
    }
}

/// A label in ASCII that cannot end a comment, start one, or form a trigraph.
fn commentable(label: &Label) -> String {
    let text = match label {
        Label::Value(byte @ 0x20..=0x7E) => format!("{byte} '{}'", char::from(*byte as u8)),
        Label::Value(value) => value.to_string(),
        Label::Name(name) => format!("\"{}\"", name.escape_default()),
    };
    text.replace("*/", "*\\/").replace("/*", "/\\*").replace("??", "?\\?").replace("??", "?\\?")
}
