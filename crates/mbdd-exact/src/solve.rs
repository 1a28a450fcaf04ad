//! Where a chain spends its time.

use crate::{Error, anderson::Anderson, chain::Chain, components::Classes, vector::dot};

/// Classes up to this size are solved by elimination, and larger ones by iteration.
const SMALL: usize = 48;
/// Up to this size, elimination takes over when iteration stalls.
const FALLBACK: usize = 1500;
/// The edges that iteration may follow in one class.
const MAX_WORK: usize = 1 << 31;
/// Parts that only edges below this probability join would look converged when they are not.
const RARE: f64 = 1e-9;
/// The probability that a converged sweep may still move.
const TOLERANCE: f64 = 1e-13;

/// The time spent in each state, from given starting probabilities.
pub(crate) struct Occupancy {
    /// The expected visits to each state that is left for good in the end; 0 for the others.
    pub visits: Vec<f64>,
    /// The long-run probability of each state. All 0 if everything leaks away.
    pub long_run: Vec<f64>,
}

impl Occupancy {
    pub fn new(chain: &Chain, classes: &Classes, mut inflow: Vec<f64>) -> Result<Self, Error> {
        inflow.resize(chain.len(), 0.0);
        let (mut visits, mut long_run) = (vec![0.0; chain.len()], vec![0.0; chain.len()]);
        let mut class = Class { chain, classes, members: &[], entries: vec![], exits: vec![] };
        let (mut matrix, mut shares) = (Vec::new(), Vec::new());
        for members in classes.iter() {
            let entering: f64 = members.iter().map(|&state| inflow[state]).sum();
            if entering == 0.0 {
                continue;
            }
            class.load(members, |state| inflow[state] / entering);
            class.solve(&mut matrix, &mut shares)?;
            // What enters a class leaves it again, unless it has no way out.
            let closed = class.exits.iter().all(|&exit| exit == 0.0);
            let scale =
                entering / if closed { shares.iter().sum() } else { dot(&shares, &class.exits) };
            for (&state, share) in members.iter().zip(&shares) {
                let time = share * scale;
                if !time.is_finite() {
                    return Err(Error::IllConditioned);
                }
                *(if closed { &mut long_run[state] } else { &mut visits[state] }) = time;
                for edge in classes.split_edges(chain, state).1 {
                    inflow[edge.target()] += time * edge.probability;
                }
            }
        }
        Ok(Self { visits, long_run })
    }

    /// Whether some probability stays in the chain for ever.
    pub fn is_trapped(&self) -> bool {
        self.long_run.iter().any(|&probability| probability > 0.0)
    }
}

/// One class, closed up by sending what leaves it back to where it is entered. The stationary
/// distribution of that chain is proportional to the visits.
struct Class<'a> {
    chain: &'a Chain,
    classes: &'a Classes,
    members: &'a [usize],
    entries: Vec<f64>,
    exits: Vec<f64>,
}

impl<'a> Class<'a> {
    fn load(&mut self, members: &'a [usize], entry: impl Fn(usize) -> f64) {
        self.members = members;
        self.entries.clear();
        self.entries.extend(members.iter().map(|&state| entry(state)));
        self.exits.clear();
        self.exits.extend(members.iter().map(|&state| self.classes.outflows[state].exit));
    }

    /// The edges from a member to the other members, by their places.
    fn edges(&self, place: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let (inner, _) = self.classes.split_edges(self.chain, self.members[place]);
        inner.iter().map(|edge| (self.classes.place[edge.target()], edge.probability))
    }

    fn solve(&self, matrix: &mut Vec<f64>, shares: &mut Vec<f64>) -> Result<(), Error> {
        let size = self.members.len();
        shares.clear();
        shares.resize(size, 1.0);
        if size == 1 || (size > SMALL && self.iterate(shares)) {
            return Ok(());
        }
        if size > FALLBACK {
            return Err(Error::IllConditioned);
        }
        self.eliminate(matrix, shares);
        Ok(())
    }

    /// The state reduction of Grassmann, Taksar and Heyman. It never subtracts, so rare states keep
    /// their precision.
    fn eliminate(&self, matrix: &mut Vec<f64>, shares: &mut [f64]) {
        // Row and column 0 stand for the world outside, which keeps the matrix sparse for longer.
        let width = shares.len() + 1;
        matrix.clear();
        matrix.resize(width * width, 0.0);
        matrix[1..width].copy_from_slice(&self.entries);
        for (place, row) in matrix.chunks_exact_mut(width).skip(1).enumerate() {
            row[0] = self.exits[place];
            self.edges(place).for_each(|(target, probability)| row[target + 1] += probability);
        }
        for last in (2..width).rev() {
            let (above, removed) = matrix.split_at_mut(last * width);
            let removed = &removed[..last];
            let stay = 1.0 / removed.iter().sum::<f64>();
            for row in above.chunks_exact_mut(width).filter(|row| row[last] != 0.0) {
                row[last] *= stay;
                let through = row[last];
                row.iter_mut().zip(removed).for_each(|(cell, onward)| *cell += through * onward);
            }
        }
        // Two states are left: the outside and the first member.
        let outside = matrix[width];
        shares[0] = matrix[1];
        for place in 1..shares.len() {
            let column = matrix[place + 1..].iter().step_by(width);
            let earlier = std::iter::once(&outside).chain(&shares[..place]);
            shares[place] = earlier.zip(column).map(|(share, cell)| share * cell).sum();
        }
    }

    /// Accelerated Gauss–Seidel sweeps. Returns whether they converged.
    fn iterate(&self, shares: &mut [f64]) -> bool {
        let size = shares.len();
        let is_rare = |place| self.edges(place).any(|(_, probability)| probability < RARE);
        if size <= FALLBACK && (0..size).any(is_rare) {
            return false;
        }
        let work = if size > FALLBACK { MAX_WORK } else { size * size * size / 2 };
        let edges: usize = (0..size).map(|place| self.edges(place).len()).sum();
        // What has flowed into each member since its last turn, and lastly out of the class.
        let mut flow = vec![0.0; size + 1];
        flow[size] = 1.0;
        // The same by state, so that the chain's edges serve as they are.
        let mut by_state = vec![0.0; self.chain.len()];
        let mut anderson = Anderson::default();
        for _ in 0..work / (edges + 50 * size) {
            for (&state, &inflow) in self.members.iter().zip(&flow) {
                by_state[state] = inflow;
            }
            let mut leaving = 0.0;
            for (place, &state) in self.members.iter().enumerate() {
                let moving = self.exits[place] + self.classes.outflows[state].within;
                let share = (by_state[state] + flow[size] * self.entries[place]) / moving;
                shares[place] = share;
                leaving += share * self.exits[place];
                for edge in self.classes.split_edges(self.chain, state).0 {
                    by_state[edge.target()] += share * edge.probability;
                }
                by_state[state] = 0.0;
            }
            let next: Vec<f64> =
                self.members.iter().map(|&state| by_state[state]).chain([leaving]).collect();
            let residual: Vec<f64> = next.iter().zip(&flow).map(|(next, old)| next - old).collect();
            if residual.iter().map(|change| change.abs()).sum::<f64>() < TOLERANCE {
                shares.iter_mut().for_each(|share| *share = share.max(0.0));
                return true;
            }
            flow = anderson.improve(next, residual);
        }
        false
    }
}
