#![doc = include_str!("../README.md")]

mod budget;
mod checksum;
mod decode;
mod engine;
mod error;
mod findings;
mod framing;
mod guess;
mod locate;
mod plan;
mod position;
mod repair;
mod source;
mod survey;
mod trust;
mod verify;
mod write;

pub use checksum::Checksum;
pub use engine::{Engine, Start};
pub use error::Error;
pub use framing::{Bare, Company, Framing, Trailer};
pub use plan::Plan;
pub use position::Byte;
pub use source::Source;
