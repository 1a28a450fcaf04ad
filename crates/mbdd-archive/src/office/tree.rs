//! Writing the tokens of a damaged part as a well-formed tree.

use std::{borrow::Cow, collections::BTreeSet};

use quick_xml::escape::{partial_escape, unescape};

use super::{
    grammar::{Grammar, Name, is_name},
    skeleton::{self, Skeleton},
    token::{Attribute, Form, LOST, Piece, Tag, Token},
};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
const LOST_TEXT: &str = "\u{FFFD}";
/// No document nests deeper.
const MAX_DEPTH: usize = 200;
/// A few characters beside lost bytes are more often the rest of a tag than text.
const MIN_FRAGMENT: usize = 12;

#[derive(Default)]
pub struct Dropped {
    pub bytes: usize,
    pub places: usize,
}

pub struct Tree<'a> {
    grammar: &'a Grammar<'a>,
    skeleton: Option<Skeleton>,
    xml: String,
    open: Vec<Name<'a>>,
    /// How many of the innermost open elements are as they were written.
    sound: usize,
    /// Where the root's attributes start in the XML.
    root_attributes: usize,
    /// The prefixes that are used, and those that the root declares.
    prefixes: BTreeSet<Name<'a>>,
    declared: BTreeSet<Name<'a>>,
    /// Whether the last token was damaged, and whether any has been.
    is_in_damage: bool,
    has_damage: bool,
    dropped: Dropped,
}

fn text(name: Name<'_>) -> Cow<'_, str> {
    String::from_utf8_lossy(name)
}

impl<'a> Tree<'a> {
    pub fn new(grammar: &'a Grammar<'a>, part: &str) -> Self {
        Self {
            grammar,
            skeleton: skeleton::of(part),
            xml: DECLARATION.into(),
            open: Vec::new(),
            sound: 0,
            root_attributes: 0,
            prefixes: BTreeSet::new(),
            declared: BTreeSet::from([&b"xml"[..], b"xmlns"]),
            is_in_damage: false,
            has_damage: false,
            dropped: Dropped::default(),
        }
    }

    pub fn add(&mut self, token: &Token<'a>) {
        self.has_damage |= token.is_suspect;
        let dropped = match &token.piece {
            Piece::Tag(tag) => self.tag(tag, token).unwrap_or(token.bytes.len()),
            Piece::Text => self.text(token.bytes),
            Piece::Other if !token.is_suspect => 0,
            Piece::Other | Piece::Broken => token.bytes.len(),
        };
        self.dropped.bytes += dropped;
        self.dropped.places += usize::from(dropped > 0 && !self.is_in_damage);
        self.is_in_damage = dropped > 0;
        self.has_damage |= dropped > 0;
    }

    /// `None` if it has no root.
    pub fn finish(mut self) -> Option<(String, Dropped)> {
        self.ensure_root()?;
        self.close_to(0);
        let undeclared = self.prefixes.difference(&self.declared).map(|prefix| text(prefix));
        let declarations: String = undeclared
            .map(|prefix| format!(" xmlns:{prefix}=\"{}\"", skeleton::namespace(&prefix)))
            .collect();
        self.xml.insert_str(self.root_attributes, &declarations);
        Some((self.xml, self.dropped))
    }

    /// Returns the bytes that it drops, unless that is all.
    fn tag(&mut self, tag: &Tag<'a>, token: &Token) -> Option<usize> {
        let is_trusted = !token.is_suspect && tag.is_whole && is_name(tag.name);
        let is_root = self.open.is_empty() && tag.form != Form::End && self.is_root(tag.name);
        let name =
            if is_trusted || is_root { tag.name } else { self.grammar.identify(tag.name)? };
        if tag.form == Form::End {
            // The root ends last, whatever the tags say.
            self.close_to(self.open.iter().rposition(|open| *open == name)?.max(1));
            return Some(0);
        }
        if !is_root {
            self.ensure_root()?;
            self.make_room_for(name)?;
        }
        let element = self.grammar.element(name);
        let mut names = BTreeSet::new();
        let is_sound = |attribute: &&Attribute<'a>| {
            let is_known =
                element.is_some_and(|element| element.attributes.contains(attribute.name));
            let is_declaration = attribute.name.starts_with(b"xmlns");
            let is_believed =
                is_trusted || is_known && !is_declaration || is_root && attribute.name == b"xmlns";
            is_believed
                && is_name(attribute.name)
                && is_clean(attribute.value)
                && names.insert(attribute.name)
        };
        let attributes: Vec<&Attribute> = tag.attributes.iter().filter(is_sound).collect();
        let is_whole = tag.is_whole && attributes.len() == tag.attributes.len();
        self.start(name, &attributes, is_whole);
        let is_empty = tag.form == Form::Empty
            || !is_trusted && element.is_some_and(|element| !element.has_contents);
        if is_empty && !is_root {
            self.close_to(self.open.len() - 1);
        }
        let kept: usize =
            attributes.iter().map(|attribute| attribute.name.len() + attribute.value.len()).sum();
        Some(if is_whole { 0 } else { token.bytes.len().saturating_sub(kept + name.len()) })
    }

    fn is_root(&self, name: Name) -> bool {
        match &self.skeleton {
            Some(skeleton) if self.has_damage => skeleton.elements[0].as_bytes() == name,
            _ => is_name(name) && (!self.has_damage || self.dropped.bytes == 0),
        }
    }

    fn ensure_root(&mut self) -> Option<()> {
        if self.open.is_empty() {
            let Skeleton { elements, namespace } = *self.skeleton.as_ref()?;
            elements.iter().for_each(|name| self.start(name.as_bytes(), &[], true));
            if let Some(namespace) = namespace {
                self.xml.insert_str(self.root_attributes, &format!(" xmlns=\"{namespace}\""));
            }
            // OpenDocument's body holds one element, which tells the kind of document.
            let kinds =
                ["office:text", "office:spreadsheet", "office:presentation"].map(str::as_bytes);
            if elements.contains(&"office:body") {
                let kind = kinds.into_iter().find(|kind| self.grammar.element(kind).is_some());
                self.start(kind.unwrap_or(kinds[0]), &[], true);
            }
        }
        Some(())
    }

    /// Ends and starts elements, so that the last open one may hold this one.
    fn make_room_for(&mut self, name: Name<'a>) -> Option<()> {
        if self.has_damage
            && let Some((kept, inserted)) = self.grammar.place(name, &self.open)
        {
            self.close_to(kept);
            inserted.into_iter().for_each(|name| self.start(name, &[], false));
        }
        (self.open.len() < MAX_DEPTH).then_some(())
    }

    fn start(&mut self, name: Name<'a>, attributes: &[&Attribute<'a>], is_sound: bool) {
        self.xml += &format!("<{}", text(name));
        if self.open.is_empty() {
            self.root_attributes = self.xml.len();
            self.declared.extend(
                attributes.iter().filter_map(|attribute| attribute.name.strip_prefix(b"xmlns:")),
            );
        }
        for name in attributes.iter().map(|attribute| attribute.name).chain([name]) {
            self.prefixes
                .extend(name.iter().position(|&byte| byte == b':').map(|colon| &name[..colon]));
        }
        for attribute in attributes {
            self.xml += &format!(" {}={}", text(attribute.name), text(attribute.value));
        }
        self.xml.push('>');
        self.sound = if is_sound { self.sound + 1 } else { 0 };
        self.open.push(name);
    }

    fn close_to(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(name) = self.open.pop()
        {
            self.xml += &format!("</{}>", text(name));
            self.sound = self.sound.saturating_sub(1);
        }
    }

    /// Returns the bytes that it drops.
    fn text(&mut self, bytes: &[u8]) -> usize {
        if bytes.trim_ascii().is_empty() || !self.has_damage && is_clean(bytes) {
            self.xml += &text(if self.open.is_empty() { &[] } else { bytes });
            return 0;
        }
        let holder = self.open.last().and_then(|name| self.grammar.element(name));
        let (numbers, texts) = holder.map_or((0, 0), |element| (element.numbers, element.texts));
        if numbers > 4 * texts {
            // A number with a lost digit, or in a cell whose type is lost, would be misread.
            let is_kept = self.sound >= 2 && is_clean(bytes);
            self.xml += &text(if is_kept { bytes } else { &[] });
            return if is_kept { 0 } else { bytes.len() };
        }
        let (words, dropped) = words_of(bytes);
        if texts == 0 && (bytes.contains(&LOST) || self.is_in_damage) {
            let is_prose = words.trim().contains(' ');
            let holder = self.grammar.text_holder().filter(|_| is_prose);
            let Some(holder) = holder.filter(|holder| {
                self.ensure_root().and_then(|()| self.make_room_for(holder)).is_some()
            }) else {
                return bytes.len();
            };
            let space = Attribute { name: b"xml:space", value: b"\"preserve\"" };
            let takes_space = self
                .grammar
                .element(holder)
                .is_some_and(|element| element.attributes.contains(space.name));
            self.start(holder, &[&space][..usize::from(takes_space)], false);
        } else if self.open.is_empty() {
            return bytes.len();
        }
        self.xml += &words;
        dropped
    }
}

