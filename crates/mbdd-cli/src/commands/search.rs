//! Finding codes, and saving them.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use mbdd_experiment::{
    allowed_lengths, frontier_figures, frontier_grid, frontier_plot, search_figures,
};
use mbdd_search::{Effort, Found, Frontier, Method, Objective};
use mbdd_table::{CodeTable, Markup};
use serde_json::json;

use crate::{
    arguments::{SourceArgs, named},
    output::Output,
    print::{self, Format, FormatArg},
    progress,
    save::{SaveArgs, save},
    summary::{self, Summary},
};

#[derive(Args)]
struct SearchArgs {
    /// The budget of work: under a second, about 10 seconds or about 2 minutes on two cores
    #[arg(long, default_value_t, value_parser = named::<Effort>(Effort::NAMES))]
    effort: Effort,
    /// The delay to make small
    #[arg(long, default_value_t, value_parser = named::<Objective>(Objective::NAMES))]
    objective: Objective,
    /// The seed of the random choices
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

impl SearchArgs {
    fn search(&self) -> mbdd_search::Search {
        mbdd_search::Search::new().effort(self.effort).objective(self.objective).seed(self.seed)
    }

    fn frontier(&self, table: &CodeTable, max_length: Option<u8>) -> Result<Frontier> {
        let lengths = allowed_lengths(table, max_length);
        Ok(progress::watch(|progress| {
            self.search().progress(progress).tradeoff(table.source(), &lengths)
        })?)
    }
}

fn not_negative(text: &str) -> Result<f64> {
    let number = text.trim().replace(',', ".").parse().ok().filter(|number: &f64| *number >= 0.0);
    number.context("give a number that is not negative")
}

fn percent(text: &str) -> Result<f64> {
    not_negative(text.trim().trim_end_matches('%'))
}

/// Find the code with the least delay
///
/// Ctrl-C ends the search early, with the best code so far.
#[derive(Args)]
#[command(after_help = "Examples:
  mbdd search --lengths 2,2,3,3,4,4,4,5,5
  mbdd search --sample book.txt --max-length 11 --effort low -o table.h
  mbdd search --weights 30,21,14,12,9,6,4,3,1 --max-overhead 1% --effort low")]
pub struct Search {
    /// Auto is exhaustive if the effort allows it, and otherwise local; m-measure is the paper's
    #[arg(long, default_value_t, value_parser = named::<Method>(Method::NAMES))]
    method: Method,
    #[command(flatten)]
    settings: SearchArgs,
    /// Allow a code this many percent larger than Huffman's, for less delay
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    max_overhead: Option<f64>,
    /// Find the smallest code within this delay; 0 gives a fix-free code
    #[arg(long, value_name = "BITS", value_parser = not_negative, allow_hyphen_values = true)]
    max_delay: Option<f64>,
    #[command(flatten)]
    format: FormatArg,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Search {
    pub fn run(self) -> Result<()> {
        let (given, target) = (self.source.table()?, self.save.open()?);
        let (found, place) = if self.max_overhead.is_some() || self.max_delay.is_some() {
            self.pick(&given)?
        } else {
            let (search, lengths) =
                (self.settings.search(), allowed_lengths(&given, self.source.max_length));
            let run = |progress: &_| {
                search.method(self.method).progress(progress).run(given.source(), &lengths)
            };
            (progress::watch(run)?, None)
        };
        let (table, mut record) =
            (given.with_code(found.code.clone())?, search_figures(&given, &found)?);
        save(target, &table)?;
        if let unused @ 1.. = table.code().codewords().iter().filter(|word| word.is_none()).count()
            && !given.has_given_lengths()
        {
            print::message(format_args!(
                "note: symbols of weight zero get no codeword ({unused} here)"
            ));
        }

        let mut summary = Summary::of(&table, &found.profile);
        let ratio =
            record["canonical_ratio"].as_f64().map(|ratio| format!(", {ratio:.2} times as long"));
        summary.line(
            "canonical code",
            summary::mean_delay(found.canonical) + &ratio.unwrap_or_default(),
        );
        let proof = if found.proven_optimal { "proven optimal" } else { "not proven optimal" };
        let ties = found
            .ties
            .map(|ties| format!("; {ties} codes tie for the highest M"))
            .unwrap_or_default();
        summary.line("method", format!("{}, {proof}{ties}", found.method));
        if let Some((family, overhead)) = place {
            summary.line("family", format!("{family}, {overhead:.3}% larger than a Huffman code"));
            record.extend([
                ("family".into(), json!(family)),
                ("overhead_percent".into(), json!(overhead)),
            ]);
        }
        print::data(match (self.format.format, self.format.format.markup()) {
            (Format::Text, _) => summary.text(),
            (Format::Csv, _) => table.grid().render(Markup::Csv),
            (format, Some(markup)) => table.grid().render(markup) + "\n" + &format.record(record),
            (format, None) => format.record(record),
        })
    }

    /// The code of the frontier that meets the limits, with its family and overhead.
    fn pick(&self, table: &CodeTable) -> Result<(Found, Option<(String, f64)>)> {
        if self.method != Method::Auto {
            bail!("--max-overhead and --max-delay choose their own methods: drop --method");
        }
        let frontier = self.settings.frontier(table, self.source.max_length)?;
        let point = frontier.pick(self.max_overhead, self.max_delay).ok_or_else(|| {
            let needed = frontier.pick(None, self.max_delay).map_or(0.0, |point| point.overhead_percent);
            anyhow!("no code found meets both limits: that delay takes {needed:.3}% more, so raise one of them")
        })?;
        Ok((frontier.found(point), Some((point.family.to_string(), point.overhead_percent))))
    }
}

/// Weigh size against delay, from Huffman codes to a fix-free one
///
/// Each row is the least delay found at its size. The first is the canonical code, as a baseline.
#[derive(Args)]
#[command(after_help = "Examples:
  mbdd tradeoff --sample book.txt --effort low --plot frontier.svg
  mbdd tradeoff --weights 30,21,14,12,9,6,4,3,1 --row 3 -o relaxed.toml")]
pub struct Tradeoff {
    #[command(flatten)]
    settings: SearchArgs,
    #[command(flatten)]
    format: FormatArg,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    save: SaveArgs,
    /// The row for -o: its number, or a family for its first row
    #[arg(long, value_name = "N|FAMILY", requires = "output", help_heading = "Saving")]
    row: Option<String>,
    /// Draw the frontier in this SVG file
    #[arg(long, value_name = "FILE", help_heading = "Saving")]
    plot: Option<PathBuf>,
}

impl Tradeoff {
    pub fn run(self) -> Result<()> {
        if self.save.output.is_some() && self.row.is_none() {
            bail!("-o saves one row: choose it with --row, as in --row 3 or --row fix-free");
        }
        let (table, target) = (self.source.table()?, self.save.open()?);
        let plot =
            self.plot.as_ref().map(|path| Output::create(path, self.save.force)).transpose()?;
        let frontier = self.settings.frontier(&table, self.source.max_length)?;
        plot.map_or(Ok(()), |plot| plot.finish_with(&frontier_plot(&frontier)))?;
        let rows = frontier_figures(&table, &frontier)?;
        let printed = print::data(self.format.format.table(&frontier_grid(&rows), rows));
        if let Some(row) = &self.row {
            let mut numbered = frontier.points().iter().zip(1..);
            let chosen = numbered
                .find(|(point, n)| [point.family.to_string(), format!("{n}")].contains(row));
            let (point, _) = chosen
                .with_context(|| format!("there is no row {row}: choose one of those printed"))?;
            save(target, &table.with_code(point.code.clone())?)?;
        }
        printed
    }
}
