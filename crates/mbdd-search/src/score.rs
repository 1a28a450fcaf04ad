//! Scores a small code exactly. A large one is replayed on one fixed random message, and dropped
//! after the first few symbols if it is clearly worse.

use huffcode::{PrefixCode, Source, Symbol};
use mbdd_exact::Analysis;
use mbdd_sim::{Replayer, random_message};

use crate::{Delay, Objective, exhaustive};

/// The symbols of the first stage. Each later one doubles the total.
const FIRST_STAGE: usize = 256;
/// Up to this many symbols, an exact analysis costs no more than a useful replay.
const MAX_EXACT: usize = 13;
/// The states that such an analysis may take before the code counts as bad.
const MAX_STATES: usize = 4096;

/// The logarithm of one plus the delay, after each stage.
#[derive(Clone, Default)]
pub struct Score(Vec<f64>);

impl Score {
    pub fn value(&self) -> f64 {
        self.0.last().copied().unwrap_or(f64::INFINITY)
    }
}

pub struct Scorer<'a> {
    source: &'a Source,
    objective: Objective,
    /// `None` for exact scores.
    replayer: Option<Replayer>,
    message: Vec<Symbol>,
    mean_length: f64,
    setup_work: u64,
    pub work: u64,
}

impl<'a> Scorer<'a> {
    /// For codes with the lengths of `code`.
    pub fn new(code: &PrefixCode, source: &'a Source, objective: Objective) -> Self {
        Self {
            source,
            objective,
            replayer: (code.iter().count() > MAX_EXACT).then(|| Replayer::new(code)),
            message: Vec::new(),
            mean_length: code.mean_length(source).unwrap_or(1.0),
            setup_work: Self::setup_work(code),
            work: 0,
        }
    }

    /// The work of scoring a code, before any symbol is replayed.
    pub fn setup_work(code: &PrefixCode) -> u64 {
        match code.iter().count() {
            ..=MAX_EXACT => exhaustive::analysis_work(&code.lengths()),
            _ => 400 + code.iter().map(|(_, word)| u64::from(word.length())).sum::<u64>(),
        }
    }

    pub fn is_exact(&self) -> bool {
        self.replayer.is_none()
    }

    pub fn draw_message(&mut self, symbols: usize, seed: u64) {
        if !self.is_exact() {
            self.message = random_message(self.source, symbols, seed);
        }
    }

    pub fn full_score(&mut self, code: &PrefixCode) -> Score {
        self.challenge(code, &Score::default(), 0.0, 0.0).unwrap_or_default()
    }

    /// The score of `code`, unless it is more than `allowed` behind that of the `holder`. `noise`
    /// is the leeway on one symbol, which shrinks to nothing by the end of the message.
    pub fn challenge(
        &mut self,
        code: &PrefixCode,
        holder: &Score,
        allowed: f64,
        noise: f64,
    ) -> Option<Score> {
        self.work += self.setup_work;
        let mut score = Score::default();
        let mut keeps_up = |delay: f64, leeway: f64| {
            let held = holder.0.get(score.0.len()).copied().unwrap_or(f64::INFINITY);
            score.0.push(delay.ln_1p());
            (score.value() <= held + allowed + leeway).then_some(())
        };
        let Some(replayer) = &mut self.replayer else {
            let analysis = Analysis::with_budget(code, self.source, MAX_STATES).ok()?;
            keeps_up(Delay::exact(&analysis).get(self.objective), 0.0)?;
            return Some(score);
        };
        replayer.set_code(code);
        let (mut done, mut bits, mut count, total) = (0, 0.0, 0.0, self.message.len());
        while done < total {
            let end = (2 * done).max(FIRST_STAGE).min(total);
            let tally = replayer.replay(&self.message[done..end]).ok()?.tally();
            // Symbols left waiting count too, or a code could gain by never deciding.
            let (flushed, symbols) = (tally.flushed as f64, (end - done) as f64);
            let waiting = flushed * self.mean_length;
            let (more_bits, more) = match self.objective {
                Objective::MeanDelay => {
                    (tally.decision_bits as f64 + waiting, tally.decisions as f64 + 1.0)
                }
                Objective::SymbolDelay => {
                    (tally.symbol_bits as f64 + waiting * flushed / 2.0, symbols)
                }
            };
            self.work += (end - done) as u64;
            (done, bits, count) = (end, bits + more_bits, count + more);
            keeps_up(bits / count, noise * (1.0 / done as f64 - 1.0 / total as f64).sqrt())?;
        }
        Some(score)
    }
}
