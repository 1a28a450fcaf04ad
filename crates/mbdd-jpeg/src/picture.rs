//! What a recovery did to a picture.

use std::ops::Range;

/// What became of a picture. A *unit* is JPEG's minimum coded unit: 8 or 16 pixels each way.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// In pixels.
    pub width: usize,
    /// In pixels.
    pub height: usize,
    /// All its units.
    pub units: usize,
    /// The damaged places, in order.
    pub damage: Vec<Damage>,
    /// Whether no damage was found, so that the output is the input. JPEG has no checksum, and a
    /// small change can leave no sign.
    pub is_unchanged: bool,
    /// Whether the header is another photo's.
    pub is_header_lent: bool,
    /// Whether the lost units were filled from the file's own thumbnail.
    pub is_thumbnail_used: bool,
}

impl Picture {
    /// The units that are filled in.
    pub fn lost_units(&self) -> usize {
        self.damage.iter().map(|damage| damage.lost_units.len()).sum()
    }
}

/// One damaged place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Damage {
    /// The bytes of the input that gave no unit.
    pub input: Range<u64>,
    /// The units that are filled in, numbered row by row.
    pub lost_units: Range<usize>,
    /// The pixel column at which the first of them starts.
    pub x: usize,
    /// And its pixel row.
    pub y: usize,
    /// By how many units the rest was moved on, from where it would have been read to.
    pub shift: i64,
    /// What was added to each component of the rest, in levels from 0 to 255.
    pub colour_step: Vec<f64>,
    /// Whether that step is an estimate, because the rest touches nothing whose colour is known.
    pub is_colour_estimated: bool,
}
