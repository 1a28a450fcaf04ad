//! Finds the title, the header and the meaning of each column in rows of cells.

use crate::{
    Column, Error,
    error::quoted,
    label::labels_of_cells,
    list,
    number::{self, Field, is_numeric},
    sheet::{self, Row},
    table::Columns,
};

/// The header is looked for in this many rows.
const PREAMBLE: usize = 12;

/// The column that a heading or a key stands for.
pub(crate) fn column_named(heading: &str) -> Option<Column> {
    let before_unit = heading.split(['(', '[']).next().unwrap_or(heading);
    let name: String = before_unit.to_lowercase().matches(char::is_alphanumeric).collect();
    match name.strip_suffix('s').unwrap_or(&name) {
        "symbol" | "sym" | "char" | "character" | "letter" | "byte" | "name" | "token"
        | "label" => Some(Column::Symbol),
        "weight" | "count" | "frequency" | "frequencie" | "freq" | "probability"
        | "probabilitie" | "prob" | "percent" | "percentage" | "share" | "occurrence" => {
            Some(Column::Weight)
        }
        "length" | "len" | "codelength" | "codewordlength" | "bitlength" | "nbit" => {
            Some(Column::Length)
        }
        "codeword" | "code" | "huffmancode" => Some(Column::Codeword),
        _ => None,
    }
}

/// Whether `first` is the only heading of `text`, so that commas below it are decimal marks.
pub(crate) fn heads_a_single_column(first: &str, text: &str) -> bool {
    let is_value = |line: &str| line.is_empty() || (is_numeric(line) && line.starts_with("0,"));
    column_named(first) == Some(Column::Weight)
        && text.trim_start().lines().skip(1).map(str::trim).all(is_value)
}

pub(crate) fn parse(text: &str, wanted: Column) -> Result<Columns, Error> {
    let (mut rows, delimiter) = sheet::split(text)?;
    if let [row] = &rows[..]
        && row.filled().all(is_numeric)
    {
        if row.filled().count() == 2 && wanted != Column::Codeword {
            let why = format!("may be two {wanted}s, or a symbol and its {wanted}: add a header");
            return Err(Error::entry(row.place, why));
        }
        return list::parse(text, wanted);
    }
    rows.retain(|row| !is_comment(row));
    let mut columns = Columns::new(delimiter);
    let header = take_preamble(&mut rows, &mut columns.notes);
    let width = usual_width(&rows);
    let meanings = meanings(header.as_ref(), &rows, width, wanted)?;
    let index_of = |column| meanings.iter().position(|&meaning| meaning == Some(column));

    for row in &mut rows {
        if let Some(at) = index_of(Column::Symbol) {
            restore_delimiter(row, at, width, delimiter);
        }
        if row.cells.iter().skip(meanings.len()).any(|cell| !cell.trim().is_empty()) {
            let why = "has more cells than the table has columns: \
                       put quotes around a symbol or a number that holds the delimiter";
            return Err(Error::entry(row.place, why));
        }
    }
    let fields = |rows: &[Row], index: usize| -> Vec<Field> {
        rows.iter().map(|row| Field { place: row.place, text: row.cell(index).into() }).collect()
    };
    if let (Some(symbol), Some(weight)) = (index_of(Column::Symbol), index_of(Column::Weight))
        && let Some(last) = rows.last()
        && is_total(last.cell(symbol), &fields(&rows, weight), delimiter)
    {
        columns.notes.push(format!("{} is taken as a total, and skipped", last.place));
        rows.pop();
    }
    for column in [Column::Weight, Column::Length, Column::Codeword] {
        let is_filled = |&i: &usize| rows.iter().any(|row| !row.cell(i).trim().is_empty());
        if let Some(index) = index_of(column).filter(is_filled) {
            columns.set(column, fields(&rows, index));
        }
    }
    if let Some(index) = index_of(Column::Symbol) {
        let cells: Vec<&str> = rows.iter().map(|row| row.cell(index)).collect();
        columns.labels =
            Some(rows.iter().map(|row| row.place).zip(labels_of_cells(&cells)).collect());
    }
    Ok(columns)
}

fn is_comment(row: &Row) -> bool {
    let first = row.cell(0);
    first.starts_with('#')
        && !row.filled().skip(1).any(|cell| is_numeric(cell) || column_named(cell).is_some())
}

