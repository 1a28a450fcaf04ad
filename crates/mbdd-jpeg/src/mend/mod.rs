//! Mending one scan. `docs/photos.md` has the method, and each step has a file:
//!
//! 1. `units` decodes straight through the damage.
//! 2. `seam` learns from the picture what neighbours look like.
//! 3. `runs` cuts the units at each damaged place.
//! 4. `place` finds where each run belongs.
//! 5. `colour` restores each run's colour, `cuts` undoes false alarms, and `trim` finds exact ends.
//! 6. `fill` and `output` write the picture.

mod canvas;
mod colour;
mod cuts;
mod fill;
mod joint;
mod output;
mod place;
mod plane;
mod runs;
mod scan;
mod seam;
mod thumbnail;
mod trim;
mod units;

pub use scan::{Mended, Scan, last_extent};
pub use thumbnail::Thumbnail;
