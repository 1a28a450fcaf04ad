//! A colour and a shape for each series. The shapes keep them apart in grey print.

use std::f64::consts::TAU;

use plotters::style::RGBColor;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Style {
    pub colour: RGBColor,
    corners: u32,
    /// The direction of the first corner, as a share of a turn from straight up.
    turn: f64,
    /// How far in every other corner lies, for stars and crosses.
    inner: f64,
}

const fn style(colour: RGBColor, corners: u32, turn: f64, inner: f64) -> Style {
    Style { colour, corners, turn, inner }
}

/// Each family has its own in all figures. The colours stay apart for colour-blind readers.
const FAMILIES: [(&str, Style); 9] = [
    ("suffix-ordered", style(RGBColor(0, 114, 178), 12, 0.0, 1.0)),
    ("fix-free", style(RGBColor(213, 94, 0), 3, 0.0, 1.0)),
    ("huffman", style(RGBColor(0, 158, 115), 4, 0.0, 1.0)),
    ("canonical", style(RGBColor(60, 60, 60), 4, 0.125, 1.0)),
    ("robust", style(RGBColor(204, 121, 167), 10, 0.0, 0.45)),
    ("symmetric", style(RGBColor(230, 159, 0), 3, 0.5, 1.0)),
    ("distance-2", style(RGBColor(86, 180, 233), 8, 0.125, 0.35)),
    ("girod", style(RGBColor(120, 60, 150), 8, 0.0, 0.35)),
    ("relaxed", style(RGBColor(130, 130, 30), 3, 0.25, 1.0)),
];
const GUIDE: Style = style(RGBColor(130, 130, 130), 0, 0.0, 1.0);

impl Style {
    /// One for each label: that of the family which it starts with, or else one that is left. `None`
    /// stands for a line of reference.
    pub fn for_labels<'a>(labels: impl Iterator<Item = Option<&'a str>> + Clone) -> Vec<Self> {
        let of_family = |label: &str| {
            FAMILIES
                .iter()
                .find(|(name, _)| label.split(':').next() == Some(name))
                .map(|&(_, style)| style)
        };
        let taken: Vec<Self> = labels.clone().flatten().filter_map(of_family).collect();
        let all = FAMILIES.iter().map(|&(_, style)| style);
        let mut left = all.clone().filter(|style| !taken.contains(style)).chain(all.cycle());
        labels
            .map(|label| {
                label.and_then(|label| of_family(label).or_else(|| left.next())).unwrap_or(GUIDE)
            })
            .collect()
    }

    /// The corners of its marker around a pixel.
    pub fn outline(self, (x, y): (i32, i32), radius: i32) -> Vec<(i32, i32)> {
        // A shape with few corners, or with points, looks smaller than a circle through them.
        let radius =
            f64::from(radius) * if self.corners <= 4 || self.inner < 1.0 { 1.35 } else { 1.0 };
        let corner = |index: u32| {
            let (sine, cosine) =
                (TAU * (self.turn + f64::from(index) / f64::from(self.corners))).sin_cos();
            let reach = radius * if index % 2 == 1 { self.inner } else { 1.0 };
            (x + (reach * sine).round() as i32, y - (reach * cosine).round() as i32)
        };
        (0..self.corners).map(corner).collect()
    }
}
