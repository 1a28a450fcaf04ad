//! The steps that take one code or one source.

use mbdd_search::{Delay, Lengths, Profile, Search};
use mbdd_table::{Cell, CodeTable, Grid};
use plotters::chart::SeriesLabelPosition;
use serde_json::json;

use super::Sampling;
use crate::{
    Error, Trace, TreeView, figures,
    figures::Record,
    frontier_figures, frontier_grid, frontier_plot,
    plot::{Chart, Mark, Series},
    report::Page,
    search_figures,
};

pub(super) fn decision_plot(
    name: &str,
    table: &CodeTable,
    sampling: Sampling,
    page: &mut Page,
) -> Result<(), Error> {
    let estimate = sampling.simulation(0).by_index(true).run(table.code(), table.source())?;
    let mut grid = Grid::new(["decision", "strings", "mean_delay"]);
    for (mean, index) in estimate.by_index.iter().zip(1..) {
        grid.push([
            Cell::Count(index),
            Cell::Count(mean.strings),
            Cell::Number(mean.mean_delay, 6),
        ]);
    }
    let reached = estimate.by_index.first().map_or(0, |first| first.strings);
    let common = estimate.by_index.iter().take_while(|mean| 20 * mean.strings >= reached);
    let points: Vec<_> =
        common.zip(1..).map(|(mean, index)| (f64::from(index), mean.mean_delay)).collect();
    let long_run = Delay::of(table.code(), table.source())?.mean_delay;
    let guide = vec![(1.0, long_run), (points.len() as f64, long_run)];
    let series = vec![
        Series { label: format!("long-run mean, {long_run:.3}"), mark: Mark::Guide, points: guide },
        Series { label: "simulated".into(), mark: Mark::Line, points },
    ];
    page.paragraph(&format!(
        "Simulated on {sampling}. The plot ends where fewer than 5% of the strings have another decision. \
         A string reaches a high index only if its waits are short, so the curve falls at the end."
    ));
    let listed = table.code().to_string();
    let title = if listed.len() <= 70 { &listed } else { name };
    let legend = SeriesLabelPosition::LowerMiddle;
    let chart =
        Chart { title, x_label: "decision index", y_label: "mean delay (bits)", legend, series };
    page.figure(name, chart.svg())?;
    page.data(name, &grid)
}

pub(super) fn trees(name: &str, table: &CodeTable, page: &mut Page) -> Result<(), Error> {
    page.paragraph(
        "Squares are codewords. In the E tree, V marks a codeword with a child, X a null node, and U any other.",
    );
    page.figure(&format!("{name}-forward-tree"), TreeView::forward(table).svg())?;
    page.figure(&format!("{name}-backward-tree"), TreeView::backward(table).svg())?;
    page.figure(&format!("{name}-e-tree"), TreeView::extended(table).svg())
}

pub(super) fn trace(name: &str, trace: &Trace, page: &mut Page) -> Result<(), Error> {
    page.paragraph(
        "The bits are read from the last. A scenario is its pending symbols, and a pointer P.",
    );
    page.table_and_data(name, &trace.grid())
}

/// The figures that are single values, one a row.
fn write_figures(name: &str, figures: Record, page: &mut Page) -> Result<(), Error> {
    let mut grid = Grid::new(["figure", "value"]);
    let single = figures
        .iter()
        .filter(|(_, value)| !(value.is_array() || value.is_object() || value.is_null()));
    single.for_each(|(key, value)| grid.push([Cell::text(key), value.into()]));
    page.table_and_data(name, &grid)
}

fn described(delay: Delay) -> String {
    let label = delay.std_error.map_or("exact".into(), |error| format!("simulated, ± {error:.3}"));
    format!("{:.4} bits ({label})", delay.mean_delay)
}

pub(super) fn analyze(
    name: &str,
    table: &CodeTable,
    sampling: Option<Sampling>,
    page: &mut Page,
) -> Result<(), Error> {
    let profile = Profile::of(table.code(), table.source())?;
    let mut figures = figures(table, &profile);
    if let Some(sampling) = sampling {
        let estimate = sampling.simulation(0).run(table.code(), table.source())?;
        figures.insert("simulated_mean_delay".into(), json!(estimate.mean_delay));
        figures.insert("simulated_std_error".into(), json!(estimate.std_error));
        page.paragraph(&format!("Simulated on {sampling}."));
    }
    page.finding(format!("{name}: the mean delay is {}.", described(profile.delay)));
    write_figures(name, figures, page)?;
    page.table_and_data(&format!("{name}-code"), &table.grid())
}

pub(super) fn search(
    name: &str,
    table: &CodeTable,
    max_length: Option<u8>,
    search: &Search,
    page: &mut Page,
) -> Result<(), Error> {
    let found = search.run(table.source(), &allowed_lengths(table, max_length))?;
    let (own, canonical) = (described(found.profile.delay), described(found.canonical));
    page.finding(format!("{name}: the code found waits {own}, and the canonical one {canonical}."));
    write_figures(name, search_figures(table, &found)?, page)?;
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
