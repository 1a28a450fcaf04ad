#![doc = include_str!("../README.md")]

mod code_table;
mod document;
mod error;
mod export;
mod grid;
mod inputs;
mod label;
mod layout;
mod list;
mod markup;
mod number;
mod sheet;
mod table;
mod text;

pub use code_table::CodeTable;
pub use error::{Error, Place};
pub use export::{ArrayStyle, Export};
pub use grid::{Cell, Grid};
pub use inputs::Inputs;
pub use label::Label;
pub use markup::Markup;
pub use table::{Column, Table};
pub use text::{MAX_FILE_BYTES, decode_text, read_limited};
