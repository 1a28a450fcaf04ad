#![doc = include_str!("../README.md")]

mod input;
mod mapfile;
mod report;

pub use input::Input;
pub use mapfile::{MapfileError, read_mapfile};
pub use report::{Cause, Region, Report, Trust, Unused};