/// Whether bytes can stand in XML as they are.
fn is_clean(bytes: &[u8]) -> bool {
    let is_legal = |c: char| {
        !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}')
            || c.is_ascii_whitespace() && c != '\u{C}'
    };
    let Ok(text) = str::from_utf8(bytes) else { return false };
    !text.contains("]]>")
        && unescape(text).is_ok_and(|plain| plain.chars().chain(text.chars()).all(is_legal))
}

/// The text in some bytes, without what is left of tags, and how many bytes that leaves out.
fn words_of(bytes: &[u8]) -> (String, usize) {
    let mut words = String::new();
    let mut dropped = 0;
    let fragments = bytes.chunk_by(|a, b| (*a == LOST) == (*b == LOST));
    for (index, fragment) in fragments.clone().enumerate() {
        // Text follows a tag's end, and stops before an attribute.
        let start = fragment.iter().rposition(|&byte| byte == b'>').map_or(0, |at| at + 1);
        let own = &fragment[start..];
        let has = |wanted: &[u8]| own.windows(wanted.len()).any(|found| found == wanted);
        let is_word = own.iter().all(|&byte| !b":=/\"".contains(&byte))
            || own.len() >= MIN_FRAGMENT && has(b" ");
        let is_text = fragment[0] != LOST && !has(b"=\"") && (is_word || index == 0 || start > 0);
        dropped += if is_text { start } else { fragment.len() };
        if !is_text {
            words += if words.ends_with(LOST_TEXT) { "" } else { LOST_TEXT };
        } else if is_clean(own) {
            words += &text(own);
        } else {
            let plain = text(own)
                .replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ");
            words += &partial_escape(plain);
        }
    }
    (words, dropped)
}
