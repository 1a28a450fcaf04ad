//! Which guesses are kept. A doubtful byte stays lost.

use super::{beam::Guess, evidence::Evidence};

/// The nats by which a guess must lead all others. A wrong digit looks right, so it needs more.
const MARGIN: f32 = 1.0;
const DIGIT_MARGIN: f32 = 10.0;
/// With this margin a guess is *sure*.
const SURE: f32 = 3.0;
/// Where the risk is below this, a smaller margin in the second pass alone will do.
const LOW_RISK: f32 = 0.8;
const LOW_RISK_MARGIN: f32 = 0.3;
/// The bytes to each side that are a guess's neighbours.
const NEARBY: usize = 8;
/// The greatest share of them that is required to be sure.
const MAX_SUPPORT: f32 = 0.9;

/// The bytes of the guesses that are sure.
pub fn sure(guesses: &[Option<Guess>]) -> Vec<Option<u8>> {
    guesses
        .iter()
        .map(|guess| guess.filter(|guess| guess.margin >= SURE).map(|guess| guess.byte))
        .collect()
}

/// The bytes on which two passes agree by enough. `token_length` is the mean of the later tokens.
pub fn choose(
    passes: [&[Option<Guess>]; 2],
    evidence: &[Evidence],
    token_length: f32,
) -> Vec<Option<u8>> {
    let agreed = |index: usize| {
        let (first, second) = (passes[0][index]?, passes[1][index]?);
        // A byte that nothing copies has no evidence.
        let is_agreed = first.byte == second.byte && evidence[index].copies > 0;
        is_agreed.then_some(Guess { margin: first.margin.min(second.margin), ..second })
    };
    let guesses: Vec<Option<Guess>> = (0..evidence.len()).map(agreed).collect();
    let sure = sure(&guesses);

    // In a log, whole lines that never were there fit as well as the true ones. Such text has long
    // tokens and many unsure guesses, and there a guess needs sure neighbours too.
    let copies = |index: usize| evidence[index].copies as f32;
    let unsure: f32 = (0..sure.len()).filter(|&index| sure[index].is_none()).map(copies).sum();
    let risk = token_length * unsure / (0..sure.len()).map(copies).sum::<f32>();
    if risk < LOW_RISK {
        let is_kept = |index: usize, guess: &Guess| {
            evidence[index].copies > 0 && guess.margin >= LOW_RISK_MARGIN
        };
        let kept = |(index, guess): (usize, &Option<Guess>)| {
            guess.filter(|guess| is_kept(index, guess) && !guess.byte.is_ascii_digit())
        };
        let eager = passes[1].iter().enumerate().map(kept);
        return eager
            .zip(sure)
            .map(|(eager, sure)| eager.map(|guess| guess.byte).or(sure))
            .collect();
    }
    let support = ((risk - LOW_RISK) / 2.5).clamp(0.0, MAX_SUPPORT);
    let is_supported = |index: usize| {
        let near = index.saturating_sub(NEARBY)..sure.len().min(index + NEARBY + 1);
        let copied = near.filter(|&other| evidence[other].copies > 0);
        copied.clone().filter(|&other| sure[other].is_some()).count() as f32
            >= support * copied.count() as f32
    };
    let kept = |(index, guess): (usize, &Option<Guess>)| {
        let Guess { byte, margin } = (*guess)?;
        let least = if byte.is_ascii_digit() { DIGIT_MARGIN } else { MARGIN };
        (margin >= least && is_supported(index)).then_some(byte)
    };
    guesses.iter().enumerate().map(kept).collect()
}
