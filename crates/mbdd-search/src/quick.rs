//! Codes for an encoder, which needs no figures.

use huffcode::{LengthVector, PrefixCode, Source};

use crate::{Effort, Error, Search, local};

/// The search's work for each symbol of a message. It then takes about as long as a slow encoder.
const WORK_PER_SYMBOL: u64 = 4;
/// Past this, a longer search gains an encoder only a few percent of delay.
const MOST_WORK: u64 = 12_000_000;

/// A low-delay code with these lengths, from a search at low effort that computes no figures.
pub fn quick_code(source: &Source, lengths: &LengthVector) -> Result<PrefixCode, Error> {
    code_within(source, lengths, Effort::Low.work())
}

/// The same for a message of this many symbols, with work in proportion to it.
pub fn code_for_message(
    source: &Source,
    lengths: &LengthVector,
    symbols: u64,
) -> Result<PrefixCode, Error> {
    code_within(source, lengths, symbols.saturating_mul(WORK_PER_SYMBOL).min(MOST_WORK))
}

fn code_within(source: &Source, lengths: &LengthVector, work: u64) -> Result<PrefixCode, Error> {
    lengths.mean_length(source)?;
    let canonical = PrefixCode::canonical(lengths);
    Ok(local::search(&Search::new(), &canonical, &[], source, work).swap_remove(0))
}
