//! The report of a recovery, in words and for programs.

use std::{
    io::{self, BufWriter, Write},
    ops::Range,
};

use mbdd_damage::Report;
use mbdd_table::{Cell, Grid, Markup};

use crate::{
    print::{self, Format},
    region_map::RegionMap,
};

/// The text has at most this many lines of each kind.
const MAX_LINES: usize = 12;
/// A typeset table is made in memory.
const MAX_ROWS: u64 = 100_000;

/// An empty map that keeps as many regions as the format shows.
pub fn map_for(format: Format) -> RegionMap {
    RegionMap::new(most_regions(format))
}

fn most_regions(format: Format) -> u64 {
    match format.markup() {
        None | Some(Markup::Csv) => u64::MAX,
        Some(Markup::Text) => MAX_LINES as u64,
        Some(_) => MAX_ROWS,
    }
}

/// A map may have millions of regions, so JSON and CSV are written as they are made.
pub fn describe(
    report: &Report,
    map: RegionMap,
    format: Format,
    sink: impl Write,
) -> io::Result<()> {
    let mut sink = BufWriter::new(sink);
    let [verified, unverified, lost] = map.totals;
    match format.markup() {
        None => json(report, map, &mut sink)?,
        Some(Markup::Csv) => {
            writeln!(sink, "start,end,trust")?;
            map.each(|region| {
                writeln!(sink, "{},{},{}", region.range.start, region.range.end, region.trust)
            })?;
        }
        Some(_) if map.count > most_regions(format) => {
            writeln!(
                sink,
                "the output has {} regions: --format csv or json lists them",
                map.count
            )?;
        }
        Some(markup) => sink.write_all(grid(map)?.render(markup).as_bytes())?,
    }
    if format == Format::Text {
        remarks(report).iter().try_for_each(|line| writeln!(sink, "{line}"))?;
        let written = report.written;
        writeln!(
            sink,
            "wrote {written} bytes: {verified} verified, {unverified} unverified, {lost} lost"
        )?;
    } else if format != Format::Json {
        // A table of regions has no place for the rest.
        remarks(report).iter().for_each(|line| print::message(format_args!("note: {line}")));
    }
    sink.flush()
}

fn grid(map: RegionMap) -> io::Result<Grid> {
    let mut grid = Grid::new(["start", "end", "trust"]);
    map.each(|region| {
        grid.push([
            Cell::Count(region.range.start),
            Cell::Count(region.range.end),
            Cell::text(region.trust),
        ]);
        Ok(())
    })?;
    Ok(grid)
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
    let others = |count: usize| match count {
        0 => String::new(),
        _ => format!(" and at {count} later places"),
    };
    if let [first, later @ ..] = &report.unknown_gaps[..] {
        let others = others(later.len());
        lines.push(match *first == report.written {
            true => "an unknown number of bytes is missing at the end of the output".into(),
            false => format!(
                "an unknown number of bytes is missing at {first} of the output{others}, so later offsets are not the original's"
            ),
        });
    }
    if let [Range { start, end }, later @ ..] = &report.unlocated[..] {
        let others = others(later.len());
        lines.push(format!(
            "damage that was not found lies between {start} and {end} of the output{others}, so any byte there may be wrong: give its place with --bad if you know it"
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

fn json(report: &Report, map: RegionMap, sink: &mut impl Write) -> io::Result<()> {
    let [verified, unverified, lost] = map.totals;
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
    let mut list = Ranges::open(sink, "unlocated")?;
    report.unlocated.iter().try_for_each(|range| list.push(range, format_args!("")))?;
    list.close(",")?;
    let mut list = Ranges::open(sink, "unused")?;
    for unused in &report.unused {
        list.push(&unused.range, format_args!(", \"cause\": \"{}\"", unused.cause))?;
    }
    list.close(",")?;
    let mut list = Ranges::open(sink, "regions")?;
    map.each(|region| list.push(&region.range, format_args!(", \"trust\": \"{}\"", region.trust)))?;
    list.close("\n}")
}

/// A JSON list of ranges that is being written.
struct Ranges<'a, W> {
    sink: &'a mut W,
    is_empty: bool,
}

impl<'a, W: Write> Ranges<'a, W> {
    fn open(sink: &'a mut W, key: &str) -> io::Result<Self> {
        write!(sink, "  \"{key}\": [")?;
        Ok(Self { sink, is_empty: true })
    }

    fn push(
        &mut self,
        Range { start, end }: &Range<u64>,
        more: std::fmt::Arguments,
    ) -> io::Result<()> {
        let separator = if std::mem::take(&mut self.is_empty) { "" } else { "," };
        write!(self.sink, "{separator}\n    {{\"start\": {start}, \"end\": {end}{more}}}")
    }

    fn close(self, after: &str) -> io::Result<()> {
        writeln!(self.sink, "{}]{after}", if self.is_empty { "" } else { "\n  " })
    }
}
