//! Making damaged XML well formed, as a stream.
//!
//! `token` cuts it into tags and text. In one pass `grammar` learns from the undamaged ones which
//! elements there are, and which holds which. In a second, `tree` drops what is broken and restores
//! the nesting. `sound` reads and edits XML that is well formed.

mod grammar;
mod skeleton;
mod sound;
mod text;
mod token;
mod tree;

use std::io::{self, Write};

pub use grammar::Grammar;
pub use skeleton::Skeleton;
pub use sound::{Edit, Element, edit, elements, is_well_formed};
pub use text::{DECLARATION, LOST_TEXT, is_clean, marked};
pub use token::{Form, LOST, Piece, Tag, Token, each_token};
pub use tree::Tree;

use crate::{Note, contents::Contents};

pub fn mend(
    skeleton: &Skeleton,
    contents: &mut Contents,
    output: &mut dyn Write,
) -> io::Result<Vec<Note>> {
    let grammar = Grammar::learn(contents)?;
    let mut tree = Tree::new(&grammar, skeleton, output);
    each_token(contents, |token| tree.add(token))?;
    let mut notes = vec![tree.finish()?];
    notes.extend(grammar.element(b"table:table-row").map(|_| Note::RowsMayHaveMoved));
    Ok(notes)
}

/// Writes the start tags that the damage has missed, each as an empty element.
pub fn write_sound_tags(contents: &mut Contents, output: &mut dyn Write) -> io::Result<()> {
    each_token(contents, |token| match &token.piece {
        Piece::Tag(tag) if tag.form != Form::End && tag.is_whole && !token.is_suspect => {
            let inner =
                token.bytes.strip_suffix(b"/>").unwrap_or(&token.bytes[..token.bytes.len() - 1]);
            output.write_all(inner).and_then(|()| output.write_all(b"/>"))
        }
        _ => Ok(()),
    })
}
