//! Finds the titles and the header above a table's data.

use super::{number::is_numeric, sheet::Row};
use crate::column::column_named;

/// The header is looked for in this many rows.
const MAX_ROWS: usize = 12;

pub(super) struct Preamble {
    /// A row that names at least one column as we do.
    pub header: Option<Row>,
    /// Otherwise the last row before the data, if it may name columns in other words.
    pub other_header: Option<Row>,
}

impl Preamble {
    /// Removes it from the rows, with a note for each row that it does not understand.
    pub fn take(rows: &mut Vec<Row>, notes: &mut Vec<String>) -> Self {
        let is_single_column = rows.last().is_some_and(|row| row.filled().count() == 1);
        let is_wide =
            |row: &Row| is_single_column || row.filled().count() > 1 || row.cell(0).is_empty();
        let is_header = |row: &Row| {
            is_wide(row)
                && !has_number(row)
                && row.filled().any(|cell| column_named(cell).is_some())
        };
        let is_data = |row: &Row| has_number(row) && row.cell(0).trim().chars().count() <= 3;
        let named = rows.iter().take(MAX_ROWS).take_while(|row| !is_data(row)).position(is_header);

        let mut end = named.map_or(0, |index| index + 1);
        while end < rows.len().min(MAX_ROWS)
            && is_heading(&rows[end], &rows[end + 1..], named.is_some())
        {
            end += 1;
        }
        let mut skipped: Vec<Row> = rows.drain(..end).collect();
        let other_header = skipped.last().filter(|_| named != end.checked_sub(1)).cloned();
        let header = named.map(|index| skipped.remove(index));
        notes.extend(skipped.iter().map(|row| format!("{} is taken as a heading", row.place)));
        if let Some(first) = rows.first().filter(|_| end == 0 && rows.len() > 1)
            && column_named(first.cell(0)).is_some()
        {
            notes.push(format!(
                "{} is taken as data: if it is a header, use words in it",
                first.place
            ));
        }
        Self { header, other_header: other_header.filter(|row| row.filled().count() > 1) }
    }
}

fn has_number(row: &Row) -> bool {
    row.filled().any(is_numeric)
}

/// Whether a row that names no column is a title or a header, and not data with a fault in it.
fn is_heading(row: &Row, below: &[Row], follows_header: bool) -> bool {
    let Some(last) = below.last() else { return !follows_header && !has_number(row) };
    // What pandas writes above columns that have no names.
    let is_numbered = |(cell, number): (&String, usize)| *cell == number.to_string();
    if row.cell(0).is_empty()
        && row.cells.len() > 1
        && row.cells[1..].iter().zip(0..).all(is_numbered)
    {
        return !follows_header;
    }
    let Some(first) = row.filled().next().filter(|_| !has_number(row)) else { return false };
    match row.filled().count() {
        // A second level of headings, under one that spans several columns.
        2.. if follows_header => row.cell(0).is_empty() || row.cells.len() < last.cells.len(),
        _ if follows_header => false,
        // A lone character is a symbol whose number is missing or wrong.
        1 if first.chars().count() == 1 => false,
        // So is a word among words, if it has an empty cell where the others have a number.
        1 if row.cells.len() > 1 && row.cells.len() == last.cells.len() => {
            let symbols =
                || below.iter().filter(|row| has_number(row)).map(|row| row.cell(0).trim());
            let is_word = |cell: &str| cell.chars().count() > 1 && !is_numeric(cell);
            let is_alike =
                |cell: &str| is_word(cell) && (cell.contains(' ') || !first.contains(' '));
            below.iter().take(MAX_ROWS).any(|row| !has_number(row)) || !symbols().any(is_alike)
        }
        1 => true,
        // Short headings, such as x and p(x).
        _ => {
            let is_name =
                |cell: &str| cell.chars().all(|c| c.is_alphabetic() || " _()[]=".contains(c));
            first.chars().count() > 1 || (row.filled().all(is_name) && has_number(last))
        }
    }
}
