//! A sparse Markov chain in which probability may leak away.

use std::ops::Range;

/// All the ways from one state to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub target: usize,
    pub probability: f64,
    /// The sum of probability × bits read.
    pub bits: f64,
}

/// Built one state at a time, in the order of their numbers.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    edges: Vec<Edge>,
    /// By state: where its edges start. The last item is for the state being built.
    starts: Vec<usize>,
    /// By state: the probability of leaving the chain.
    pub leaks: Vec<f64>,
    /// By target: one past its latest edge, to merge parallel ones.
    latest: Vec<usize>,
}

impl Chain {
    pub fn new() -> Self {
        let mut starts = Vec::with_capacity(64);
        starts.push(0);
        let (edges, leaks) = (Vec::with_capacity(256), Vec::with_capacity(64));
        Self { edges, starts, leaks, latest: Vec::new() }
    }

    /// The number of finished states.
    pub fn len(&self) -> usize {
        self.leaks.len()
    }

    /// Adds a way out of the state being built.
    #[inline]
    pub fn add(&mut self, target: usize, probability: f64, bits: u8) {
        if self.latest.len() <= target {
            self.latest.resize(2 * target + 64, 0);
        }
        let bits = probability * f64::from(bits);
        if self.latest[target] > self.starts[self.len()] {
            let edge = &mut self.edges[self.latest[target] - 1];
            edge.probability += probability;
            edge.bits += bits;
        } else {
            self.edges.push(Edge { target, probability, bits });
            self.latest[target] = self.edges.len();
        }
    }

    pub fn finish_state(&mut self, leak: f64) {
        self.leaks.push(leak);
        self.starts.push(self.edges.len());
    }

    pub fn edges(&self, state: usize) -> &[Edge] {
        &self.edges[self.starts[state]..self.starts[state + 1]]
    }

    pub fn states(&self) -> Range<usize> {
        0..self.len()
    }
}
