//! The steps that look for codes.

use mbdd_search::{Lengths, Limits, Search};
use mbdd_table::{CodeTable, Grid};

use super::one_code::described;
use crate::{
    Error, found_table, frontier_figures, frontier_grid, frontier_listing, frontier_plot,
    frontier_rows, present::report::Page, search_figures,
};

pub(super) fn run(
    name: &str,
    table: &CodeTable,
    max_length: Option<u8>,
    limits: Limits,
    search: &Search,
    page: &mut Page,
) -> Result<(), Error> {
    let lengths = allowed_lengths(table, max_length);
    let (found, place) = if limits == Limits::new() {
        (search.run(table.source(), &lengths)?, Vec::new())
    } else {
        let choice = search.within(table.source(), &lengths, limits)?;
        let place = [
            ("family", choice.family.to_string().into()),
            ("overhead_percent", choice.overhead_percent.into()),
        ];
        (choice.found, place.map(|(key, value)| (key.into(), value)).into())
    };
    let (own, canonical) = (described(found.profile.delay), described(found.canonical));
    let replayed = found.sample.and_then(|sample| sample.whole.mean_delay());
    let replayed = replayed.map(|bits| format!(" On the sample itself it waits {bits:.4} bits."));
    page.finding(format!(
        "{name}: the code found waits {own}, and the canonical one {canonical}.{}",
        replayed.unwrap_or_default()
    ));
    let mut figures = search_figures(table, &found)?;
    figures.extend(place);
    page.table_and_data(name, &Grid::of_figures(&figures))?;
    let name = format!("{name}-code");
    let table = found_table(table, &found)?;
    page.table_and_data(&name, &table.grid())?;
    page.code(&name, &table)
}

pub(super) fn tradeoff(
    name: &str,
    table: &CodeTable,
    max_length: Option<u8>,
    search: &Search,
    page: &mut Page,
) -> Result<(), Error> {
    let frontier = search.tradeoff(table.source(), &allowed_lengths(table, max_length))?;
    if let Some(point) = frontier.pick(None, Some(0.0)) {
        page.finding(format!(
            "{name}: a code with no delay is {:.2}% larger.",
            point.overhead_percent
        ));
    }
    let rows = frontier_figures(table, &frontier)?;
    page.table(name, &frontier_listing(&rows), &[])?;
    page.data(name, &frontier_grid(&rows))?;
    for (row, point) in frontier_rows(&frontier) {
        page.code(&format!("{name}-row-{row}"), &found_table(table, &frontier.found(point))?)?;
    }
    page.figure(name, frontier_plot(&frontier))
}

/// The lengths that a search may use for a table: its own if the input gave them.
pub fn allowed_lengths(table: &CodeTable, max_length: Option<u8>) -> Lengths {
    let lengths = if table.has_given_lengths() {
        Lengths::given(table.code().lengths())
    } else {
        Lengths::optimal()
    };
    lengths.max_length(max_length)
}
