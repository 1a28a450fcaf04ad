//! Lists as they are typed or pasted: `2,2,3`, `(2 2 3)`, `["0", "10"]`, `0,5; 0,25`.

use super::{columns::Columns, number::Field};
use crate::{Column, Error, Place};

pub(super) fn parse(text: &str, column: Column) -> Result<Columns, Error> {
    let inner = text.trim().trim_start_matches(['(', '[', '{']).trim_end_matches([')', ']', '}']);
    let delimiter = [';', ','].into_iter().find(|&delimiter| inner.contains(delimiter));
    let parts: Vec<&str> = match delimiter {
        Some(delimiter) => inner.trim().trim_end_matches(delimiter).split(delimiter).collect(),
        None => inner.split_whitespace().collect(),
    };
    let field = |(index, part): (usize, &str)| {
        let (place, bare) = (Place::Item(index + 1), part.trim().trim_end_matches('%').trim_end());
        if part.trim().is_empty() {
            return Err(Error::entry(place, "is empty: remove the extra separator"));
        }
        // Elsewhere a space groups digits, but here it would join two items unnoticed.
        if bare.contains(char::is_whitespace) && !bare.contains('/') {
            return Err(Error::entry(place, "holds a space: use one kind of separator throughout"));
        }
        Ok(Field { place, text: part.trim().trim_matches(['"', '\'', '“', '”']).into() })
    };
    let mut columns = Columns::new(if delimiter == Some(';') { b';' } else { b',' });
    columns.set(column, parts.into_iter().enumerate().map(field).collect::<Result<_, _>>()?);
    Ok(columns)
}
