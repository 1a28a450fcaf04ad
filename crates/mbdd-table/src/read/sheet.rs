//! Splits delimited text into rows of cells.

use super::number::is_numeric;
use crate::{Column, Error, Place, column::column_named};

/// A row that is not empty.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub place: Place,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty())
    }
}

/// Rows of cells, from any kind of text.
pub(crate) struct Sheet {
    pub rows: Vec<Row>,
    /// It hints at the decimal mark.
    pub delimiter: u8,
    /// Whether the text is of a kind that puts counts before symbols.
    pub counts_first: bool,
    pub notes: Vec<String>,
}

impl Sheet {
    pub fn new(rows: Vec<Row>, delimiter: u8) -> Self {
        Self { rows, delimiter, counts_first: false, notes: Vec::new() }
    }
}

/// The output of `uniq -c`: a count that ends in a fixed column, a space, and a line of any kind.
pub(crate) fn counted_lines(text: &str) -> Option<Sheet> {
    /// Where GNU's counts end. Those of BSD end in column 4, as any aligned numbers may.
    const GNU_WIDTH: usize = 7;
    let (mut rows, mut widths) = (Vec::new(), Vec::new());
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.is_empty()) {
        let (count, rest) = line.trim_start_matches(' ').split_once(' ')?;
        count.parse::<u64>().ok()?;
        widths.push(line.len() - rest.len() - 1);
        // An empty line was counted: the symbol is its line break.
        let symbol = if rest.is_empty() { "\n" } else { rest };
        rows.push(Row { place: Place::Line(number), cells: vec![count.into(), symbol.into()] });
    }
    let width = *widths.iter().min()?;
    let has_names = rows.iter().any(|row| !is_numeric(row.cell(1)));
    let has_more_columns =
        rows.iter().all(|row| row.cell(1).split_whitespace().skip(1).any(is_numeric));
    let is_counted = text.lines().any(|line| line.starts_with(' '))
        && !has_more_columns
        && (width == GNU_WIDTH || (width == 4 && has_names));
    is_counted.then(|| Sheet { counts_first: true, ..Sheet::new(rows, b' ') })
}

/// The delimiter of a first line that is only the names of several columns.
pub(crate) fn header_delimiter(text: &str) -> Option<u8> {
    let first = text.lines().next()?;
    let delimiter = first.bytes().find(|byte| b",;\t".contains(byte))?;
    let is_name =
        |heading: &str| heading.chars().all(char::is_alphabetic) && column_named(heading).is_some();
    first.split(char::from(delimiter)).all(is_name).then_some(delimiter)
}

pub(crate) fn split(text: &str) -> Result<Sheet, Error> {
    let (text, delimiter) = match text.as_bytes() {
        // Excel's own hint.
        [b's', b'e', b'p', b'=', delimiter, b'\n', ..] if delimiter.is_ascii() => {
            (&text[5..], *delimiter)
        }
        _ => (text, header_delimiter(text).unwrap_or_else(|| guess_delimiter(text))),
    };
    let repaired =
        if is_as_exported(text) { text.into() } else { quote_lone_quotes(text, delimiter.into()) };
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true);
    let mut rows = Vec::new();
    for record in reader.from_reader(repaired.as_bytes()).records() {
        let record = record.map_err(|error| Error::Syntax(error.to_string()))?;
        // The reader's position is that of the empty lines before a record.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line(), at.byte() as usize));
        let blank = repaired.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
        let row =
            Row { place: Place::Line(line + blank as u64), cells: cells.map(unquote).collect() };
        if row.filled().next().is_some() {
            rows.push(row);
        }
        if rows.len() > 2 * huffcode::MAX_SYMBOLS {
            return Err(Error::TooLarge);
        }
    }
    Ok(Sheet::new(rows, delimiter))
}

/// Whether this is a code table just as mbdd writes it. Then its quotes are all in order, even
/// around a symbol of several lines.
fn is_as_exported(text: &str) -> bool {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    let mut writer = csv::Writer::from_writer(Vec::new());
    text.starts_with("symbol,weight,length,codeword\n")
        && reader.records().all(|row| row.is_ok_and(|row| writer.write_record(&row).is_ok()))
        && writer.into_inner().is_ok_and(|written| written == text.as_bytes())
}

/// A comma may also be a decimal mark, so any other delimiter that most rows have comes first.
fn guess_delimiter(text: &str) -> u8 {
    let lines = || text.lines().map(str::trim_end).filter(|line| !line.is_empty());
    let rows_with =
        |delimiter: u8| lines().filter(|line| line.contains(char::from(delimiter))).count();
    let counts = [b'\t', b';', b'|', b','].map(|delimiter| (delimiter, rows_with(delimiter)));
    let most = counts.iter().map(|count| count.1).max().unwrap_or(0);
    if lines().next().is_some_and(|first| heads_a_single_column(first, text)) {
        return b'\t';
    }
    match counts.iter().find(|count| 2 * count.1 > most) {
        Some(&(delimiter, _)) if 2 * most >= rows_with(b' ') => delimiter,
        _ => b' ',
    }
}

/// Whether `first` is the only heading of `text`, so that commas below it are decimal marks.
fn heads_a_single_column(first: &str, text: &str) -> bool {
    let is_value = |line: &str| line.is_empty() || (is_numeric(line) && line.starts_with("0,"));
    column_named(first) == Some(Column::Weight)
        && text.trim_start().lines().skip(1).map(str::trim).all(is_value)
}

/// Quotes a `"` that is a symbol, and would otherwise open a quotation that swallows later rows.
fn quote_lone_quotes(text: &str, delimiter: char) -> String {
    let (mut repaired, mut lines) = (String::new(), text.split('\n').peekable());
    while let Some(line) = lines.next() {
        let is_lone = line.matches('"').count() == 1 && line.split(delimiter).any(|c| c == "\"");
        let last_cell = line.rsplit(delimiter).next().unwrap_or(line);
        let opens_line_break = matches!(last_cell, "\"" | "\"'")
            && line.matches('"').count() % 2 == 1
            && lines.peek().is_some_and(|next| next.starts_with('"'));
        if opens_line_break {
            repaired.extend([line, "\n", lines.next().unwrap_or_default()]);
        } else if is_lone {
            repaired += &line.replace('"', "\"\"\"\"");
        } else {
            repaired += line;
        }
        repaired.push('\n');
    }
    repaired
}

/// The reader leaves the quotes on a cell that starts with a space, as in `"a", "5"`.
fn unquote(cell: &str) -> String {
    let inner = cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|_| cell.starts_with(' ')).unwrap_or(cell).into()
}
