#![doc = include_str!("../README.md")]

mod error;
mod kernel;
mod replay;
mod sampler;
mod simulation;

pub use error::Error;
pub use kernel::{MAX_MESSAGE, Replayer};
pub use replay::{Release, Replay, Tally};
pub use sampler::random_message;
pub use simulation::{Estimate, IndexMean, MAX_SIMULATED, Simulation, Start};
