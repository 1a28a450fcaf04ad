#![doc = include_str!("../README.md")]

mod deflate;
mod error;
mod locate;
mod member;
mod plan;
mod recover;
mod repair;
mod run;
mod source;
mod survey;
mod verify;
mod write;

pub use error::Error;
pub use mbdd_damage::{Cause, Region, Report, Trust, Unused};
pub use member::MAGIC;
pub use recover::{Recovery, recover};
