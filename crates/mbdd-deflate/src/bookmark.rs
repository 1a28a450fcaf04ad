//! A place shortly before the first damage, so that repair need not inflate all that comes before.

use crate::{
    decode::{Cell, Cursor, REACH, Window},
    position::Bit,
};

/// The bits between two places. A stretch that was sent twice is sought half as far back.
const SPACING: u64 = 8 << 18;

/// A cursor, and the output that matches can reach from there.
#[derive(Clone)]
pub struct Bookmark {
    cursor: Cursor,
    cells: Vec<Cell>,
}

impl Bookmark {
    /// The start of a stream whose first block is at this bit.
    pub fn at_start(block: Bit) -> Self {
        Self { cursor: Cursor::before_header(block), cells: Vec::new() }
    }

    pub fn open(&self, window: &mut Window) -> Cursor {
        window.clear();
        window.extend(self.cells.iter().copied());
        self.cursor.clone()
    }
}

/// The two latest places. The older is far enough back for any damage that shows now.
#[derive(Default)]
pub struct Bookmarks {
    pub older: Option<Bookmark>,
    newer: Option<Bookmark>,
}

impl Bookmarks {
    pub fn follow(&mut self, cursor: &Cursor, window: &Window) {
        let last = self.newer.as_ref().map_or(Bit(0), |newer| newer.cursor.bit);
        // The first cell of a window is no output.
        let cells = &window.cells()[1..];
        if cursor.bit >= last + SPACING {
            let cells = cells[cells.len().saturating_sub(REACH)..].to_vec();
            self.older = self.newer.replace(Bookmark { cursor: cursor.clone(), cells });
        }
    }
}
