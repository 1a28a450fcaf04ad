//! Which part refers to which, and restoring that where it is lost.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use super::{
    kinds::{self, DEPENDENTS, KINDS, LISTS, ROOT},
    relations::{self, Relations},
};
use crate::{
    names::is_xml,
    office::{
        package::Package,
        xml::{Edit, Element},
    },
};

/// Elements that keep their meaning without the part that they refer to.
const SELF_SUFFICIENT: [&str; 4] = ["hyperlink", "blip", "pageSetup", "imagedata"];

/// The relationships of every part.
pub struct Links(BTreeMap<String, Relations>);

/// The attributes by which an element refers to other parts, each with its id.
fn references(element: &Element) -> impl Iterator<Item = &(String, String)> {
    element.attributes.iter().filter(|(name, id)| name.starts_with("r:") && !id.is_empty())
}

impl Links {
    pub fn read(package: &mut Package) -> io::Result<Self> {
        let sources: Vec<String> = package.known().filter_map(relations::source_of).collect();
        let read = |source: String| Ok((source.clone(), Relations::read(package, &source)?));
        Ok(Self(sources.into_iter().map(read).collect::<io::Result<_>>()?))
    }

    pub fn of(&mut self, source: &str) -> &mut Relations {
        self.0.entry(source.into()).or_insert_with(|| Relations::none(source))
    }

    /// The parts of a kind that there are or were, by their numbers. If none is known, the first.
    pub fn expected(&self, package: &Package, kind: &str) -> Vec<String> {
        let named =
            package.known().chain(self.0.values().flat_map(|relations| relations.parts(kind)));
        let numbered: BTreeSet<(u32, &str)> =
            named.filter_map(|name| Some((kinds::number(kind, name)?, name))).collect();
        let mut names: Vec<String> = numbered.into_iter().map(|(_, name)| name.into()).collect();
        names.extend(names.is_empty().then(|| kind.replace('#', "1")));
        names
    }

    /// Makes the [expected](Self::expected) parts that are lost from this XML, and returns all.
    pub fn ensure(
        &self,
        package: &mut Package,
        kind: &str,
        minimal: &str,
    ) -> io::Result<Vec<String>> {
        let names = self.expected(package, kind);
        for name in &names {
            if !package.has(name) {
                package.make(name, minimal)?;
            }
        }
        Ok(names)
    }

    /// Gives each part the relationships that it needs, and takes out its references to lost parts.
    pub fn settle(mut self, package: &mut Package) -> io::Result<()> {
        let orphans: Vec<String> = self
            .0
            .keys()
            .filter(|source| *source != ROOT && !package.has(source))
            .cloned()
            .collect();
        orphans.iter().for_each(|source| package.leave_out(&relations::part_of(source)));
        let names = package.names();
        for source in names
            .iter()
            .filter(|name| relations::source_of(name).is_none())
            .map(String::as_str)
            .chain([ROOT])
        {
            let mut referring = Vec::new();
            if is_xml(source) {
                package.each_element(source, |element| {
                    let refers = references(&element).next().is_some()
                        || DEPENDENTS.iter().any(|(name, _)| *name == element.name);
                    referring.extend(refers.then_some(element));
                })?;
            }
            if !self.of(source).is_complete {
                self.infer(package, source, &referring);
            }
            let relations = self.of(source);
            relations.write(package)?;
            let ids: BTreeSet<&str> =
                relations.all.iter().map(|relation| relation.id.as_str()).collect();
            let orphaned: Vec<&str> = DEPENDENTS
                .iter()
                .filter(|(_, part)| !package.has(part))
                .map(|&(name, _)| name)
                .collect();
            let choose = |element: &Element| match references(element)
                .find(|(_, id)| !ids.contains(id.as_str()))
            {
                Some((name, _)) if SELF_SUFFICIENT.contains(&element.name.as_str()) => {
                    Edit::DropAttribute(name.clone())
                }
                Some(_) => Edit::Drop,
                None if orphaned.contains(&element.name.as_str()) => Edit::Drop,
                None => Edit::Keep,
            };
            if referring.iter().any(|element| !matches!(choose(element), Edit::Keep)) {
                package.edit(source, choose)?;
            }
        }
        Ok(())
    }

    /// Restores lost relationships by the names of the parts that are there.
    fn infer(&mut self, package: &Package, source: &str, referring: &[Element]) {
        for (item, kind) in LISTS {
            let mut ids: Vec<&str> = referring
                .iter()
                .filter(|element| element.name == item)
                .filter_map(|element| element.get("r:id"))
                .collect();
            if ids.is_empty() {
                continue;
            }
            let mut parts = self.expected(package, kind);
            // A layout tells which master is its own.
            parts.retain(|part| {
                self.of(part)
                    .parts(kinds::MASTER)
                    .all(|master| kind != kinds::LAYOUT || master == source)
            });
            let relations = self.of(source);
            ids.retain(|id| !relations.has_id(id));
            parts.retain(|part| relations.parts(kind).all(|taken| taken != part));
            ids.iter().zip(&parts).for_each(|(id, part)| relations.add(id, part));
        }
        let is_owned = |kind: &&kinds::Kind| {
            kind.owners.iter().any(|owner| kinds::number(owner, source).is_some())
        };
        for kind in KINDS.iter().filter(is_owned) {
            // The owner may be listed by the part that it needs, as a layout is by its master.
            let mut parts = self.expected(package, kind.name);
            parts.sort_by_key(|part| {
                !self.of(part).all.iter().any(|back| back.part.as_deref() == Some(source))
            });
            let relations = self.of(source);
            if let Some(part) = parts.iter().find(|part| package.has(part))
                && relations.parts(kind.name).next().is_none()
            {
                relations.id_of(part);
            }
        }
    }
}
