//! Races the patterns of the suffix-ordered rule against each other.

use std::collections::HashSet;

use huffcode::PrefixCode;
use rayon::prelude::*;

use crate::score::Scorer;

/// After each heat, one in this many codes goes on, to a message that much longer.
const THINNING: usize = 4;
/// The heats that thin all 256 patterns down to one.
const HEATS: u64 = 4;
/// The symbols of a heat's message. Fewer tell nothing, and more tell nothing new.
const SHORTEST_MESSAGE: u64 = 256;
const LONGEST_MESSAGE: u64 = 1 << 20;

/// Up to `wanted` patterns with their codes, the best first. With little work, few are tried.
pub(crate) fn best(
    scorer: &Scorer<'_>,
    code_of: impl Fn(u8) -> PrefixCode + Sync,
    wanted: usize,
    work: u64,
    seed: u64,
) -> Vec<(u8, PrefixCode)> {
    let affordable = work / 2 / (scorer.setup_work + SHORTEST_MESSAGE);
    // 0, 255, 1, 254, …: the simplest endings come first.
    let patterns: Vec<u8> = (0..=127).flat_map(|n: u8| [n, !n]).collect();
    let patterns = &patterns[..affordable.clamp(1, 256) as usize];
    let mut entrants: Vec<_> = patterns.par_iter().map(|&n| (n, code_of(n))).collect();
    let mut seen = HashSet::new();
    entrants.retain(|(_, code)| seen.insert(code.clone()));

    for heat in 0.. {
        if entrants.len() == 1 {
            break;
        }
        let share = work / HEATS / entrants.len() as u64;
        let symbols =
            share.saturating_sub(scorer.setup_work).clamp(SHORTEST_MESSAGE, LONGEST_MESSAGE);
        let codes: Vec<_> = entrants.iter().map(|(_, code)| code.clone()).collect();
        let mut order = scorer.ranking(&codes, symbols as usize, seed.wrapping_add(heat));
        order.truncate(wanted.max(codes.len() / THINNING));
        entrants = order.into_iter().map(|index| entrants[index].clone()).collect();
        if entrants.len() <= wanted {
            break;
        }
    }
    entrants
}
