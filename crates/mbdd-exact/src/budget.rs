//! The limits of one analysis. They are counted, and not asked of the system, so that a result is
//! the same on every machine.

use crate::Error;

/// The most memory that one analysis takes, in bytes.
pub const MEMORY_BUDGET: usize = 256 << 20;

/// What a state takes beside its edges, mostly in the solver's vectors.
const STATE_BYTES: usize = 512;

/// The most states that the chains may have, for a source with this many symbols in use. They must
/// also fit the [`MEMORY_BUDGET`].
///
/// It is 2^24 / symbols, and at most 2^18: each state has a transition for each symbol.
pub fn state_budget(symbols: usize) -> usize {
    (1 << 24) / symbols.max(64)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    limit: usize,
    spent: usize,
}

impl Budget {
    pub fn new(states: usize, symbols: usize) -> Self {
        Self { limit: states.min(state_budget(symbols)), spent: 0 }
    }

    /// What is left after this many states.
    pub fn after(self, states: usize) -> Self {
        Self { spent: self.spent + states, ..self }
    }

    /// `bytes` are those of the edges and the automaton.
    pub fn check(self, states: usize, bytes: usize) -> Result<(), Error> {
        if self.spent + states > self.limit {
            return Err(Error::TooManyStates(self.limit));
        }
        if bytes + states * STATE_BYTES > MEMORY_BUDGET {
            return Err(Error::TooManyStates(self.spent + states));
        }
        Ok(())
    }
}

/// Grows a large vector by an eighth. Doubling it would reserve far more than the budget counts.
#[inline]
pub(crate) fn make_room<T>(items: &mut Vec<T>, more: usize) {
    if items.capacity() - items.len() < more {
        let step = if items.len() < 1 << 18 { items.len() } else { items.len() / 8 };
        items.reserve_exact(more + step);
    }
}
