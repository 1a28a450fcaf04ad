//! One chain of simulated annealing.

use huffcode::{PrefixCode, Source};
use rand::{Rng, RngExt, SeedableRng};

use super::{
    grow::Levels,
    swap::{Swap, Swaps},
};
use crate::{Progress, Random, score::Scorer};

/// How many standard deviations of noise a move may be behind before its scoring stops.
const PATIENCE: f64 = 1.0;

/// What a chain does in one round.
pub struct Round {
    /// On the logarithm of the delay.
    pub temperature: f64,
    /// The symbols of the message that scores the codes.
    pub message: usize,
    /// Whether the levels below a swap are constructed anew. That finds the code's plan, and plain
    /// swaps then polish it.
    pub regrows: bool,
    pub work: u64,
}

pub struct Chain<'a> {
    source: &'a Source,
    levels: &'a Levels,
    swaps: Swaps,
    scorer: Scorer<'a>,
    random: Random,
    code: PrefixCode,
    /// With exact scores, the best code that the chain has passed through.
    best: Option<(PrefixCode, f64)>,
    /// The work that the rounds so far have allowed.
    allowance: u64,
}

impl<'a> Chain<'a> {
    pub fn new(
        start: PrefixCode,
        levels: &'a Levels,
        source: &'a Source,
        scorer: Scorer<'a>,
        seed: u64,
    ) -> Self {
        Self {
            source,
            levels,
            swaps: Swaps::new(&start, source),
            scorer,
            random: Random::seed_from_u64(seed),
            code: start,
            best: None,
            allowance: 0,
        }
    }

    pub fn code(&self) -> &PrefixCode {
        self.best.as_ref().map_or(&self.code, |(best, _)| best)
    }

    pub fn is_perfect(&self) -> bool {
        self.code().is_fix_free()
    }

    pub fn run(&mut self, round: &Round, progress: &Progress) {
        self.allowance += round.work;
        if self.scorer.work >= self.allowance {
            return;
        }
        self.scorer.draw_message(round.message, self.random.next_u64());
        let mut score = self.scorer.full_score(&self.code);
        loop {
            if let Some((candidate, reach)) = self.propose(round.regrows) {
                // A small move changes little, so it gets a lower temperature and less patience.
                let allowed = -round.temperature * reach.sqrt() * self.random.random::<f64>().ln();
                let noise = PATIENCE * reach.sqrt();
                if let Some(better) = self.scorer.challenge(&candidate, &score, allowed, noise) {
                    (self.code, score) = (candidate, better);
                }
            }
            if self.scorer.is_exact()
                && self.best.as_ref().is_none_or(|best| score.value() < best.1)
            {
                self.best = Some((self.code.clone(), score.value()));
            }
            if self.scorer.work >= self.allowance || progress.is_stopped() {
                return;
            }
        }
    }

    /// A neighbouring code, and the share of the stream that differs in it.
    fn propose(&mut self, regrows: bool) -> Option<(PrefixCode, f64)> {
        let size = self.code.alphabet_size() as u64;
        self.scorer.work += 20 + size;
        let Swap { code, level, reach } =
            self.swaps.draw(&self.code, self.source, &mut self.random)?;
        // Regrowing alone would never try the rare symbols' own moves on a small code.
        if !regrows || (self.scorer.is_exact() && self.random.random()) {
            return Some((code, reach));
        }
        self.scorer.work += 10 * size;
        let grown = self.levels.grow(&code, level, &mut self.random);
        (grown != self.code).then_some((grown, 1.0))
    }
}
