//! Charts, as SVG.

use std::{error::Error, ops::Range};

use mbdd_search::{Family, Frontier, Objective, Point};
use plotters::{coord::Shift, prelude::*};

/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(60, 60, 60),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const GUIDE_COLOUR: RGBColor = RGBColor(130, 130, 130);

// In pixels. The legend stands below the plot, where it can hide nothing.
const WIDTH: u32 = 760;
const PLOT_HEIGHT: u32 = 440;
const LEGEND_LINE: u32 = 24;
const LEGEND_MARGIN: u32 = 78;
const CHARACTER_WIDTH: u32 = 8;
const DOT_RADIUS: i32 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    Linear,
    /// Points at zero are left out.
    Log,
}

impl Scale {
    /// Where a value lies on the axis.
    fn place(self, value: f64) -> Option<f64> {
        match self {
            Self::Linear => Some(value),
            Self::Log => (value > 0.0).then(|| value.log10()),
        }
    }

    /// The axis for these places, and the most ticks on it.
    fn axis(self, places: impl Iterator<Item = f64>) -> (Range<f64>, usize) {
        let span =
            places.map(|value| value..value).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let Range { mut start, mut end } = span.unwrap_or(0.0..1.0);
        let mut ticks = 11;
        if self == Self::Log {
            (start, end) = (start.floor(), end.ceil());
            ticks = (end - start) as usize + 2;
        }
        let is_wide = end - start > 1e-9 * end.abs();
        let margin = if is_wide { 0.05 * (end - start) } else { 0.5 + 0.01 * end.abs() };
        (start - margin..end + margin, ticks)
    }

    fn label(self, place: f64) -> String {
        let plain = |value: f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
        match self {
            Self::Linear => plain(place),
            Self::Log if place.fract() != 0.0 => String::new(),
            Self::Log if place < -4.0 => format!("1e{place}"),
            Self::Log => plain(10f64.powf(place)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Line,
    /// A line through a few points, which are marked too.
    Curve,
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
    /// Of x and of y.
    pub scales: [Scale; 2],
    pub series: Vec<Series>,
}

impl Chart<'_> {
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing finite numbers into a string cannot fail");
        svg
    }

    /// A series' points, on the scale of the axes.
    fn points(&self, series: &Series) -> Vec<(f64, f64)> {
        let [x_scale, y_scale] = self.scales;
        let scaled = |&(x, y): &(f64, f64)| x_scale.place(x).zip(y_scale.place(y));
        series.points.iter().filter_map(scaled).collect()
    }

    /// Each series with its colour.
    fn coloured(&self) -> impl Iterator<Item = (&Series, RGBColor)> {
        let mut colours = COLOURS.into_iter().cycle();
        let own =
            move |series: &Series| if series.mark == Mark::Guide { None } else { colours.next() };
        self.series.iter().zip(self.series.iter().map(own).map(|own| own.unwrap_or(GUIDE_COLOUR)))
    }

    /// The series in the legend, each with the start of its entry.
    fn legend(&self) -> Vec<(&Series, RGBColor, (i32, i32))> {
        let (mut x, mut y) = (LEGEND_MARGIN, LEGEND_LINE / 3);
        let named = self
            .coloured()
            .filter(|(series, _)| !series.label.is_empty() && !series.points.is_empty());
        let mut entries = Vec::new();
        for (series, colour) in named {
            let width = 44 + CHARACTER_WIDTH * series.label.chars().count() as u32;
            if x + width > WIDTH {
                (x, y) = (LEGEND_MARGIN, y + LEGEND_LINE);
            }
            entries.push((series, colour, (x as i32, y as i32)));
            x += width;
        }
        entries
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn Error>> {
        let legend = self.legend();
        let legend_height = legend.last().map_or(0, |&(_, _, (_, y))| y as u32 + LEGEND_LINE);
        let area =
            SVGBackend::with_string(svg, (WIDTH, PLOT_HEIGHT + legend_height)).into_drawing_area();
        area.fill(&WHITE)?;
        let (above, below) = area.split_vertically(PLOT_HEIGHT);
        self.draw_plot(&above)?;
        for (series, colour, (x, y)) in legend {
            match series.mark {
                Mark::Dot | Mark::Speck => {
                    below.draw(&Circle::new((x + 9, y), DOT_RADIUS, colour.filled()))?
                }
                _ => {
                    below.draw(&PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)))?
                }
            }
            below.draw(&Text::new(&*series.label, (x + 24, y - 6), ("sans-serif", 16)))?;
        }
        Ok(area.present()?)
    }

    fn draw_plot(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
        let [x_scale, y_scale] = self.scales;
        let points = || self.series.iter().flat_map(|series| self.points(series));
        let (x_range, x_ticks) = x_scale.axis(points().map(|(x, _)| x));
        let (y_range, y_ticks) = y_scale.axis(points().map(|(_, y)| y));
        let mut chart = ChartBuilder::on(area)
            .caption(self.title, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(48)
            .y_label_area_size(64)
            .build_cartesian_2d(x_range, y_range)?;
        (chart.configure_mesh().x_desc(self.x_label).y_desc(self.y_label))
            .x_labels(x_ticks)
            .y_labels(y_ticks)
            .x_label_formatter(&|&place| x_scale.label(place))
            .y_label_formatter(&|&place| y_scale.label(place))
            .label_style(("sans-serif", 16))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;

        // The pixels of the dots so far. A dot on others becomes a ring around them.
        let mut dots: Vec<(i32, i32)> = Vec::new();
        for (series, colour) in self.coloured() {
            let points = self.points(series);
            let line = |width| LineSeries::new(points.clone(), colour.stroke_width(width));
            match series.mark {
                Mark::Line => chart.draw_series(line(2))?,
                Mark::Guide => chart.draw_series(line(1))?,
                Mark::Speck => chart.draw_series(
                    points.iter().map(|&at| Circle::new(at, 2, colour.mix(0.55).filled())),
                )?,
                Mark::Curve => chart.draw_series(line(2).point_size(3))?,
                Mark::Dot => {
                    let dot = |&at: &(f64, f64)| {
                        let (x, y) = chart.backend_coord(&at);
                        let is_under = |other: &&(i32, i32)| {
                            (other.0 - x).pow(2) + (other.1 - y).pow(2) < DOT_RADIUS.pow(2)
                        };
                        let under = dots.iter().filter(is_under).count() as i32;
                        dots.push((x, y));
                        Circle::new(
                            at,
                            DOT_RADIUS + 3 * under,
                            if under == 0 { colour.filled() } else { colour.stroke_width(2) },
                        )
                    };
                    let circles: Vec<_> = points.iter().map(dot).collect();
                    chart.draw_series(circles)?
                }
            };
        }
        Ok(())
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
        scales: [Scale::Linear; 2],
        series,
    }
    .svg()
}
