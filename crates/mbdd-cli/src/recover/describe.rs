//! The report of a recovery, in words and for programs.

use std::io::{self, BufWriter, Write};

use mbdd_damage::{Region, Trust};
use mbdd_table::{Cell, Grid, Markup};
use serde_json::{Value, json};

use super::{
    entries,
    job::{Detail, Outcome},
    photo,
    region_map::RegionMap,
    remarks::{self, MAX_LINES},
};
use crate::print::{self, Format, Record};

/// A typeset table is made in memory.
const MAX_ROWS: u64 = 100_000;

/// How many regions a format shows.
pub fn most_regions(format: Format) -> u64 {
    match format.markup() {
        None | Some(Markup::Csv) => u64::MAX,
        Some(Markup::Text) => MAX_LINES as u64,
        Some(_) => MAX_ROWS,
    }
}

/// A map may have millions of regions, so JSON and CSV are written as they are made.
pub fn describe(outcome: Outcome, format: Format, sink: impl Write) -> io::Result<()> {
    let mut sink = BufWriter::new(sink);
    let (remarks, totals) = (remarks::remarks(&outcome), remarks::totals(&outcome));
    match format.markup() {
        None => json(figures(&outcome), outcome.map, &mut sink)?,
        // The bytes of a photo or an archive as a whole tell the user nothing.
        Some(Markup::Text) if !matches!(outcome.detail, Detail::None) => {}
        Some(markup) if matches!(outcome.detail, Detail::Entries(_)) => {
            if let Detail::Entries(all) = &outcome.detail {
                sink.write_all(entries::grid(all).render(markup).as_bytes())?;
            }
        }
        Some(Markup::Csv) => {
            writeln!(sink, "start,end,trust")?;
            outcome.map.each(|region| {
                writeln!(sink, "{},{},{}", region.range.start, region.range.end, trust(&region))
            })?;
        }
        Some(_) if outcome.map.count > most_regions(format) => {
            let count = outcome.map.count;
            writeln!(sink, "the output has {count} regions: --format csv or json lists them")?;
        }
        Some(markup) => sink.write_all(grid(outcome.map)?.render(markup).as_bytes())?,
    }
    match format {
        Format::Text => {
            remarks.iter().chain([&totals]).try_for_each(|line| writeln!(sink, "{line}"))?
        }
        Format::Json => {}
        // A table has no place for the rest.
        _ => remarks.iter().for_each(|line| print::message(format_args!("note: {line}"))),
    }
    sink.flush()
}

/// All keys of the JSON but `regions`.
pub fn figures(outcome: &Outcome) -> Record {
    let report = &outcome.report;
    let unlocated =
        report.unlocated.iter().map(|range| json!({"start": range.start, "end": range.end}));
    let unused = report.unused.iter().map(|unused| {
        json!({"start": unused.range.start, "end": unused.range.end, "cause": unused.cause.to_string()})
    });
    let mut record = print::record([
        ("written", report.written.into()),
        ("verified", report.bytes(Trust::Verified).into()),
        ("unverified", report.bytes(Trust::Unverified).into()),
        ("guessed", report.guessed().into()),
        ("lost", report.bytes(Trust::Lost).into()),
        ("whole", outcome.is_whole().into()),
        ("repaired", report.repaired.into()),
        ("line_ends", report.line_ends.into()),
        ("members", report.members.into()),
        ("unknown_gaps", report.unknown_gaps.clone().into()),
        ("unlocated", unlocated.collect()),
        ("unused", unused.collect()),
    ]);
    match &outcome.detail {
        Detail::None => None,
        Detail::Picture(picture) => record.insert("picture".into(), photo::json(picture)),
        Detail::Entries(all) => {
            record.insert("entries".into(), all.iter().map(entries::json).collect())
        }
    };
    record
}

fn trust(region: &Region) -> &'static str {
    match region.trust {
        Trust::Verified => "verified",
        Trust::Unverified => "unverified",
        Trust::Lost if region.is_guessed => "guessed",
        Trust::Lost => "lost",
    }
}

fn grid(map: RegionMap) -> io::Result<Grid> {
    let mut grid = Grid::new(["start", "end", "trust"]);
    map.each(|region| {
        let [start, end] = [region.range.start, region.range.end].map(Cell::Count);
        grid.push([start, end, Cell::text(trust(&region))]);
        Ok(())
    })?;
    Ok(grid)
}

/// Each item of a list has one line.
fn json(figures: Record, map: RegionMap, sink: &mut impl Write) -> io::Result<()> {
    writeln!(sink, "{{")?;
    for (key, value) in figures {
        match value {
            Value::Array(items) if items.first().is_some_and(Value::is_object) => {
                let items: Vec<String> = items.iter().map(Value::to_string).collect();
                writeln!(sink, "  \"{key}\": [\n    {}\n  ],", items.join(",\n    "))?;
            }
            value => writeln!(sink, "  \"{key}\": {value},")?,
        }
    }
    write!(sink, "  \"regions\": [")?;
    let mut separator = "";
    map.each(|region| {
        let (start, end, trust) = (region.range.start, region.range.end, trust(&region));
        write!(
            sink,
            "{separator}\n    {{\"start\": {start}, \"end\": {end}, \"trust\": \"{trust}\"}}"
        )?;
        separator = ",";
        Ok(())
    })?;
    writeln!(sink, "\n  ]\n}}")
}
