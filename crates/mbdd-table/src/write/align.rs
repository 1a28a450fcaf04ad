use unicode_width::UnicodeWidthStr;

/// The rows as lines, with their cells padded into columns.
pub(super) fn aligned<'a>(
    rows: &'a [Vec<String>],
    right: &'a [bool],
    separator: &'a str,
) -> impl Iterator<Item = String> + 'a {
    // One very long name should not widen every row.
    let width = |i: usize| rows.iter().map(|row| row[i].width()).max().unwrap_or(0).min(120);
    let widths: Vec<usize> = (0..right.len()).map(width).collect();
    rows.iter().map(move |row| {
        let pad = |(i, cell): (usize, &String)| {
            let gap = " ".repeat(widths[i].saturating_sub(cell.width()));
            if right[i] { gap + cell } else { format!("{cell}{gap}") }
        };
        row.iter().enumerate().map(pad).collect::<Vec<_>>().join(separator)
    })
}
