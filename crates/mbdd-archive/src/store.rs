//! Where entries go.

use std::io;

use crate::{Entry, contents::Contents};

/// The most parts of a path. A deeper one could fill a disk with folders.
const MAX_DEPTH: usize = 40;
/// The most bytes of a part that file systems take, less room for a suffix.
const MAX_PART: usize = 230;

pub trait Store {
    /// Takes an entry that has been [described](Contents::describe), and adds where it went.
    fn keep(&mut self, entry: &mut Entry, contents: Contents) -> io::Result<()>;
}

/// Keeps nothing.
impl Store for () {
    fn keep(&mut self, _: &mut Entry, _: Contents) -> io::Result<()> {
        Ok(())
    }
}

/// The parts of a name as a path that stays within its folder: no root, no drive and no `..`.
pub fn safe_parts(name: &str) -> Vec<String> {
    let parts = name.split(['/', '\\']).filter(|part| !["", "."].contains(part));
    let safe = |part: &str| {
        let end = (0..=part.len().min(MAX_PART)).rfind(|&end| part.is_char_boundary(end));
        match &part[..end.unwrap_or(0)] {
            ".." => "__".into(),
            part if cfg!(windows) || part.ends_with(':') => {
                part.replace([':', '*', '?', '"', '<', '>', '|'], "_")
            }
            part => part.into(),
        }
    };
    let parts: Vec<String> = parts.map(safe).collect();
    if parts.len() > MAX_DEPTH { Vec::new() } else { parts }
}
