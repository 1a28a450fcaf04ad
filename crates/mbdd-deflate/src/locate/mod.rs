//! Where damage starts and ends, and how many bytes it took.
//!
//! Most compressors make each match as long as they can, and take the nearest of equal ones. Tokens
//! that are garbage, or that are read at the wrong offset, soon break those habits.

mod alarm;
mod edges;
mod gap;
mod landmark;
mod resume;
mod run;
mod walk;

pub use alarm::Alarm;
pub use edges::Judge;
pub use gap::{Odds, Probe};
pub use landmark::{decodes, limit_after, next_landmark, resynchronise, stored_block_past};
pub use resume::{Attempt, Resumption, gap_before, resume_in_block};
pub use run::{Place, Recent, Run, Sign, Weakness};
pub use walk::{Bearings, Testimony, Walk};