/// Removes titles and the header, and returns the header.
fn take_preamble(rows: &mut Vec<Row>, notes: &mut Vec<String>) -> Option<Row> {
    let has_number = |row: &Row| row.filled().any(is_numeric);
    let is_single_column = rows.last().is_some_and(|row| row.filled().count() == 1);
    let is_wide =
        |row: &Row| is_single_column || row.filled().count() > 1 || row.cell(0).is_empty();
    let is_header = |row: &Row| {
        is_wide(row) && !has_number(row) && row.filled().any(|cell| column_named(cell).is_some())
    };
    // A lone character is a symbol whose number is missing or wrong, and must not be skipped.
    let is_prose = |row: &Row| {
        !has_number(row) && row.filled().next().is_some_and(|cell| cell.chars().count() > 1)
    };
    let is_data = |row: &Row| has_number(row) && row.cell(0).trim().chars().count() <= 3;
    let mut early = rows.iter().take(PREAMBLE).take_while(|row| !is_data(row)).enumerate();
    let named = early.find(|(_, row)| is_header(row)).map(|(index, _)| index + 1);
    let skipped = named.unwrap_or(rows.iter().take(PREAMBLE).take_while(|r| is_prose(r)).count());
    let mut preamble: Vec<Row> = rows.drain(..skipped).collect();
    let header = preamble.pop_if(|_| named.is_some());
    notes.extend(preamble.iter().map(|row| format!("{} is taken as a heading", row.place)));
    header
}

fn usual_width(rows: &[Row]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(|row| row.cells.len()).collect();
    widths.sort_unstable();
    widths.get(widths.len().saturating_sub(1) / 2).copied().unwrap_or(0)
}

/// What each column holds: by its heading, or else by its place.
fn meanings(
    header: Option<&Row>,
    rows: &[Row],
    width: usize,
    wanted: Column,
) -> Result<Vec<Option<Column>>, Error> {
    let heading = |index: usize| header.map_or("", |header| header.cell(index).trim());
    let width = header.map_or(width, |header| header.cells.len());
    let all = |index: usize, test: fn(&str) -> bool| rows.iter().all(|row| test(row.cell(index)));
    let is_bits = |cell: &str| cell.trim().chars().all(|c| "01'".contains(c));
    let meaning = |index: usize| match column_named(heading(index)) {
        // Beside weights, "code" is as often a character code.
        Some(Column::Codeword) if wanted != Column::Codeword && !all(index, is_bits) => None,
        meaning => meaning,
    };
    let mut meanings: Vec<Option<Column>> = (0..width).map(meaning).collect();
    let mut open: Vec<usize> =
        (0..width).filter(|&i| meanings[i].is_none() && !all(i, |c| c.trim().is_empty())).collect();
    // A column of row numbers has no heading.
    open.sort_by_key(|&index| heading(index).is_empty());

    let has = |column| meanings.contains(&Some(column));
    let is_served = has(wanted) || (wanted == Column::Codeword && has(Column::Length));
    let rest: &[Column] = match (open.len(), has(Column::Symbol), is_served) {
        (_, true, true) | (0, ..) => &[],
        (_, false, true) => &[Column::Symbol],
        (1, ..) => &[wanted],
        (2, false, _)
            if all(open[0], is_numeric) && !rows.iter().any(|r| is_numeric(r.cell(open[1]))) =>
        {
            &[wanted, Column::Symbol]
        }
        (2, false, _) => &[Column::Symbol, wanted],
        (3, false, _) if wanted != Column::Codeword && header.is_none() => {
            &[Column::Symbol, Column::Weight, Column::Length]
        }
        _ => {
            let first = header.or(rows.first()).ok_or(Error::Missing(wanted))?;
            let why = format!(
                "cannot tell which column of {} holds the {wanted}s: \
                 add a header with the names symbol, weight, length or codeword",
                quoted(&first.cells.join(", "))
            );
            return Err(Error::entry(first.place, why));
        }
    };
    open.into_iter().zip(rest).for_each(|(index, &column)| meanings[index] = Some(column));
    Ok(meanings)
}

/// An unquoted delimiter as the symbol leaves two empty cells.
fn restore_delimiter(row: &mut Row, at: usize, width: usize, delimiter: u8) {
    if row.cells.len() == width + 1 && row.cells.get(at..at + 2).is_some_and(|c| c == ["", ""]) {
        row.cells.splice(at..at + 2, [char::from(delimiter).into()]);
    }
}

/// Whether the last row is called a total, and is one.
fn is_total(label: &str, weights: &[Field], delimiter: u8) -> bool {
    let name = label.trim().trim_end_matches(':').to_lowercase();
    let adds_up = |weights: Vec<f64>| match weights.split_last() {
        Some((total, rest)) => (rest.iter().sum::<f64>() - total).abs() <= 0.01 * total,
        None => false,
    };
    ["total", "sum", "grand total"].contains(&name.as_str())
        && number::weights(weights, delimiter).is_ok_and(adds_up)
}
