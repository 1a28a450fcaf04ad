#![doc = include_str!("../README.md")]

mod contents;
mod entry;
mod error;
mod folder;
mod office;
mod recover;
mod store;
mod tar;
mod zip;

pub use entry::{Condition, Entry};
pub use error::Error;
pub use folder::Folder;
pub use recover::{Archive, extract_tarball, extract_zip, rebuild_document, rebuild_zip};
