//! Local search: many chains anneal side by side, and the worse half drops out at each stage.

mod chain;
mod grow;
mod score;
mod swap;

use huffcode::{EquivalentCodes, PrefixCode, Source};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::{Random, Search, exhaustive};
use {
    chain::{Chain, Round},
    score::Scorer,
};

/// Each round has a new message, so that no code is fitted to one.
const ROUNDS: usize = 40;
/// The symbols of the first round's message. Later ones are longer, to tell finer differences.
const SHORTEST_MESSAGE: f64 = 400.0;
/// The rounds after which half of the chains stop.
const CUTS: [usize; 4] = [7, 13, 19, 27];

/// The best codes found from these starts, the best first. There is at least one.
pub(crate) fn search(
    search: &Search,
    starts: &[PrefixCode],
    source: &Source,
    work: u64,
) -> Vec<PrefixCode> {
    let lengths = starts[0].lengths();
    // A small space is used up long before the budget is.
    let codes = EquivalentCodes::for_source(&lengths, source).ok().and_then(|c| c.total().to_u64());
    let visit = exhaustive::analysis_work(&lengths) * 200 * starts.len() as u64;
    let work =
        work.min(codes.map_or(u64::MAX, |codes| codes.saturating_add(200).saturating_mul(visit)));

    // How many moves of their own size the budget buys decides between breadth and depth.
    let moves = work / Scorer::setup_work(&starts[0]);
    let count = (((moves as f64).sqrt() * 0.06) as usize).clamp(2, 128).next_multiple_of(2);
    let mut random = Random::seed_from_u64(search.seed);
    let chain = |i: usize| {
        let start = &starts[i / 2 % starts.len()];
        Chain::new(start, source, search.objective, i.is_multiple_of(2), random.next_u64())
    };
    let mut chains: Vec<Chain<'_>> = (0..count).map(chain).collect();
    let longest_message = SHORTEST_MESSAGE.max(0.7 * (work as f64).sqrt());

    for index in 0..ROUNDS {
        let time = index as f64 / (ROUNDS - 1) as f64;
        let between = |first: f64, last: f64| first * (last / first).powf(time);
        let round = Round {
            temperature: between(0.03, 0.00015),
            message: between(SHORTEST_MESSAGE, longest_message) as usize,
            regrows: time < 0.6,
            work: work / (ROUNDS * chains.len()) as u64,
        };
        chains.par_iter_mut().with_max_len(1).for_each(|chain| chain.run(&round, &search.progress));
        search.progress.advance(work / ROUNDS as u64);
        if search.progress.is_stopped() || chains.iter().any(Chain::is_perfect) {
            break;
        }
        if CUTS.contains(&index) && chains.len() > 2 {
            let codes: Vec<_> = chains.iter().map(|chain| chain.code().clone()).collect();
            let order =
                ranking(&codes, search, source, longest_message as usize, random.next_u64());
            let kept = &order[..(order.len() / 2).next_multiple_of(2)];
            let mut indices = 0..;
            chains.retain(|_| indices.next().is_some_and(|index| kept.contains(&index)));
        }
    }

    let mut codes: Vec<PrefixCode> = chains.iter().map(|chain| chain.code().clone()).collect();
    codes.insert(0, starts[0].clone());
    let order = ranking(&codes, search, source, 8 * longest_message as usize, random.next_u64());
    // An exact analysis of a large code can cost more than a quick search has.
    let finalists = if work < 16 * exhaustive::analysis_work(&lengths) { 1 } else { 2 };
    order.into_iter().take(finalists).map(|index| codes[index].clone()).collect()
}

/// The indices of the codes, the best on a common message first.
fn ranking(
    codes: &[PrefixCode],
    search: &Search,
    source: &Source,
    symbols: usize,
    seed: u64,
) -> Vec<usize> {
    let score = |code: &PrefixCode| {
        let mut scorer = Scorer::new(code, source, search.objective);
        scorer.draw_message(symbols, seed);
        scorer.full_score(code).value()
    };
    let scores: Vec<f64> = codes.par_iter().map(score).collect();
    let mut order: Vec<usize> = (0..codes.len()).collect();
    order.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    order
}
