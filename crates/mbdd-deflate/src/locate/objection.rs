//! Whether a passage is damaged at all. "No damage" wins unless the evidence is against it.

use super::{
    critic::ALARM,
    reading::{Hearing, Lead, Reading},
    run::Weakness,
};
use crate::score::{Model, Nats};

/// Garbage breaks a habit within so many tokens, if a fifth of them are matches.
pub const UNNOTICED_TOKENS: usize = 256;

/// Garbage in text costs about a nat a token. New contents cost under half of that.
const GARBAGE_SLOPE: Nats = 0.5;

/// What speaks against reading a passage as it stands.
#[derive(Debug)]
pub struct Objection {
    /// Whether later tokens make sense where they stand, or only somewhere else.
    pub is_in_step: bool,
    is_shifted: bool,
    /// Whether no other place fits them nearly as well.
    is_clear: bool,
    has_habit: bool,
    /// The sum of the checks that break a firm habit, and that of the contents.
    breaches: Nats,
    contents: Nats,
    /// The steps that those sums are of: up to where the whole sum is lowest.
    pub steps: usize,
    /// If there is garbage, it has begun by this step.
    pub failure: usize,
}

pub enum Verdict {
    Cut,
    Keep(Option<Weakness>),
}

impl Objection {
    pub fn new(hearing: &Hearing) -> Self {
        let (clues, all) = (hearing.clues(Some(0)), hearing.passage.listing.len());
        let placed = hearing.reading.as_ref().filter(|reading| reading.shift.is_some());
        let end = match placed {
            Some(Reading { steps, is_in_step: true, .. }) => steps.start,
            Some(reading) => reading.steps.end,
            None => all,
        };
        let (mut sum, mut lowest, mut steps) = (0.0, 0.0, 0);
        for (step, score) in clues.by_root(all)[..end].iter().enumerate() {
            sum += score;
            if sum < lowest {
                (lowest, steps) = (sum, step + 1);
            }
        }
        let (mut breaches, mut contents, mut places) = (0.0, 0.0, Vec::new());
        for &(clue, score) in clues.0.iter().filter(|(clue, _)| clue.root < steps) {
            let kind = clue.check.kind();
            if Model::is_breach(kind, score) {
                breaches += score;
                places.push(clue.step);
            } else if !kind.is_habit() {
                contents += score;
            }
        }
        // Tokens that are out of place still fit each other. Only their copies from before the cut do not.
        let crossing = hearing.passage.crossing(hearing.before, 0).0.into_iter();
        let copied =
            crossing.filter(|(clue, _)| clue.root < steps && !clue.check.kind().is_habit());
        let contents = copied.map(|(_, score)| score).sum::<Nats>().min(contents);
        // A breach that stands alone may be the compressor's quirk.
        places.sort_unstable();
        let close = places.windows(2).find(|pair| pair[1] - pair[0] < UNNOTICED_TOKENS);
        let far_edge = hearing.reading.as_ref().map_or(all, |reading| reading.steps.start);
        let failure = close.map_or(far_edge, |pair| pair[0].min(far_edge));
        let is_in_step = placed.is_some_and(|reading| reading.is_in_step);
        let is_clear = placed.is_some_and(|reading| reading.lead == Lead::Clear);
        // Tokens that are out of place soon break a habit, if there is one.
        let has_habit = !hearing.before.model.profile().stops_early;
        let is_borne_out = is_clear || breaches < 0.0 || !has_habit;
        let is_shifted = placed.is_some() && !is_in_step && is_borne_out;
        Self { is_in_step, is_shifted, is_clear, has_habit, breaches, contents, steps, failure }
    }

    /// Contents change at any byte, and some compressors drop a habit for a while. So only the two
    /// together show garbage, unless bytes are out of place, or the block `fails_soon`.
    pub fn verdict(&self, fails_soon: bool) -> Verdict {
        let is_garbage = self.breaches <= -ALARM && self.contents <= -ALARM;
        if self.is_shifted || is_garbage || fails_soon {
            return Verdict::Cut;
        }
        let is_steep = self.contents <= -ALARM.max(GARBAGE_SLOPE * self.steps as Nats);
        Verdict::Keep(match self.breaches < 0.0 {
            true if self.is_in_step && self.is_clear => Some(Weakness::Suspect),
            true => Some(Weakness::Unsure),
            false if self.is_in_step || self.has_habit => is_steep.then_some(Weakness::Thin),
            false => Some(Weakness::Thin),
        })
    }
}
