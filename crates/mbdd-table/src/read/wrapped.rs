//! Tells a list of numbers that runs over several lines from a table of numbers.

use std::collections::HashSet;

use super::{
    number::{self, Field, is_numeric, kraft_sum},
    sheet::Row,
};
use crate::Column;

pub(super) fn fields(rows: &[Row]) -> Vec<Field> {
    let of_row = |row: &Row| -> Vec<Field> {
        row.filled().map(|cell| Field { place: row.place, text: cell.into() }).collect()
    };
    rows.iter().flat_map(of_row).collect()
}

/// Whether rows without a header are better read as one list than as symbols and their values.
pub(super) fn is_list(rows: &[Row], wanted: Column) -> bool {
    let [full @ .., last] = rows else { return false };
    let Some(width) = full.iter().map(|row| row.filled().count()).max() else { return false };
    let is_number = |cell: &str| is_numeric(cell) || cell.starts_with("0x");
    let has_gap = |row: &Row| row.cells[..row.filled().count()].iter().any(|c| c.trim().is_empty());
    if width < 2 || rows.iter().any(|row| has_gap(row) || !row.filled().all(is_number)) {
        return false;
    }
    // A spreadsheet with an empty column ends every line in a delimiter, and a list need not end its last.
    let runs_on = |row: &Row| row.cells.len() == row.filled().count() + 1;
    let is_run_on = full.iter().all(runs_on);
    if is_run_on && (!runs_on(last) || last.filled().count() < width) {
        return true;
    }
    let has_repeats =
        rows.iter().map(|row| row.cell(0).trim()).collect::<HashSet<_>>().len() < rows.len();
    let sum = |fields: &[Field]| {
        let lengths: Result<Vec<u8>, _> = fields.iter().map(number::length).collect();
        lengths.ok().map(|lengths| kraft_sum(&lengths)).filter(|&sum| sum <= 1.0)
    };
    match wanted {
        Column::Length => sum(&fields(rows)).is_some_and(|sum| {
            width > 3 || has_repeats || (width == 3 && (is_run_on || sum == 1.0))
        }),
        Column::Codeword => {
            let is_bits =
                |field: &Field| field.text.bytes().all(|digit| matches!(digit, b'0' | b'1'));
            width > 2 && fields(rows).iter().all(is_bits)
        }
        // Four numbers in a row may be two blocks of symbols and weights, or a table of many columns.
        _ => {
            let third = |row: &Row| Field { place: row.place, text: row.cell(2).into() };
            let has_lengths = sum(&rows.iter().map(third).collect::<Vec<_>>()).is_some();
            is_run_on && (width > 3 || (width == 3 && (has_repeats || !has_lengths)))
        }
    }
}
