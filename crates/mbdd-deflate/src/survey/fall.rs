//! What a fall of the score means: garbage, or only new contents.

use mbdd_damage::Cause;

use super::{
    Next, Survey,
    search::{Damage, Finding, Resumption},
};
use crate::{
    decode::WINDOW,
    error::Result,
    locate::{
        Critic, Hearing, Objection, Opening, Place, Run, UNNOTICED_TOKENS, Verdict, Weakness,
        decodes,
    },
    position::Position,
    source::Source,
};

/// The most bytes that are given up before the first sure sign of damage. Before the first damage, a
/// plain inflater may have them right, and the manual promises to give up under 2 KB of those.
const FIRST_CAUTION: usize = 1800;
/// More would leave a gap that few matches reach across. Bytes that stay may still be in doubt.
const LATER_CAUTION: usize = WINDOW / 2;
/// Damage with next to no garbage, such as a few dropped bytes, lowers the score only slowly. So it is
/// sought so many tokens further back, as long as the tokens there are out of place too.
const MARGINS: [usize; 4] = [0, 16, 64, UNNOTICED_TOKENS];

/// The tokens from where the score began to fall.
struct Fall<'a> {
    start: Place,
    /// The step at which the critic stopped.
    alarm: usize,
    hearing: Hearing<'a>,
    objection: Objection,
    has_habit: bool,
}

impl<'a> Fall<'a> {
    fn hear(source: &mut Source, critic: &'a Critic) -> Result<Self> {
        let mut margins = MARGINS.into_iter();
        loop {
            let start = critic.start_of_damage(margins.next().unwrap_or_default());
            let bytes = (critic.place.position - start.position) as usize;
            let (before, first) = (critic.before(start.position), start.cursor.clone());
            let hearing = Hearing::hold(source, before, first.bit, first, Opening::InStep(bytes))?;
            let reaches_back = hearing.reading.as_ref().is_some_and(|found| found.reaches_back);
            if margins.len() == 0 || !reaches_back {
                let alarm = hearing.passage.listing.step_at(bytes);
                let objection = Objection::new(&hearing);
                log::debug!("the score falls at byte {}: {objection:?}", start.cursor.bit.byte().0);
                let has_habit = critic.model.profile().takes_longest;
                return Ok(Self { start, alarm, hearing, objection, has_habit });
            }
        }
    }

    fn position(&self, step: usize) -> Position {
        self.start.position + self.hearing.passage.listing.steps[step].offset as u64
    }

    fn step_at(&self, position: Position) -> usize {
        self.hearing.passage.listing.step_at(position.since(self.start.position) as usize)
    }

    /// How far the tokens are taken for the compressor's own, and with what doubt. `None` for garbage.
    fn excuse(&self, fails_soon: bool) -> Option<(Position, Option<Weakness>)> {
        let Objection { failure, steps, is_in_step, .. } = self.objection;
        // If the habit holds for long after the alarm, any damage lies further on, and will raise its own.
        let calm = failure.saturating_sub(UNNOTICED_TOKENS);
        let (steps, weakness) = match self.objection.verdict(fails_soon) {
            _ if self.has_habit && calm > self.alarm => (calm.min(steps), None),
            Verdict::Keep(weakness) => (steps, weakness),
            Verdict::Cut => return None,
        };
        // The model learns while it is muted, and soon knows new contents.
        let most = if is_in_step { steps } else { self.alarm + UNNOTICED_TOKENS };
        Some((self.position(steps.min(most)), weakness))
    }
}

impl Survey<'_, '_> {
    pub(super) fn on_alarm(&mut self, run: &mut Run) -> Result<Next> {
        self.on_fall(run, Cause::Mismatched, false)
    }

    pub(super) fn on_error(&mut self, run: &mut Run, cause: Cause) -> Result<Next> {
        self.on_fall(run, cause, true)
    }

    /// Unless damage `is_certain`, the tokens may turn out to be the compressor's own.
    fn on_fall(&mut self, run: &mut Run, cause: Cause, is_certain: bool) -> Result<Next> {
        let fall = Fall::hear(self.source, &self.critic)?;
        let (start, is_in_step) = (fall.start.position, fall.objection.is_in_step);
        if !is_certain {
            let first = fall.start.cursor.clone();
            let fails_soon =
                !is_in_step && decodes(self.source, self.framing, first)? == Some(false);
            if let Some((end, weakness)) = fall.excuse(fails_soon) {
                let end = end.max(self.critic.place.position);
                weakness.into_iter().for_each(|weakness| run.note(start..end, weakness));
                self.critic.overrule(end, is_in_step);
                return Ok(Next::Follow);
            }
        }

        let failure = fall.position(fall.objection.failure);
        while self.window.position() < failure && run.step(self.source, self.window)?.is_none() {}
        let failure = failure.min(self.window.position()).max(start);
        // No garbage lies before a header of the archive that is in its place.
        let header = run.last_header_before(failure);
        let trusted = header.map_or(0, |end| fall.step_at(end));
        let has_no_guide = !fall.has_habit && fall.hearing.reading.is_none();
        let caution = match self.findings.pieces.is_empty() {
            _ if has_no_guide => 0,
            true => FIRST_CAUTION,
            false => LATER_CAUTION,
        };
        let cut = fall.step_at(failure.back(caution as u64)).max(trusted);
        let cut = Place {
            cursor: fall.hearing.passage.listing.cursor(cut),
            position: fall.position(cut),
        };
        let damage = Damage { start, from: cut.cursor.bit + 1, cut, cause };
        let finding = Finding::of(&fall.hearing, &damage);

        let mut trusted = fall.position(trusted);
        if has_no_guide && is_certain {
            // Nothing tells where in its block the garbage began.
            trusted = trusted.min(run.vouched.position);
        }
        let is_measured = finding.resumption.as_ref().is_some_and(|found| found.gap.is_exact);
        let weakness = if is_measured { Weakness::Suspect } else { Weakness::Unsure };
        run.note(trusted..damage.cut.position, weakness);
        if let Some(next) = self.search(run, &damage, finding)? {
            return Ok(next);
        }
        // Where the score could not have told, the rest of the block is better kept in doubt than given up.
        let is_fixed = !damage.cut.cursor.is_after_landmark();
        if (trusted < damage.cut.position || is_fixed)
            && let Some((cursor, Some(true))) = self.first_in_step(&damage)?
        {
            return Ok(self.resume(run, &damage, Resumption::open(cursor, &damage), true));
        }
        self.skip_block(run, &damage)
    }
}
