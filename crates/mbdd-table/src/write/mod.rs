//! From tables and results to text, for programs and for papers.

mod align;
mod export;
mod grid;
mod latex;
mod markup;

pub use export::{ArrayStyle, Export};
pub use grid::{Cell, Grid};
pub use markup::Markup;
