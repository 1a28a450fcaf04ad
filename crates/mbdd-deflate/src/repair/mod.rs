//! Looking for the small change to the input with which a stream passes its checksum.
//!
//! Each method proposes changes, and only the checksum accepts one.

mod nearby;
mod splice;
mod weights;

use crate::{
    bookmark::Bookmark,
    decode::Window,
    error::Result,
    findings::Findings,
    framing::Framing,
    plan::{Plan, Repair},
    position::{Bit, Byte},
    source::Source,
    trust,
    verify::{Agreement, Inflater},
};
use nearby::{Heed, Scene};
use splice::Splice;

/// Each method may decode this many bits for each bit of the stream, within the bounds below.
const EFFORT_PER_BIT: u64 = 1 << 11;
const MAX_EFFORT: u64 = 1 << 28;
/// All methods together may decode so many bits, and the whole stream so many times more.
const TOTAL_EFFORT: u64 = 1 << 30;
const TOTAL_PASSES: u64 = 3;
/// A method may try so many changes in any case.
const FREE_TRIES: u64 = 2;
/// More places than this are not one flipped bit, or a few lost CRs and spare sectors.
const MAX_SPLICES: usize = 256;

/// What the methods of repair share.
pub struct Workshop<'a, 'b> {
    source: &'a mut Source<'b>,
    framing: &'a dyn Framing,
    inflater: &'a mut Inflater,
    windows: &'a mut [Window; 2],
    /// Of the stream.
    start: Byte,
    /// Where the search for a sign of damage starts.
    bookmark: Bookmark,
    /// The survey's first cut. Signs before it are the compressor's quirks.
    first_cut: Option<Byte>,
    /// The changes that the checksum has been asked about. Each had its chance to pass falsely.
    tries: u64,
    /// The count of decoded bits at which repair is given up.
    deadline: u64,
}

type Method<'a, 'b> = fn(&mut Workshop<'a, 'b>) -> Result<Option<Plan>>;

/// The work that one method may do.
struct Effort {
    until: u64,
    free_until: u64,
}

impl<'a, 'b> Workshop<'a, 'b> {
    pub fn new(
        source: &'a mut Source<'b>,
        framing: &'a dyn Framing,
        inflater: &'a mut Inflater,
        windows: &'a mut [Window; 2],
        start: Byte,
    ) -> Self {
        let bits = 8 * source.limit().since(start);
        let deadline = source.budget.spent() + TOTAL_EFFORT + TOTAL_PASSES * bits;
        let bookmark = Bookmark::at_start(start.first_bit());
        Self {
            source,
            framing,
            inflater,
            windows,
            start,
            bookmark,
            first_cut: None,
            tries: 0,
            deadline,
        }
    }

    fn is_large(&self) -> bool {
        self.source.limit().since(self.start) > weights::MAX_INPUT
    }

    fn is_exhausted(&self) -> bool {
        self.source.budget.is_exhausted() || self.source.budget.spent() > self.deadline
    }

