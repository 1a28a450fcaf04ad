//! What the undamaged stretches of a part tell of its elements.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::token::{Form, LOST, Piece, Tag, Token};

pub type Name<'a> = &'a [u8];

/// A part with more kinds of element is a forgery, and would make each lookup slow.
const MAX_ELEMENTS: usize = 2000;
/// The elements that are made up at most, to give one a parent.
const MAX_INSERTED: usize = 3;

#[derive(Default)]
pub struct Element<'a> {
    pub count: usize,
    /// How often each element has held it.
    parents: BTreeMap<Name<'a>, usize>,
    pub attributes: BTreeSet<Name<'a>>,
    /// Whether it has been seen with a separate end tag.
    pub has_contents: bool,
    /// How many of its texts were numbers, and how many were not.
    pub numbers: usize,
    pub texts: usize,
}

#[derive(Default)]
pub struct Grammar<'a> {
    elements: BTreeMap<Name<'a>, Element<'a>>,
}

impl<'a> Grammar<'a> {
    pub fn learn(tokens: &[Token<'a>]) -> Self {
        let mut grammar = Self::default();
        for stretch in
            tokens.split(|token| token.is_suspect || matches!(token.piece, Piece::Broken))
        {
            let mut open: Vec<Name> = Vec::new();
            // The elements that have ended in this stretch, within one that started before it.
            let mut orphans: Vec<Name> = Vec::new();
            for token in stretch {
                match &token.piece {
                    Piece::Tag(tag) if tag.is_whole && grammar.has_room(tag.name) => {
                        grammar.tag(tag, &mut open, &mut orphans)
                    }
                    Piece::Text if !token.bytes.trim_ascii().is_empty() => {
                        if let Some(element) =
                            open.last().and_then(|name| grammar.elements.get_mut(name))
                        {
                            let is_number = str::from_utf8(token.bytes)
                                .is_ok_and(|text| text.parse::<f64>().is_ok());
                            *if is_number { &mut element.numbers } else { &mut element.texts } += 1;
                        }
                    }
                    _ => {}
                }
            }
        }
        grammar
    }

    fn has_room(&self, name: Name) -> bool {
        is_name(name) && (self.elements.len() < MAX_ELEMENTS || self.elements.contains_key(name))
    }

    fn tag(&mut self, tag: &Tag<'a>, open: &mut Vec<Name<'a>>, orphans: &mut Vec<Name<'a>>) {
        let element = self.elements.entry(tag.name).or_default();
        element.count += 1;
        element.has_contents |= tag.form != Form::Empty;
        element.attributes.extend(tag.attributes.iter().map(|attribute| attribute.name));
        if tag.form == Form::End {
            if open.pop().is_none() {
                for orphan in orphans.drain(..) {
                    *self
                        .elements
                        .entry(orphan)
                        .or_default()
                        .parents
                        .entry(tag.name)
                        .or_default() += 1;
                }
            }
        } else {
            open.last()
                .into_iter()
                .for_each(|parent| *element.parents.entry(parent).or_default() += 1);
            open.extend(Some(tag.name).filter(|_| tag.form == Form::Start));
        }
        orphans.extend(Some(tag.name).filter(|_| open.is_empty()));
    }

    pub fn element(&self, name: Name) -> Option<&Element<'a>> {
        self.elements.get(name)
    }

    /// The commonest element that a name with lost bytes may be. Those may hide where it ends.
    pub fn identify(&self, name: Name) -> Option<Name<'a>> {
        if let Some((&known, _)) = self.elements.get_key_value(name) {
            return Some(known);
        }
        let fits = |known: Name| {
            let is_start = known.len() == name.len() || name.get(known.len()) == Some(&LOST);
            let pairs = || known.iter().zip(name);
            let agreeing = pairs().filter(|(a, b)| a == b).count();
            is_start && pairs().all(|(a, b)| a == b || *b == LOST) && 3 * agreeing > 2 * known.len()
        };
        let candidates = self.elements.iter().filter(|(known, _)| fits(known));
        candidates.max_by_key(|(_, element)| element.count).map(|(&known, _)| known)
    }

    /// The element that holds the most text.
    pub fn text_holder(&self) -> Option<Name<'a>> {
        let holders = self.elements.iter().filter(|(_, element)| element.texts > 0);
        holders.max_by_key(|(_, element)| element.texts).map(|(&name, _)| name)
    }

    /// Where an element belongs among the `open` ones: how many of those stay open, and which must be
    /// started within them. It starts as few as it can. `None` if it was never seen within any.
    pub fn place(&self, name: Name<'a>, open: &[Name]) -> Option<(usize, Vec<Name<'a>>)> {
        let mut paths = VecDeque::from([(name, Vec::new())]);
        let mut seen = BTreeSet::from([name]);
        let mut best: Option<(usize, Vec<Name>)> = None;
        // Starting an element is as bad as ending two.
        let cost = |(kept, inserted): &(usize, Vec<Name>)| open.len() - kept + 2 * inserted.len();
        while let Some((child, inserted)) = paths.pop_front() {
            let parents = &self.element(child)?.parents;
            if let Some(index) = open.iter().rposition(|name| parents.contains_key(name)) {
                let found = (index + 1, inserted.clone());
                best = best.into_iter().chain([found]).min_by_key(cost);
            }
            if best.as_ref().is_some_and(|best| cost(best) == 0) {
                break;
            }
            let mut by_count: Vec<_> =
                parents.iter().filter(|_| inserted.len() < MAX_INSERTED).collect();
            by_count.sort_by_key(|&(_, &count)| std::cmp::Reverse(count));
            for (&parent, _) in by_count.into_iter().filter(|(parent, _)| seen.insert(parent)) {
                paths.push_back((parent, [&[parent], &inserted[..]].concat()));
            }
        }
        best
    }
}

/// Whether it is a name of XML with at most one prefix.
pub fn is_name(name: Name) -> bool {
    let starts_well = |part: &[u8]| {
        part.first().is_some_and(|&first| first.is_ascii_alphabetic() || first == b'_')
    };
    let mut parts = name.split(|&byte| byte == b':');
    !name.contains(&LOST) && parts.clone().count() <= 2 && parts.all(starts_well)
}
