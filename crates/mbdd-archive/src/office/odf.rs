//! Completing an OpenDocument package.

use std::io;

use super::{
    package::{MIMETYPE, Package, media_type, tag},
    xml::{Edit, Element},
};

const CONTENT: &str = "content.xml";
const MANIFEST: &str = "META-INF/manifest.xml";
const TYPE_START: &str = "application/vnd.oasis.opendocument.";
const PATH: &str = "manifest:full-path";
const TYPE: &str = "manifest:media-type";
/// The first that all readers know.
const VERSION: &str = "1.2";

pub fn is_document(package: &Package) -> bool {
    package.known().any(|name| [CONTENT, MANIFEST, MIMETYPE].contains(&name))
}

pub fn complete(package: &mut Package) -> io::Result<()> {
    let listed = package.elements(MANIFEST, "file-entry")?;
    let (mut kind, mut version) = (None, None);
    package.each_element(CONTENT, |element| {
        version = version.take().or(element.get("office:version").map(String::from));
        kind = kind.take().or(Some(element.name).filter(|name| {
            ["text", "spreadsheet", "presentation", "drawing"].contains(&name.as_str())
        }));
    })?;
    let stated =
        listed.iter().find(|entry| entry.get(PATH) == Some("/")).and_then(|root| root.get(TYPE));
    let by_content =
        format!("{TYPE_START}{}", kind.as_deref().unwrap_or("text").replace("drawing", "graphics"));
    let own_type = package.mimetype()?.or(stated.map(String::from)).unwrap_or(by_content);
    package.ensure_mimetype(&own_type)?;

    if !package.has(CONTENT) {
        let kind = ["spreadsheet", "presentation"]
            .into_iter()
            .find(|kind| own_type.contains(kind))
            .unwrap_or("text");
        let namespace = "urn:oasis:names:tc:opendocument:xmlns:office:1.0";
        let body = format!("<office:body><office:{kind}/></office:body>");
        package.make(CONTENT, &format!("<office:document-content xmlns:office=\"{namespace}\">{body}</office:document-content>"))?;
    }
    if package.has(MANIFEST) {
        let is_lost = |entry: &Element| {
            entry.get(PATH).is_some_and(|path| !path.ends_with('/') && !package.has(path))
        };
        let lost: Vec<&str> = listed
            .iter()
            .filter(|entry| is_lost(entry))
            .filter_map(|entry| entry.get(PATH))
            .collect();
        let choose = |entry: &Element| {
            if entry.get(PATH).is_some_and(|path| lost.contains(&path)) {
                Edit::Drop
            } else {
                Edit::Keep
            }
        };
        return if lost.is_empty() { Ok(()) } else { package.edit(MANIFEST, choose) };
    }
    let version = version.as_deref().unwrap_or(VERSION);
    let mut entries =
        tag("manifest:file-entry", [(PATH, "/"), ("manifest:version", version), (TYPE, &own_type)]);
    for name in
        package.names().iter().filter(|name| *name != MIMETYPE && !name.starts_with("META-INF/"))
    {
        entries += &tag(
            "manifest:file-entry",
            [
                (PATH, name.as_str()),
                (TYPE, &media_type(name).replace("application/xml", "text/xml")),
            ],
        );
    }
    let namespace = "urn:oasis:names:tc:opendocument:xmlns:manifest:1.0";
    let root =
        tag("manifest:manifest", [("xmlns:manifest", namespace), ("manifest:version", version)]);
    package
        .make(MANIFEST, &format!("{}>{entries}</manifest:manifest>", root.trim_end_matches("/>")))
}
