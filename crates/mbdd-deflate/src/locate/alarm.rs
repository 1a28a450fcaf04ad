//! Notices damage that raises no error, by matches that stop though the next byte matches too.

use crate::{
    decode::{Cell, Watch, is_known},
    position::Position,
};

/// This many early stops within `SPAN` bytes ring the alarm. Fewer may be a compressor's quirk.
const CLUSTER: usize = 3;
const SPAN: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct EarlyStop {
    pub position: Position,
    /// The checks up to it.
    pub checks: u64,
}

#[derive(Default)]
pub struct Alarm {
    /// The ends of matches at which both bytes were known.
    pub checks: u64,
    /// Those that have not been taken, in order.
    early_stops: Vec<EarlyStop>,
}

impl Watch for Alarm {
    #[inline(always)]
    fn match_ended(&mut self, expected: Cell, found: Cell, position: Position) {
        self.checks += u64::from(is_known(expected | found));
        if expected == found && is_known(found) {
            self.stopped_early(position);
        }
    }
}

impl Alarm {
    #[cold]
    fn stopped_early(&mut self, position: Position) {
        self.early_stops.push(EarlyStop { position, checks: self.checks });
    }

    pub fn rings(&self) -> bool {
        self.early_stops.len() >= CLUSTER
    }

    pub fn first(&self) -> Option<EarlyStop> {
        self.early_stops.first().copied()
    }

    /// Takes the first early stop, if it is too long before this position to be part of a cluster.
    pub fn take_stray(&mut self, position: Position) -> Option<EarlyStop> {
        self.first().filter(|stop| stop.position + SPAN <= position)?;
        Some(self.early_stops.remove(0))
    }

    pub fn take_all(&mut self) -> Vec<EarlyStop> {
        std::mem::take(&mut self.early_stops)
    }
}
