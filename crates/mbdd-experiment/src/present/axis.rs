//! The axes of a chart.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    Linear,
    /// Zero, if there is any, gets a tick of its own below the lowest decade.
    Log,
}

pub(crate) struct Axis {
    scale: Scale,
    pub range: Range<f64>,
    pub most_ticks: usize,
    /// The place of zero on a logarithmic axis, and whether anything is there.
    zero: f64,
    has_zero: bool,
}

impl Axis {
    /// One that has room for these values.
    pub fn new(scale: Scale, values: impl Iterator<Item = f64> + Clone) -> Self {
        let is_placed = |value: &f64| scale == Scale::Linear || *value > 0.0;
        let has_zero = !values.clone().all(|value| is_placed(&value));
        let places = values
            .filter(is_placed)
            .map(|value| if scale == Scale::Log { value.log10() } else { value });
        let span =
            places.map(|place| place..place).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let Range { mut start, mut end } = span.unwrap_or(0.0..1.0);
        let mut most_ticks = 11;
        if scale == Scale::Log {
            (start, end) = (start.floor() - f64::from(u8::from(has_zero)), end.ceil());
            most_ticks = (end - start) as usize + 2;
        }
        let is_wide = end - start > 1e-9 * end.abs();
        let margin = if is_wide { 0.05 * (end - start) } else { 0.5 + 0.01 * end.abs() };
        Self { scale, range: start - margin..end + margin, most_ticks, zero: start, has_zero }
    }

    /// Where a value lies on it.
    pub fn place(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear => value,
            Scale::Log => value.max(0.0).log10().max(self.zero),
        }
    }

    pub fn label(&self, place: f64) -> String {
        let plain = |value: f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
        match self.scale {
            Scale::Linear => plain(place),
            Scale::Log if self.has_zero && place == self.zero => "0".into(),
            Scale::Log if place.fract() != 0.0 => String::new(),
            Scale::Log if place < -4.0 => format!("1e{place}"),
            Scale::Log => plain(10f64.powf(place)),
        }
    }
}
