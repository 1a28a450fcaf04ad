//! The report of a recovery, in words and for programs.

use std::io::{self, BufWriter, Write};

use mbdd_damage::{Report, Trust};
use mbdd_table::{Cell, Grid, Markup};

use crate::print::{self, Format};

/// The text has at most this many lines of each kind.
const MAX_LINES: usize = 12;

/// A map may have millions of regions, so JSON and CSV are written as they are made.
pub fn describe(report: &Report, format: Format, sink: impl Write) -> io::Result<()> {
    let mut sink = BufWriter::new(sink);
    match format.markup() {
        None => json(report, &mut sink)?,
        Some(Markup::Text) => text(report, &mut sink)?,
        Some(Markup::Csv) => {
            writeln!(sink, "start,end,trust")?;
            for region in &report.regions {
                writeln!(sink, "{},{},{}", region.range.start, region.range.end, region.trust)?;
            }
        }
        Some(markup) => sink.write_all(grid(report).render(markup).as_bytes())?,
    }
    // A table of regions has no place for the rest.
    if ![Format::Json, Format::Text].contains(&format) {
        remarks(report).iter().for_each(|line| print::message(format_args!("note: {line}")));
    }
    sink.flush()
}

fn totals(report: &Report) -> [u64; 3] {
    [Trust::Verified, Trust::Unverified, Trust::Lost].map(|trust| report.bytes(trust))
}

fn grid(report: &Report) -> Grid {
    let mut grid = Grid::new(["start", "end", "trust"]);
    for region in &report.regions {
        let range = &region.range;
        grid.push([Cell::Count(range.start), Cell::Count(range.end), Cell::text(region.trust)]);
    }
    grid
}

fn text(report: &Report, sink: &mut impl Write) -> io::Result<()> {
    match report.regions.len() {
        ..=MAX_LINES => sink.write_all(grid(report).render(Markup::Text).as_bytes())?,
        count => writeln!(sink, "the output has {count} regions: --format csv or json lists them")?,
    }
    for line in remarks(report) {
        writeln!(sink, "{line}")?;
    }
    let [verified, unverified, lost] = totals(report);
    let written = report.written;
    writeln!(
        sink,
        "wrote {written} bytes: {verified} verified, {unverified} unverified, {lost} lost"
    )
}

/// What the regions do not tell.
fn remarks(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    for unused in report.unused.iter().take(MAX_LINES) {
        let (start, bytes) = (unused.range.start, unused.range.end - unused.range.start);
        lines
            .push(format!("could not use {bytes} bytes of the input at {start}: {}", unused.cause));
    }
    if let more @ 1.. = report.unused.len().saturating_sub(MAX_LINES) {
        lines.push(format!("nor {more} more ranges: --format json lists them"));
    }
    if let [first, later @ ..] = &report.unknown_gaps[..] {
        let others = if later.is_empty() {
            String::new()
        } else {
            format!(" and at {} later places", later.len())
        };
        lines.push(format!(
            "an unknown number of bytes is missing at {first} of the output{others}, so later offsets are not the original's"
        ));
    }
    if report.repaired > 0 {
        lines.push(format!("flipped bits repaired: {}", report.repaired));
    }
    if report.members > 1 {
        lines.push(format!("members: {}", report.members));
    }
    lines
}

fn json(report: &Report, sink: &mut impl Write) -> io::Result<()> {
    let [verified, unverified, lost] = totals(report);
    let counts = [
        ("written", report.written),
        ("verified", verified),
        ("unverified", unverified),
        ("lost", lost),
        ("repaired", report.repaired),
        ("members", report.members),
    ];
    writeln!(sink, "{{")?;
    for (key, count) in counts {
        writeln!(sink, "  \"{key}\": {count},")?;
    }
    writeln!(sink, "  \"unknown_gaps\": {:?},", report.unknown_gaps)?;
    let unused = report.unused.iter().map(|unused| (unused.range.clone(), unused.cause));
    ranges(sink, "unused", "cause", unused)?;
    writeln!(sink, ",")?;
    let regions = report.regions.iter().map(|region| (region.range.clone(), region.trust));
    ranges(sink, "regions", "trust", regions)?;
    writeln!(sink, "\n}}")
}

/// A list of ranges, each with a name under `key` that needs no escaping.
fn ranges(
    sink: &mut impl Write,
    list: &str,
    key: &str,
    items: impl Iterator<Item = (std::ops::Range<u64>, impl std::fmt::Display)>,
) -> io::Result<()> {
    write!(sink, "  \"{list}\": [")?;
    let mut separator = "";
    for (range, name) in items {
        let (start, end) = (range.start, range.end);
        write!(
            sink,
            "{separator}\n    {{\"start\": {start}, \"end\": {end}, \"{key}\": \"{name}\"}}"
        )?;
        separator = ",";
    }
    write!(sink, "{}]", if separator.is_empty() { "" } else { "\n  " })
}
