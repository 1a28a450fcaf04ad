//! The delay at which a search can stop, since no code that resynchronises has less.

use huffcode::{LengthVector, PrefixCode, Source};
use mbdd_exact::Analysis;

use crate::{Delay, Objective, Search};

/// A code that meets the bound gets back into step at once, and so has few states.
const MAX_STATES: usize = 256;
/// The bound and an exact delay may differ by so much in their rounding.
const ROUNDING: f64 = 1e-8;

#[derive(Clone, Copy)]
pub(crate) struct Floor(f64);

impl Floor {
    /// `None` unless the search is for the symbol delay on the source, and all the vectors have a bound.
    pub fn of<'a>(
        search: &Search,
        vectors: impl IntoIterator<Item = &'a LengthVector>,
        source: &Source,
    ) -> Option<Self> {
        if search.objective != Objective::SymbolDelay || search.sample.is_some() {
            return None;
        }
        vectors
            .into_iter()
            .try_fold(f64::INFINITY, |least, lengths| {
                Some(least.min(mbdd_exact::lower_bound(lengths, source)?))
            })
            .map(Self)
    }

    pub fn is_met_by(self, delay: Delay) -> bool {
        delay.std_error.is_none() && delay.symbol_delay <= self.0 * (1.0 + ROUNDING)
    }

    pub fn is_met(self, code: &PrefixCode, source: &Source) -> bool {
        Analysis::with_budget(code, source, MAX_STATES)
            .is_ok_and(|analysis| self.is_met_by(Delay::exact(&analysis)))
    }
}
