//! What the main parts of documents start with, for when that is lost.

const SHEET: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

/// The start of a part's name, its outermost elements, and its default namespace.
const SKELETONS: [(&str, &[&str], Option<&str>); 7] = [
    ("word/document", &["w:document", "w:body"], None),
    ("word/styles", &["w:styles"], None),
    ("xl/worksheets/sheet", &["worksheet", "sheetData"], Some(SHEET)),
    ("xl/sharedStrings", &["sst"], Some(SHEET)),
    ("ppt/slides/slide", &["p:sld", "p:cSld", "p:spTree"], None),
    ("content.xml", &["office:document-content", "office:body"], None),
    ("styles.xml", &["office:document-styles"], None),
];

const NAMESPACES: [(&str, &str); 11] = [
    ("w", "http://schemas.openxmlformats.org/wordprocessingml/2006/main"),
    ("r", "http://schemas.openxmlformats.org/officeDocument/2006/relationships"),
    ("a", "http://schemas.openxmlformats.org/drawingml/2006/main"),
    ("p", "http://schemas.openxmlformats.org/presentationml/2006/main"),
    ("office", "urn:oasis:names:tc:opendocument:xmlns:office:1.0"),
    ("text", "urn:oasis:names:tc:opendocument:xmlns:text:1.0"),
    ("table", "urn:oasis:names:tc:opendocument:xmlns:table:1.0"),
    ("style", "urn:oasis:names:tc:opendocument:xmlns:style:1.0"),
    ("draw", "urn:oasis:names:tc:opendocument:xmlns:drawing:1.0"),
    ("fo", "urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0"),
    ("xlink", "http://www.w3.org/1999/xlink"),
];

#[derive(Clone, Copy)]
pub struct Skeleton {
    pub elements: &'static [&'static str],
    pub namespace: Option<&'static str>,
}

pub fn of(part: &str) -> Option<Skeleton> {
    let found = SKELETONS.iter().find(|(start, ..)| part.starts_with(start));
    found.map(|&(_, elements, namespace)| Skeleton { elements, namespace })
}

/// The usual namespace of a prefix. Readers pass over elements of one that is made up.
pub fn namespace(prefix: &str) -> String {
    let known = NAMESPACES.iter().find(|(known, _)| *known == prefix);
    known.map_or_else(|| format!("urn:lost:{prefix}"), |&(_, name)| name.into())
}
