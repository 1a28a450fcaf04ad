//! Making a damaged XML part of a document well formed.
//!
//! `token` cuts it into tags and text. `grammar` learns from the undamaged ones which elements there
//! are, and which holds which. `tree` then drops what is broken, and restores the nesting.

mod grammar;
mod skeleton;
mod token;
mod tree;

use std::io::{self, Read};

use mbdd_damage::Standing;

use crate::{Condition, Entry, contents::Contents};
use grammar::Grammar;
use token::{LOST, Part};
use tree::Tree;

/// A part is mended in memory.
const MAX_PART: u64 = 1 << 28;

pub fn needs_mending(entry: &Entry, contents: &Contents) -> bool {
    let is_xml =
        [".xml", ".rels", ".rdf", ".vml"].iter().any(|ending| entry.name.ends_with(ending));
    let is_damaged = (Condition::Guessed..=Condition::Lost).contains(&entry.condition);
    is_xml && is_damaged && contents.size <= MAX_PART && contents.has_all_flaws()
}

/// The part, unless nothing can be made of it. The entry gets a note of what was dropped.
pub fn mend(entry: &mut Entry, mut contents: Contents) -> io::Result<Option<String>> {
    let flaws = std::mem::take(&mut contents.flaws);
    let mut bytes = Vec::new();
    contents.into_reader()?.read_to_end(&mut bytes)?;
    let mut part = Part::default();
    let mut done = 0;
    for (range, standing) in flaws {
        let (start, end) = (range.start as usize, range.end as usize);
        part.push(&bytes[done..start], false);
        match standing {
            Standing::Lost => part.push(&vec![LOST; (end - start).max(1)], true),
            _ => part.push(&bytes[start..end], true),
        }
        done = end;
    }
    part.push(&bytes[done..], false);

    let tokens = part.tokens();
    let grammar = Grammar::learn(&tokens);
    let mut tree = Tree::new(&grammar, &entry.name);
    tokens.iter().for_each(|token| tree.add(token));
    let Some((xml, dropped)) = tree.finish() else {
        entry.lower(Condition::Lost, "it is left out, since too little of its XML is known");
        return Ok(None);
    };
    entry.notes.push(format!(
        "to make its XML well formed, {} bytes were dropped in {} places; \u{FFFD} marks lost text",
        dropped.bytes, dropped.places
    ));
    if entry.name.ends_with("sharedStrings.xml") {
        entry.notes.push(
            "cells find their text by its number here, so some may show the wrong text".into(),
        );
    }
    Ok(Some(xml))
}
