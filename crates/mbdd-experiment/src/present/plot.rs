//! Charts, as SVG.

use std::{error::Error, ops::Range};

use mbdd_search::{Family, Frontier, Objective, Point};
use plotters::prelude::*;

/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(60, 60, 60),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Line,
    /// A line for reference.
    Guide,
    /// One of a few points.
    Dot,
    /// One of a cloud.
    Speck,
}

pub(crate) struct Series {
    pub label: String,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

pub(crate) struct Chart<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub legend: SeriesLabelPosition,
    pub series: Vec<Series>,
}

impl Chart<'_> {
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing finite numbers into a string cannot fail");
        svg
    }

    fn range(&self, coordinate: impl Fn(&(f64, f64)) -> f64) -> Range<f64> {
        let values = self.series.iter().flat_map(|series| &series.points).map(coordinate);
        let range =
            values.map(|value| value..value).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let Range { start, end } = range.unwrap_or(0.0..1.0);
        let margin = if end - start > 1e-9 * end.abs() {
            0.05 * (end - start)
        } else {
            0.5 + 0.01 * end.abs()
        };
        start - margin..end + margin
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn Error>> {
        let area = SVGBackend::with_string(svg, (760, 440)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(self.title, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(48)
            .y_label_area_size(64)
            .build_cartesian_2d(self.range(|point| point.0), self.range(|point| point.1))?;
        let tick = |value: &f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
        (chart.configure_mesh().x_desc(self.x_label).y_desc(self.y_label))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .label_style(("sans-serif", 16))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;

        let mut colours = COLOURS.into_iter().cycle();
        for Series { label, mark, points } in &self.series {
            let own = if *mark == Mark::Guide { None } else { colours.next() };
            let (colour, points) = (own.unwrap_or(RGBColor(130, 130, 130)), points.iter().copied());
            let drawn = match mark {
                _ if points.len() == 0 => continue,
                Mark::Line => chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?,
                Mark::Guide => chart.draw_series(LineSeries::new(points, colour))?,
                Mark::Dot => {
                    chart.draw_series(points.map(|at| Circle::new(at, 5, colour.filled())))?
                }
                Mark::Speck => chart
                    .draw_series(points.map(|at| Circle::new(at, 2, colour.mix(0.55).filled())))?,
            };
            match mark {
                _ if label.is_empty() => continue,
                Mark::Line | Mark::Guide => drawn.legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
                }),
                _ => drawn.legend(move |(x, y)| Circle::new((x + 9, y), 5, colour.filled())),
            }
            .label(label);
        }
        (chart.configure_series_labels().position(self.legend.clone()))
            .label_font(("sans-serif", 16))
            .background_style(WHITE.mix(0.85))
            .border_style(BLACK.mix(0.2))
            .draw()?;
        Ok(area.present()?)
    }
}

/// Draws delay against overhead, as SVG.
pub fn frontier_plot(frontier: &Frontier) -> String {
    let at =
        |point: &Point| (point.overhead_percent, point.profile.delay.get(frontier.objective()));
    // Between two codes, the better delay is out of reach: the frontier is a staircase.
    let stairs = frontier.points()[1..].windows(2).flat_map(|pair| {
        let (from, to) = (at(&pair[0]), at(&pair[1]));
        [from, (to.0, from.1), to]
    });
    let mut series =
        vec![Series { label: String::new(), mark: Mark::Guide, points: stairs.collect() }];
    for family in [Family::Huffman, Family::Relaxed, Family::FixFree, Family::Canonical] {
        let points =
            frontier.points().iter().filter(|point| point.family == family).map(at).collect();
        series.push(Series { label: family.to_string(), mark: Mark::Dot, points });
    }
    let suffix_ordered = vec![at(frontier.suffix_ordered())];
    series.push(Series { label: "suffix-ordered".into(), mark: Mark::Dot, points: suffix_ordered });
    if let Some(robust) = frontier.robust() {
        let spoiled = robust.profile.spoiled_symbols.unwrap_or_default();
        let label = format!("fix-free, an error spoils {spoiled:.0} symbols");
        series.push(Series { label, mark: Mark::Dot, points: vec![at(robust)] });
    }
    let is_mean = frontier.objective() == Objective::MeanDelay;
    Chart {
        title: "Size against delay",
        x_label: "extra size over a Huffman code (%)",
        y_label: if is_mean { "mean delay (bits)" } else { "symbol delay (bits)" },
        legend: SeriesLabelPosition::UpperRight,
        series,
    }
    .svg()
}
