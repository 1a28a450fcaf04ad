//! A run of tokens with no gap in it, and where to cut it once damage shows.

use std::collections::VecDeque;

use crate::{
    deflate::{Cursor, Listing, Stop, WINDOW, Window},
    error::Result,
    locate::Alarm,
    source::Source,
};

/// The least bytes between two places from which tokens can be listed again.
const CHECKPOINT_SPACING: u64 = 1 << 12;

/// A cursor, and the window's position there.
#[derive(Clone)]
pub struct Place {
    pub cursor: Cursor,
    pub position: u64,
}

pub struct Run {
    pub start: Place,
    pub cursor: Cursor,
    /// The last place that a header vouches for.
    pub vouched: Place,
    pub alarm: Alarm,
    /// Whether the last block with a landmark for a header is a stored one.
    pub is_after_stored: bool,
    checkpoints: VecDeque<Place>,
}

/// The tokens that led up to a sign of damage.
pub struct Recent {
    pub listing: Listing,
    /// The window's index and position of their first byte.
    pub origin: usize,
    pub position: u64,
    /// The step at which the damage showed.
    pub noticed: usize,
}

impl Run {
    pub fn new(cursor: Cursor, window: &Window) -> Self {
        let start = Place { cursor: cursor.clone(), position: window.position() };
        let checkpoints = [start.clone()].into();
        Self {
            vouched: start.clone(),
            start,
            cursor,
            alarm: Alarm::default(),
            is_after_stored: false,
            checkpoints,
        }
    }

    /// Inflates until the cursor is stopped, or else until the alarm rings, if it is heeded.
    pub fn follow(
        &mut self,
        source: &mut Source,
        window: &mut Window,
        heeds_alarm: bool,
    ) -> Result<Stop> {
        loop {
            let was_stored = self.cursor.block.as_ref().is_some_and(|block| block.is_stored());
            let stop = match heeds_alarm {
                true => window.inflate(&mut self.cursor, source, u64::MAX, &mut self.alarm)?,
                false => window.inflate(&mut self.cursor, source, u64::MAX, &mut ())?,
            };
            let position = window.position();
            let is_landmark = self.cursor.block.as_ref().is_some_and(|block| block.is_landmark);
            self.is_after_stored = was_stored || (self.is_after_stored && !is_landmark);
            if !stop.goes_on() || self.alarm.rings(position) || self.alarm.has_many_strays() {
                return Ok(stop);
            }
            if was_stored || (stop == Stop::Entered && is_landmark) {
                self.vouched = Place { cursor: self.cursor.clone(), position };
            }
            if self
                .checkpoints
                .back()
                .is_none_or(|last| last.position + CHECKPOINT_SPACING <= position)
            {
                self.checkpoints.push_back(Place { cursor: self.cursor.clone(), position });
                self.checkpoints.retain(|place| window.index(place.position).is_some());
            }
        }
    }

    /// Lists the tokens before the first early stop, or else before the cursor.
    pub fn recent(&self, source: &mut Source, window: &Window) -> Result<Recent> {
        let noticed = self.alarm.first().unwrap_or(window.position());
        let mut places = self
            .checkpoints
            .iter()
            .filter_map(|place| Some((place, window.index(place.position)?)));
        let earliest = places.next().expect("the window's history is many checkpoints long");
        let (place, origin) = places
            .rfind(|(place, _)| place.position + 2 * WINDOW as u64 <= noticed)
            .unwrap_or(earliest);
        let bytes = noticed.saturating_sub(place.position) as usize;
        let listing = Listing::read(source, place.cursor.clone(), bytes + 1)?;
        let noticed =
            listing.steps.partition_point(|step| step.offset < bytes).min(listing.steps.len() - 1);
        Ok(Recent { listing, origin, position: place.position, noticed })
    }
}
