//! The tables of a workbook, in which a value means nothing without its place.
//!
//! After a hole most of their markup is a copy of lost bytes. `rows` learns what the rows before the
//! hole look like, and `infer` reads the text after it in that light, which restores the markup and
//! the addresses. `sheet` and `strings` then keep what is complete.

mod infer;
mod rows;
mod sheet;
mod strings;

use std::io::{self, Write};

use mbdd_deflate::Pattern;
pub use strings::{MAX_STRINGS, lost_strings};

use super::xml::{Grammar, Skeleton, Tree};
use crate::{Note, contents::Contents};

#[derive(Clone, Copy)]
pub enum Table {
    Sheet,
    Strings,
}

/// What tells of the lost bytes in a part of this name.
pub fn pattern_of(name: &str) -> Option<&'static dyn Pattern> {
    Table::of(name).map(|_| &infer::RegularRows as _)
}

impl Table {
    pub fn of(name: &str) -> Option<Self> {
        match name.strip_suffix(".xml")? {
            "xl/sharedStrings" => Some(Self::Strings),
            name => name.starts_with("xl/worksheets/sheet").then_some(Self::Sheet),
        }
    }

    pub fn mend(
        self,
        skeleton: &Skeleton,
        contents: &mut Contents,
        output: &mut dyn Write,
    ) -> io::Result<Vec<Note>> {
        let grammar = Grammar::learn(contents)?;
        let mut tree = Tree::new(&grammar, skeleton, output);
        let notes = match self {
            Self::Sheet => sheet::mend(contents, &mut tree)?,
            Self::Strings => strings::mend(contents, &mut tree)?,
        };
        Ok([vec![tree.finish()?], notes].concat())
    }
}
