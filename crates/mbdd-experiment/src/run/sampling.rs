use std::fmt;

use mbdd_sim::{Simulation, Start};

/// How a step simulates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sampling {
    pub strings: u64,
    pub symbols: u64,
    pub seed: u64,
    pub start: Start,
    pub early: bool,
}

impl Sampling {
    /// Each `run` of a step has its own symbols, so that their errors are independent.
    pub fn simulation(self, run: u64) -> Simulation {
        let seed = self.seed.wrapping_add(run << 32);
        let simulation = Simulation::new().strings(self.strings).symbols(self.symbols);
        simulation.seed(seed).start(self.start).early_release(self.early)
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { strings, symbols, seed, start, early } = self;
        let early = if *early { ", early release" } else { "" };
        write!(f, "{strings} strings of {symbols} symbols, {start} start{early}, seed {seed}")
    }
}
