//! Tables that run across the page, with the symbols in the top row, as textbooks print them.

use super::{number::is_numeric, sheet::Row};
use crate::{Place, column::column_named};

/// One each for the symbols, the weights, the lengths and the codewords.
const MAX_ROWS: usize = 4;

/// The table with a row for each symbol, if it has a column for each. Titles stay above it.
pub(super) fn turned(rows: &[Row]) -> Option<Vec<Row>> {
    let (titles, rows) = rows.split_at(rows.iter().position(|row| row.filled().count() > 1)?);
    if !(2..=MAX_ROWS).contains(&rows.len()) {
        return None;
    }
    let is_filled = |&index: &usize| rows.iter().any(|row| !row.cell(index).trim().is_empty());
    let width = rows.iter().map(|row| row.cells.len()).max()?;
    let filled: Vec<usize> = (0..width).filter(is_filled).collect();
    let compact = |row: &Row| Row {
        place: row.place,
        cells: filled.iter().map(|&index| row.cell(index).into()).collect(),
    };
    let turned = turned_whole(&rows.iter().map(compact).collect::<Vec<_>>())?;
    Some([titles, &turned].concat())
}

fn turned_whole(rows: &[Row]) -> Option<Vec<Row>> {
    let (top, below) = rows.split_first()?;
    let width = top.cells.len();
    let holds_numbers = |row: &Row| row.cells.iter().skip(1).all(|cell| is_numeric(cell));
    let is_header = top.cells.iter().skip(1).any(|cell| column_named(cell).is_some());
    if is_header || !below.iter().all(holds_numbers) {
        return None;
    }
    // A heading such as p(x) or p_i names the weights.
    let is_heading = |cell: &str| {
        column_named(cell).is_some() || (cell.starts_with(['p', 'P']) && cell.contains(['(', '_']))
    };
    let has_headings = width > 2 && below.iter().all(|row| is_heading(row.cell(0).trim()));
    let has_names = top.filled().count() == width && !top.filled().any(is_numeric);
    let is_bare = has_names
        && column_named(top.cell(0)).is_none()
        && matches!(below, [only] if is_numeric(only.cell(0)));
    let column = |index: usize| Row {
        place: Place::Item(index + 1),
        cells: rows.iter().map(|row| row.cell(index).into()).collect(),
    };
    (has_headings || is_bare).then(|| (0..width).map(column).collect())
}
