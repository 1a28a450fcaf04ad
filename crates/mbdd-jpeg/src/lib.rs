#![doc = include_str!("../README.md")]

mod error;
mod format;
mod mend;
mod picture;
mod recover;

pub use error::Error;
pub use picture::{Damage, Picture};
pub use recover::Recovery;
