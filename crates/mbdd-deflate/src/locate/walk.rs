//! Following the headers of an archive while its stream is inflated.
//!
//! Garbage hardly ever keeps the length. So a header that stands a whole number of units after the
//! last one vouches for the tokens between them, and one that does not shows that they slipped.

use std::{array, ops::Range};

use crate::{
    decode::{Cell, WINDOW, Window, is_known},
    position::{Offset, Position},
    structure::{Structure, UNIT, Unit},
};

/// Headers stand at multiples of this.
const STEP: u64 = UNIT as u64;
/// Contents with no header in so many bytes are taken for no archive. With less, a stream that
/// starts within a large file loses this evidence; more slows down all other streams.
const PATIENCE: u64 = 4 << 20;
/// A larger file is not held in memory to be inspected.
const MAX_INSPECTED: u64 = 8 << 20;

/// What the archive shows of one run of tokens.
#[derive(Clone, Default)]
pub struct Testimony {
    /// Where headers stand, in order.
    pub headers: Vec<Offset>,
    /// Headers and files that would show overwritten bytes, and have none.
    pub sound: Vec<Range<Offset>>,
    /// Those of them that would not show a few wrong copies.
    pub coarse: Vec<Range<Offset>>,
    /// Those that show some.
    pub faulty: Vec<Range<Offset>>,
}

impl Testimony {
    /// Drops what is said of the bytes from `end` on.
    pub fn cut(&mut self, end: Offset) {
        self.headers.retain(|&header| header < end);
        for ranges in [&mut self.sound, &mut self.coarse, &mut self.faulty] {
            ranges.iter_mut().for_each(|range| range.end = range.end.min(end));
            ranges.retain(|range| !range.is_empty());
        }
    }

    fn judge(&mut self, bytes: Range<Offset>, is_sound: bool) {
        let ranges = if is_sound { &mut self.sound } else { &mut self.faulty };
        match ranges.last_mut() {
            Some(last) if last.end == bytes.start => last.end = bytes.end,
            _ => ranges.push(bytes),
        }
    }
}

/// What is known of the archive where a run starts.
#[derive(Clone, Copy, Default)]
pub struct Bearings {
    pub has_seen_header: bool,
    /// A place in the run where a header can stand.
    pub grid: Option<Offset>,
}

/// The file that a header has announced.
struct File {
    bytes: Range<Offset>,
    /// Those that have come so far. `None` if one is lost, or they are too many.
    held: Option<Vec<u8>>,
}

pub struct Walk<'a> {
    structure: &'a dyn Structure,
    /// The window's position at the start of the run.
    origin: Position,
    bearings: Bearings,
    /// The first byte that has not been looked at.
    next: Offset,
    file: Option<File>,
    pub testimony: Testimony,
}

impl<'a> Walk<'a> {
    pub fn new(structure: &'a dyn Structure, origin: Position, bearings: Bearings) -> Self {
        let testimony = Testimony::default();
        Self { structure, origin, bearings, next: Offset(0), file: None, testimony }
    }

    /// Looks at the cells that have been added to the window.
    pub fn advance(&mut self, window: &Window) {
        while self.bearings.has_seen_header || self.next.0 < PATIENCE {
            let goes_on = match self.file.take() {
                Some(file) => self.pass(file, window),
                None => self.search(window),
            };
            if !goes_on {
                break;
            }
        }
    }

    fn cells<'w>(&self, window: &'w Window, from: Offset) -> &'w [Cell] {
        window.since(self.origin + from.0)
    }

    /// Goes through a file, up to the header after it. Returns whether it got there.
    fn pass(&mut self, mut file: File, window: &Window) -> bool {
        let due = file.bytes.start + (file.bytes.end - file.bytes.start).next_multiple_of(STEP);
        let cells = self.cells(window, self.next);
        let own = &cells[..file.bytes.end.since(self.next).min(cells.len() as u64) as usize];
        file.held = file.held.filter(|_| are_known(own));
        file.held.iter_mut().for_each(|held| held.extend(own.iter().map(|&cell| cell as u8)));
        self.next = due.min(self.next + cells.len() as u64);
        let Some(unit) = self.cells(window, self.next).first_chunk() else {
            self.file = Some(file);
            return false;
        };
        if let Some(held) = file.held
            && let Some(is_sound) = self.structure.is_sound(&held)
        {
            self.testimony.judge(file.bytes.start..due, is_sound);
            if !self.structure.shows_few_bytes(&held) {
                self.testimony.coarse.push(file.bytes.start..due);
            }
        }
        match self.read(unit) {
            Unit::Header { size, .. } => self.enter(unit, size),
            // Zeros look the same wherever they have slipped to, so they vouch for nothing.
            Unit::End => self.next += STEP,
            Unit::Unknown => self.next += STEP,
            Unit::Other => {
                self.testimony.judge(due..due + STEP, false);
                // Garbage may have made fewer bytes than it replaced.
                self.next = due.back(WINDOW as u64).max(file.bytes.start);
            }
        }
        true
    }

    /// Looks for a header whose place is not known. Returns whether it found one.
    fn search(&mut self, window: &Window) -> bool {
        let (mark_start, mark) = self.structure.mark();
        for unit in self.cells(window, self.next).windows(UNIT) {
            let is_on_grid =
                self.bearings.grid.is_some_and(|grid| grid.0 % STEP == self.next.0 % STEP);
            let has_mark =
                mark.iter().zip(&unit[mark_start..]).all(|(&byte, &cell)| cell == byte.into());
            if (is_on_grid || has_mark)
                && let Some(unit) = unit.first_chunk()
                && let Unit::Header { size, is_sure } = self.read(unit)
                && (is_sure || is_on_grid && self.bearings.has_seen_header)
            {
                self.enter(unit, size);
                return true;
            }
            self.next += 1;
        }
        false
    }

    fn read(&self, unit: &[Cell; UNIT]) -> Unit {
        self.structure.read(&array::from_fn(|at| is_known(unit[at]).then_some(unit[at] as u8)))
    }

    fn enter(&mut self, header: &[Cell; UNIT], size: Option<u64>) {
        let (start, end) = (self.next, self.next + STEP);
        let passes =
            are_known(header).then(|| self.structure.passes(&header.map(|cell| cell as u8)));
        // One that has slipped by a byte or two may still look like a header.
        if passes != Some(false) {
            self.testimony.headers.push(start);
        }
        passes.into_iter().for_each(|passes| self.testimony.judge(start..end, passes));
        self.bearings = Bearings { has_seen_header: true, grid: Some(start) };
        self.next = end;
        // No stream is longer, and sums of such sizes cannot overflow.
        self.file = size.filter(|&size| size < 1 << 60).map(|size| File {
            bytes: end..end + size,
            held: (size <= MAX_INSPECTED).then(Vec::new),
        });
    }
}

fn are_known(cells: &[Cell]) -> bool {
    is_known(cells.iter().fold(0, |all, &cell| all | cell))
}
