#![doc = include_str!("../README.md")]

mod analysis;
mod anderson;
mod automaton;
mod budget;
mod chain;
mod components;
mod distribution;
mod error;
mod race;
mod resync;
mod rivals;
mod signature;
mod solve;
mod worst;

pub use analysis::Analysis;
pub use budget::state_budget;
pub use error::Error;
pub use resync::spoiled_symbols;
pub use rivals::{ListSize, list_size};
pub use worst::{Witness, WorstCase};
