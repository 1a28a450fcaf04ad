#![doc = include_str!("../README.md")]

mod detect;
mod error;
mod formats;
mod json;
mod kind;
mod older;
mod outcome;
mod recovery;
mod region_map;
mod remarks;
mod twin;

pub use error::Error;
pub use json::trust_name;
pub use kind::Kind;
pub use mbdd_archive::{Archive, Condition, Entry, Folder, Note};
pub use mbdd_damage::{Cause, Mapfile, Region, Report, Trust};
pub use mbdd_jpeg::Picture;
pub use outcome::{Detail, Outcome};
pub use recovery::{Recovery, result_name};
pub use region_map::RegionMap;