    /// Tries the methods, the cheapest first.
    pub fn repair(mut self, findings: &Findings) -> Result<Option<Plan>> {
        let is_located = findings.gaps().next().is_some();
        self.first_cut =
            findings.unused.first().filter(|_| is_located).map(|(bytes, _)| bytes.start);
        if is_located && self.is_large() {
            self.bookmark = findings.bookmarks.older.clone().unwrap_or(self.bookmark);
        }
        let methods: &[Method<'a, 'b>] = match (self.is_large(), is_located) {
            // Each try inflates all of a large stream, and only the habit can pick few enough.
            (true, true) if findings.profile.takes_longest => {
                &[Self::flip_near_alarm, Self::splice_near_alarms]
            }
            (_, true) => &[
                Self::flip_near_alarm,
                Self::splice_near_alarms,
                Self::flip_anywhere,
                Self::flip_near_error,
                Self::splice_near_errors,
                Self::splice_anywhere,
            ],
            // The survey found no error and no bytes out of place, so any alarm is likely a false one.
            (true, false) => &[Self::flip_near_alarm],
            (false, false) => &[
                Self::flip_anywhere,
                Self::splice_anywhere,
                Self::flip_near_alarm,
                Self::splice_near_alarms,
            ],
        };
        for method in methods {
            if self.is_exhausted() {
                break;
            }
            if let Some(plan) = method(&mut self)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    fn flip_near_alarm(&mut self) -> Result<Option<Plan>> {
        self.flip_nearby(Heed::Alarm)
    }

    fn flip_near_error(&mut self) -> Result<Option<Plan>> {
        self.flip_nearby(Heed::Errors)
    }

    fn splice_near_alarms(&mut self) -> Result<Option<Plan>> {
        self.splice_nearby(Heed::Alarm)
    }

    fn splice_near_errors(&mut self) -> Result<Option<Plan>> {
        self.splice_nearby(Heed::Errors)
    }

    fn scene(&mut self, heed: Heed) -> Result<Option<Scene>> {
        let window = &mut self.windows[0];
        let first = self.bookmark.open(window);
        Scene::find(self.source, self.framing, window, first, self.first_cut, heed)
    }

    fn flip_nearby(&mut self, heed: Heed) -> Result<Option<Plan>> {
        let Some(scene) = self.scene(heed)? else { return Ok(None) };
        let flips = scene.promising_flips(self.source, self.framing, self.windows)?;
        self.first_flip_that_passes(flips)
    }

    fn flip_anywhere(&mut self) -> Result<Option<Plan>> {
        let search = weights::search(self.source, self.framing, self.start)?;
        self.tries += search.tries;
        // If several pass, the checksum cannot tell which is right.
        if search.passing.len() > 1 {
            return Ok(None);
        }
        self.first_flip_that_passes(search.passing)
    }

    fn first_flip_that_passes(&mut self, flips: Vec<Bit>) -> Result<Option<Plan>> {
        let effort = self.effort();
        for bit in flips {
            if self.has_spent(&effort) {
                break;
            }
            if let Some(plan) = self.try_with(Some(bit))? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    /// Mends one sign of damage after the other, each with the splice that gets furthest.
    fn splice_nearby(&mut self, heed: Heed) -> Result<Option<Plan>> {
        let may_lack_crs = splice::may_lack_crs(self.source, self.start)?;
        let is_large = self.is_large();
        for _ in 0..MAX_SPLICES {
            let Some(scene) = self.scene(heed)? else { break };
            let splices = scene.promising_splices(
                self.source,
                self.framing,
                self.windows,
                may_lack_crs,
                is_large,
            )?;
            if let Some(plan) = self.first_splice_that_passes(&splices)? {
                return Ok(Some(plan));
            }
            match splices.first() {
                Some(best) if !self.is_exhausted() => best.apply(self.source),
                _ => break,
            }
        }
        *self.source.edit() = Default::default();
        Ok(None)
    }

    /// For streams in which damage leaves no sign.
    fn splice_anywhere(&mut self) -> Result<Option<Plan>> {
        let splices = splice::anywhere(self.source, self.start)?;
        self.first_splice_that_passes(&splices)
    }

    fn first_splice_that_passes(&mut self, splices: &[Splice]) -> Result<Option<Plan>> {
        let effort = self.effort();
        for splice in splices {
            if self.has_spent(&effort) {
                break;
            }
            splice.apply(self.source);
            let plan = self.try_with(None)?;
            self.source.edit().undo();
            if plan.is_some() {
                return Ok(plan);
            }
        }
        Ok(None)
    }

    /// Inflates the whole stream with the source's edits, and this bit flipped.
    fn try_with(&mut self, flipped: Option<Bit>) -> Result<Option<Plan>> {
        self.tries += 1;

        self.source.flip(flipped);
        let stream = self.inflater.check(self.source, self.framing, self.start)?;
        self.source.flip(None);
        // The trailer must be as it stands, or the checksum would have more chances to pass.
        let stream = stream.filter(|stream| stream.agreement() == Some(Agreement::Full));
        Ok(stream.and_then(|stream| {
            let repair = Repair { flipped, edits: self.source.edits().clone() };
            trust::whole(stream, self.framing.checksum(), repair, self.tries)
        }))
    }

    fn effort(&self) -> Effort {
        let bits = 8 * self.source.limit().since(self.start);
        let until = self.source.budget.spent() + (EFFORT_PER_BIT * bits).min(MAX_EFFORT);
        Effort { until, free_until: self.tries + FREE_TRIES }
    }

    fn has_spent(&self, effort: &Effort) -> bool {
        let budget = &self.source.budget;
        self.is_exhausted() || (budget.spent() > effort.until && self.tries >= effort.free_until)
    }
}
