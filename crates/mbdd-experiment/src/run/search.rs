//! The steps that look for codes.

use mbdd_search::{Lengths, Search};
use mbdd_table::{CodeTable, Grid};

use super::one_code::described;
use crate::{
    Error, frontier_figures, frontier_grid, frontier_plot, present::report::Page, search_figures,
};

pub(super) fn run(
    name: &str,
    table: &CodeTable,
    max_length: Option<u8>,
    search: &Search,
    page: &mut Page,
) -> Result<(), Error> {
    let found = search.run(table.source(), &allowed_lengths(table, max_length))?;
    let (own, canonical) = (described(found.profile.delay), described(found.canonical));
    page.finding(format!("{name}: the code found waits {own}, and the canonical one {canonical}."));
    page.table_and_data(name, &Grid::of_figures(&search_figures(table, &found)?))?;
    let (name, table) = (format!("{name}-code"), table.with_code(found.code)?);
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
    page.table_and_data(name, &frontier_grid(&frontier_figures(table, &frontier)?))?;
    for (point, row) in frontier.points().iter().zip(1..) {
        page.code(&format!("{name}-row-{row}"), &table.with_code(point.code.clone())?)?;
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
