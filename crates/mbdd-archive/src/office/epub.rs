//! Completing an EPUB book.

use std::io;

use super::{
    package::{MIMETYPE, Package, media_type, resolve, tag},
    xml::{Edit, Element},
};

const CONTAINER: &str = "META-INF/container.xml";

pub fn is_book(package: &Package) -> bool {
    package
        .known()
        .any(|name| name == CONTAINER || name.ends_with(".opf") || name.ends_with(".xhtml"))
}

pub fn complete(package: &mut Package) -> io::Result<()> {
    package.ensure_mimetype("application/epub+zip")?;
    let stated = package
        .elements(CONTAINER, "rootfile")?
        .first()
        .and_then(|root| root.get("full-path").map(String::from));
    let found = package.known().find(|name| name.ends_with(".opf")).map(String::from);
    let index = stated.or(found).unwrap_or("content.opf".into());
    if !package.has(CONTAINER) {
        let root = tag(
            "rootfile",
            [("full-path", index.as_str()), ("media-type", "application/oebps-package+xml")],
        );
        let namespace = "urn:oasis:names:tc:opendocument:xmlns:container";
        package.make(CONTAINER, &format!("<container version=\"1.0\" xmlns=\"{namespace}\"><rootfiles>{root}</rootfiles></container>"))?;
    }
    if package.has(&index) { drop_lost_items(package, &index) } else { make_index(package, &index) }
}

fn drop_lost_items(package: &mut Package, index: &str) -> io::Result<()> {
    let items = package.elements(index, "item")?;
    let is_lost = |item: &&Element| {
        item.get("href")
            .is_some_and(|link| !link.contains("://") && !package.has(&resolve(index, link)))
    };
    let lost: Vec<&str> = items.iter().filter(is_lost).filter_map(|item| item.get("id")).collect();
    if lost.is_empty() {
        return Ok(());
    }
    package.edit(index, |element| {
        let names_lost = |attribute| element.get(attribute).is_some_and(|id| lost.contains(&id));
        match element.name.as_str() {
            "item" | "itemref" if names_lost("id") || names_lost("idref") => Edit::Drop,
            "spine" if names_lost("toc") => Edit::DropAttribute("toc".into()),
            _ => Edit::Keep,
        }
    })
}

/// The chapters are taken in the order of the archive.
fn make_index(package: &mut Package, index: &str) -> io::Result<()> {
    let folder = &index[..index.rfind('/').map_or(0, |slash| slash + 1)];
    let up = "../".repeat(folder.matches('/').count());
    let (mut items, mut spine) = (String::new(), String::new());
    for (number, name) in package
        .names()
        .iter()
        .filter(|name| *name != MIMETYPE && !name.starts_with("META-INF/"))
        .enumerate()
    {
        let id = format!("item{number}");
        let link = name.strip_prefix(folder).map_or_else(|| format!("{up}{name}"), String::from);
        items +=
            &tag("item", [("id", id.as_str()), ("href", &link), ("media-type", media_type(name))]);
        if media_type(name).contains("xhtml") {
            spine += &tag("itemref", [("idref", id.as_str())]);
        }
    }
    let metadata = "<metadata xmlns:dc=\"http://purl.org/dc/elements/1.1/\"><dc:identifier id=\"id\">recovered</dc:identifier>\
        <dc:title>Recovered book</dc:title><dc:language>und</dc:language></metadata>";
    let root =
        "<package xmlns=\"http://www.idpf.org/2007/opf\" version=\"3.0\" unique-identifier=\"id\">";
    package.make(
        index,
        &format!("{root}{metadata}<manifest>{items}</manifest><spine>{spine}</spine></package>"),
    )
}
