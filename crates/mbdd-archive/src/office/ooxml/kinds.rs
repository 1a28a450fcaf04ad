//! The kinds of part in an Office Open XML package, by the names that all common writers give them.

pub const RELATIONSHIPS: &str =
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub const DOCUMENT: &str = "word/document.xml";
pub const WORKBOOK: &str = "xl/workbook.xml";
pub const PRESENTATION: &str = "ppt/presentation.xml";
pub const SHEET: &str = "xl/worksheets/sheet#.xml";
pub const STRINGS: &str = "xl/sharedStrings.xml";
pub const CELL_STYLES: &str = "xl/styles.xml";
pub const SLIDE: &str = "ppt/slides/slide#.xml";
pub const LAYOUT: &str = "ppt/slideLayouts/slideLayout#.xml";
pub const MASTER: &str = "ppt/slideMasters/slideMaster#.xml";
pub const SLIDE_THEME: &str = "ppt/theme/theme#.xml";
const NOTES_MASTER: &str = "ppt/notesMasters/notesMaster#.xml";
/// The package itself, as the source of a relationship.
pub const ROOT: &str = "";

pub struct Kind {
    /// Its name, with `#` for a number.
    pub name: &'static str,
    /// The end of its content type, without `+xml`.
    content: &'static str,
    /// The end of the type of a relationship to it.
    relation: &'static str,
    /// The kinds of part that have a relationship to one of this kind without naming it.
    pub owners: &'static [&'static str],
}

const fn kind(
    name: &'static str,
    content: &'static str,
    relation: &'static str,
    owners: &'static [&'static str],
) -> Kind {
    Kind { name, content, relation, owners }
}

pub static KINDS: [Kind; 33] = [
    kind("docProps/core.xml", "", "", &[ROOT]),
    kind("docProps/app.xml", "extended-properties", "extended-properties", &[ROOT]),
    kind("docProps/custom.xml", "custom-properties", "custom-properties", &[ROOT]),
    kind(DOCUMENT, "wordprocessingml.document.main", "officeDocument", &[ROOT]),
    kind("word/styles.xml", "wordprocessingml.styles", "styles", &[DOCUMENT]),
    kind("word/settings.xml", "wordprocessingml.settings", "settings", &[DOCUMENT]),
    kind("word/numbering.xml", "wordprocessingml.numbering", "numbering", &[DOCUMENT]),
    kind("word/fontTable.xml", "wordprocessingml.fontTable", "fontTable", &[DOCUMENT]),
    kind("word/webSettings.xml", "wordprocessingml.webSettings", "webSettings", &[DOCUMENT]),
    kind("word/footnotes.xml", "wordprocessingml.footnotes", "footnotes", &[DOCUMENT]),
    kind("word/endnotes.xml", "wordprocessingml.endnotes", "endnotes", &[DOCUMENT]),
    kind("word/comments.xml", "wordprocessingml.comments", "comments", &[DOCUMENT]),
    kind("word/header#.xml", "wordprocessingml.header", "header", &[]),
    kind("word/footer#.xml", "wordprocessingml.footer", "footer", &[]),
    kind("word/theme/theme#.xml", "theme", "theme", &[DOCUMENT]),
    kind(WORKBOOK, "spreadsheetml.sheet.main", "officeDocument", &[ROOT]),
    kind(SHEET, "spreadsheetml.worksheet", "worksheet", &[]),
    kind(STRINGS, "spreadsheetml.sharedStrings", "sharedStrings", &[WORKBOOK]),
    kind(CELL_STYLES, "spreadsheetml.styles", "styles", &[WORKBOOK]),
    kind("xl/theme/theme#.xml", "theme", "theme", &[WORKBOOK]),
    kind("xl/tables/table#.xml", "spreadsheetml.table", "table", &[]),
    kind("xl/comments#.xml", "spreadsheetml.comments", "comments", &[]),
    kind("xl/drawings/drawing#.xml", "drawing", "drawing", &[]),
    kind("xl/charts/chart#.xml", "drawingml.chart", "chart", &[]),
    kind(PRESENTATION, "presentationml.presentation.main", "officeDocument", &[ROOT]),
    kind(SLIDE, "presentationml.slide", "slide", &[]),
    kind(LAYOUT, "presentationml.slideLayout", "slideLayout", &[SLIDE]),
    kind(MASTER, "presentationml.slideMaster", "slideMaster", &[LAYOUT]),
    kind(SLIDE_THEME, "theme", "theme", &[PRESENTATION, MASTER, NOTES_MASTER]),
    kind("ppt/notesSlides/notesSlide#.xml", "presentationml.notesSlide", "notesSlide", &[]),
    kind(
        NOTES_MASTER,
        "presentationml.notesMaster",
        "notesMaster",
        &["ppt/notesSlides/notesSlide#.xml"],
    ),
    kind("ppt/presProps.xml", "presentationml.presProps", "presProps", &[PRESENTATION]),
    kind("ppt/tableStyles.xml", "presentationml.tableStyles", "tableStyles", &[PRESENTATION]),
];

/// Elements that list parts of one kind, in the order of their numbers.
pub const LISTS: [(&str, &str); 5] = [
    ("sheet", SHEET),
    ("sldId", SLIDE),
    ("sldMasterId", MASTER),
    ("sldLayoutId", LAYOUT),
    ("notesMasterId", NOTES_MASTER),
];

/// Elements that refer to a part without a relationship of their own.
pub const DEPENDENTS: [(&str, &str); 5] = [
    ("footnoteReference", "word/footnotes.xml"),
    ("endnoteReference", "word/endnotes.xml"),
    ("commentReference", "word/comments.xml"),
    ("commentRangeStart", "word/comments.xml"),
    ("commentRangeEnd", "word/comments.xml"),
];

/// The number in a name of this kind, or 0 if the kind has none. `None` for another kind.
pub fn number(kind: &str, name: &str) -> Option<u32> {
    match kind.split_once('#') {
        Some((start, end)) => name.strip_prefix(start)?.strip_suffix(end)?.parse().ok(),
        None => (kind == name).then_some(0),
    }
}

impl Kind {
    pub fn of(name: &str) -> Option<&'static Self> {
        KINDS.iter().find(|kind| number(kind.name, name).is_some())
    }

    /// The core properties alone belong to the packaging standard.
    pub fn content_type(&self) -> String {
        match self.content {
            "" => "application/vnd.openxmlformats-package.core-properties+xml".into(),
            own => format!("application/vnd.openxmlformats-officedocument.{own}+xml"),
        }
    }

    pub fn relation_type(&self) -> String {
        match self.relation {
            "" => "http://schemas.openxmlformats.org/package/2006/relationships/metadata/core-properties".into(),
            own => format!("{RELATIONSHIPS}/{own}"),
        }
    }
}
