//! Notices damage that raises no error, by matches that stop though the next byte matches too.

use crate::deflate::{Cell, Watch, is_known};

/// This many early stops within `SPAN` bytes are damage. Fewer may be a compressor's quirk.
const CLUSTER: usize = 3;
const SPAN: u64 = 1 << 16;
/// A compressor with more lone early stops than one in this many checks would raise false alarms.
const CHECKS_PER_STRAY: u64 = 5000;

#[derive(Default)]
pub struct Alarm {
    /// The ends of matches at which both bytes were known.
    pub checks: u64,
    /// The positions of the latest early stops, each with the checks before it.
    recent: Vec<(u64, u64)>,
    strays: u64,
}

impl Watch for Alarm {
    #[inline(always)]
    fn match_ended(&mut self, expected: Cell, found: Cell, position: u64) {
        self.checks += u64::from(is_known(expected | found));
        if expected == found && is_known(found) {
            self.stopped_early(position);
        }
    }
}

impl Alarm {
    #[cold]
    fn stopped_early(&mut self, position: u64) {
        self.recent.push((position, self.checks));
    }

    /// Whether the early stops before this position are damage.
    pub fn rings(&mut self, position: u64) -> bool {
        if self.recent.len() >= CLUSTER {
            return true;
        }
        let before = self.recent.len();
        self.recent.retain(|&(stop, _)| stop + SPAN > position);
        self.strays += (before - self.recent.len()) as u64;
        false
    }

    /// The position of the first recent early stop.
    pub fn first(&self) -> Option<u64> {
        self.recent.first().map(|&(position, _)| position)
    }

    /// The checks that passed before that one.
    pub fn passed(&self) -> u64 {
        self.recent.first().map_or(self.checks, |&(_, checks)| checks)
    }

    pub fn has_many_strays(&self) -> bool {
        self.strays > 2 * CLUSTER as u64 && self.strays * CHECKS_PER_STRAY > self.checks
    }
}
