use crate::{Error, automaton::Automaton};

/// The most states that the chains may have, for a source with this many symbols in use.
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
    pub fn new(states: usize, automaton: &Automaton) -> Self {
        Self { limit: states.min(state_budget(automaton.letters.len())), spent: 0 }
    }

    /// What is left after this many states.
    pub fn after(self, states: usize) -> Self {
        Self { spent: self.spent + states, ..self }
    }

    pub fn check(self, states: usize, automaton: &Automaton) -> Result<(), Error> {
        // Sets in the middle of a codeword take memory too.
        let fits = self.spent + states <= self.limit && automaton.set_count() < 1 << 22;
        if fits { Ok(()) } else { Err(Error::TooManyStates(self.limit)) }
    }
}
