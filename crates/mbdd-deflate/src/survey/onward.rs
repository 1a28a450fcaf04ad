//! Keeping a run, leaving a gap, and going on after the damage.

use mbdd_damage::Cause;

use super::{Next, Survey, damage::Damage};
use crate::{
    decode::{Block, Cursor, WINDOW},
    error::Result,
    findings::{Gap, Piece, Tokens},
    framing::{Company, Trailer},
    locate::{
        Place, Probe, Resumption, Run, Weakness, decodes, gap_before, next_landmark, resynchronise,
        stored_block_past,
    },
    position::{Bit, Byte, Offset, Position},
    profile::Habit,
};

/// A size that no decoding has led up to is not believed for a gap at the file's end beyond this.
const MAX_FINAL_GAP: u64 = 16 << 20;

impl Survey<'_, '_> {
    /// Goes on after unlisted damage whose end the matches do not show. Where they never could, the
    /// rest of the block is better kept in doubt than given up.
    pub(super) fn go_on_unmeasured(&mut self, run: &mut Run, damage: &Damage) -> Result<Next> {
        // No measured gap confirms the cut. Where lost bytes or a hasty compressor leave few
        // matches to check, garbage may have begun well before it.
        if !self.findings.pieces.is_empty() || self.findings.profile.habit == Some(Habit::Hasty) {
            let cut = damage.cut.position;
            run.note(cut.back(WINDOW as u64).max(run.start.position)..cut, Weakness::Unsure);
        }
        if let Some(block) = &damage.cut.cursor.block
            && (damage.unsure_from.is_some() || !block.is_landmark)
            && !self.source.budget.is_exhausted()
            && let Some(cursor) = self.first_that_decodes(block, damage.from)?
        {
            return Ok(self.resume(
                run,
                damage,
                Resumption { cursor, gap: None, odds: None },
                true,
            ));
        }
        self.skip_block(run, damage)
    }

    fn first_that_decodes(&mut self, block: &Block, from: Bit) -> Result<Option<Cursor>> {
        for distance in [0, 512, 4096] {
            if let Some(cursor) = resynchronise(self.source, block, from + 8 * distance)?
                && decodes(self.source, self.framing, cursor.clone())? == Some(true)
            {
                return Ok(Some(cursor));
            }
        }
        Ok(None)
    }

    /// Goes on within the damaged block.
    pub(super) fn resume(
        &mut self,
        run: &mut Run,
        damage: &Damage,
        resumed: Resumption,
        is_unsure: bool,
    ) -> Next {
        self.cut(run, damage);
        let cut = damage.cut.cursor.bit;
        self.findings.unused.push((cut.byte()..resumed.cursor.bit.whole_byte(), damage.cause));
        let cursor = self.bridge(cut, resumed, is_unsure);
        Next::Start { cursor, is_unsure }
    }

    /// Goes on at the next header, since the code of the tokens before it is lost or in doubt.
    pub(super) fn skip_block(&mut self, run: &mut Run, damage: &Damage) -> Result<Next> {
        let mut landmark = next_landmark(self.source, self.framing, damage.from)?;
        if run.is_after_stored {
            let found = landmark.unwrap_or(self.source.limit().first_bit());
            landmark = stored_block_past(self.source, self.framing, found, self.end)?.or(landmark);
        }
        self.cut(run, damage);
        let cut = &damage.cut.cursor;
        let next = landmark.unwrap_or(self.source.limit().first_bit()).max(cut.bit);
        let known_end = if damage.is_hole() { damage.from.min(next) } else { next }.byte();
        self.findings.unused.push((cut.bit.byte()..known_end, damage.cause));
        self.findings.unused.push((known_end..next.byte(), Cause::Headless));

        let was_last = cut.block.as_ref().is_some_and(|block| block.is_last);
        if landmark.is_some() && (!was_last || self.framing.company() == Company::None) {
            let cursor = Cursor::before_header(next);
            let judge = damage.judge(self.window, self.findings.profile.habit);
            let probe = Probe::run(self.source, self.scratch, judge.cells, cursor.clone())?;
            let gap = gap_before(self.source, &judge, &cursor, &probe)?;
            let cursor = self.bridge(cut.bit, Resumption { cursor, gap, odds: probe.odds }, true);
            return Ok(Next::Start { cursor, is_unsure: false });
        }
        let input = (next - cut.bit).div_ceil(8);
        self.findings.push_gap(Gap::open(input));
        self.findings.end = next.byte();
        if landmark.is_none() {
            self.find_last_trailer(damage.from.min(next).byte())?;
        }
        Ok(Next::Done)
    }

    /// Looks for the trailer just before the limit.
    fn find_last_trailer(&mut self, from: Byte) -> Result<()> {
        let limit = self.source.limit();
        let is_file_end = limit == self.source.end();
        let room = self.findings.room().min(if is_file_end { MAX_FINAL_GAP } else { u64::MAX });
        let length = self.findings.length();
        let fits =
            |trailer: Trailer| trailer.missing(length).is_some_and(|missing| missing <= room);
        if let Some((trailer, end)) = self.framing.last_trailer(self.source, from..limit, fits)? {
            (self.findings.trailer, self.findings.end) = (Some(trailer), end);
        }
        Ok(())
    }

    fn cut(&mut self, run: &mut Run, damage: &Damage) {
        self.findings.garbage_found += u32::from(!damage.is_hole());
        log::info!(
            "damage at byte {} of the input: {}",
            damage.cut.cursor.bit.byte().0,
            damage.cause.explanation()
        );
        if let Some(start) = damage.unsure_from {
            run.note(start..damage.cut.position, Weakness::Unsure);
        }
        self.keep(run, damage.cut.position);
        self.window.truncate(damage.index);
    }

    pub(super) fn keep(&mut self, run: &mut Run, end: Position) {
        run.cut(end);
        self.findings.profile = self.profile(run);
        let Place { cursor, position: first } = &run.start;
        let offset = |position: Position| Offset(position.since(*first));
        let weak =
            run.weak.iter().map(|(range, why)| (offset(range.start)..offset(range.end), *why));
        let mut testimony = run.walk.take().map(|walk| walk.testimony).unwrap_or_default();
        testimony.cut(offset(end));
        if let Some(header) = testimony.headers.last() {
            self.last_header = Some(*header + self.findings.length());
            self.has_seen_header = true;
        }
        if end > *first {
            self.findings.pieces.push(Piece::Tokens(Tokens {
                header: cursor.block.as_ref().map_or(cursor.bit, |block| block.header),
                start: cursor.bit,
                length: end - *first,
                weak: weak.collect(),
                testimony,
            }));
        }
    }

    /// Leaves a gap from the bit `cut` to where decoding goes on.
    pub(super) fn bridge(&mut self, cut: Bit, resumed: Resumption, may_hide_end: bool) -> Cursor {
        let gap = Gap {
            length: resumed.gap.unwrap_or(0),
            is_exact: resumed.gap.is_some(),
            input: resumed.cursor.bit.since(cut).div_ceil(8),
            may_hide_end: may_hide_end && resumed.gap.is_none(),
            odds: resumed.odds,
        };
        let next = resumed.cursor.bit.byte().0;
        match resumed.gap {
            Some(length) => log::info!(
                "decoding goes on at byte {next}; the tokens there show a gap of {length} bytes"
            ),
            None => log::info!(
                "decoding goes on at byte {next}; the tokens there leave the gap's length open"
            ),
        }
        self.last_header = self.last_header.filter(|_| gap.is_exact);
        self.window.lose(gap.cells());
        self.findings.push_gap(gap);
        resumed.cursor
    }
}
