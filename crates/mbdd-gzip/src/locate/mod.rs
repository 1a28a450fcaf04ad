//! Where damage starts and ends, and how many bytes it took.
//!
//! Most compressors make each match as long as they can, and take the nearest of equal ones. Tokens
//! that are garbage, or that are read at the wrong offset, soon break those habits.

mod alarm;
mod edges;
mod gap;
mod landmark;
mod resume;

pub use alarm::Alarm;
pub use edges::{Habit, Judge};
pub use gap::{Odds, Probe};
pub use landmark::{Landmark, next_landmark};
pub use resume::{Resumption, gap_before, resume_in_block};
