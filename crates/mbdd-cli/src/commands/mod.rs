//! Each command's arguments, and what it prints.

pub mod analyze;
pub mod codec;
pub mod experiment;
pub mod info;
pub mod search;
pub mod show;
pub mod tail;
