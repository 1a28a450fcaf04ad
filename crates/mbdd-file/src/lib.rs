#![doc = include_str!("../README.md")]

mod block;
mod census;
mod decode;
mod encode;
mod error;
mod header;
mod holes;
mod pipeline;
mod raw;
mod recover;
mod report;
mod salvage;
mod shape;
mod stored;
mod tail;

pub use census::Census;
pub use decode::{decode, decode_backward};
pub use encode::encode;
pub use error::Error;
pub use raw::{RawFormat, RawSize};
pub use recover::recover;
pub use report::{Region, Report, Trust};
pub use tail::{Tail, tail};
