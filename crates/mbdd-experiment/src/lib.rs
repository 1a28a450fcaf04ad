#![doc = include_str!("../README.md")]

mod config;
mod error;
mod experiment;
mod figures;
mod paper;
mod plot;
mod report;
mod steps;
mod trace;
mod tree;

pub use error::Error;
pub use experiment::{Experiment, STARTER_CONFIG, run};
pub use figures::{estimate_figures, figures, frontier_figures, frontier_grid, search_figures};
pub use plot::frontier_plot;
pub use report::Report;
pub use steps::allowed_lengths;
pub use trace::Trace;
pub use tree::TreeView;
