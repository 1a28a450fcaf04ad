//! Completing an Office Open XML package: docx, xlsx or pptx.

mod kinds;
mod links;
mod minimal;
mod relations;
mod required;
mod types;

use std::io;

use kinds::{DOCUMENT, PRESENTATION, ROOT, WORKBOOK};
use links::Links;

use super::package::Package;

#[derive(Clone, Copy)]
pub enum Family {
    Text,
    Workbook,
    Presentation,
}

impl Family {
    pub fn of(package: &Package) -> Option<Self> {
        package.known().find_map(|name| match name.split_once('/')?.0 {
            "word" => Some(Self::Text),
            "xl" => Some(Self::Workbook),
            "ppt" => Some(Self::Presentation),
            _ => None,
        })
    }

    fn main_part(self) -> &'static str {
        match self {
            Self::Text => DOCUMENT,
            Self::Workbook => WORKBOOK,
            Self::Presentation => PRESENTATION,
        }
    }
}

pub fn complete(package: &mut Package, family: Family) -> io::Result<()> {
    let mut links = Links::read(package)?;
    // A few writers give the main part another name, and then the names of the others tell nothing.
    let folder = family.main_part().split('/').next().unwrap_or_default();
    let is_other_main =
        |part: &String| part.starts_with(folder) && part != family.main_part() && package.has(part);
    if !links.of(ROOT).all.iter().filter_map(|relation| relation.part.as_ref()).any(is_other_main) {
        match family {
            Family::Text => drop(links.ensure(package, DOCUMENT, &minimal::document())?),
            Family::Workbook => required::complete_workbook(package, &mut links)?,
            Family::Presentation => required::complete_presentation(package, &mut links)?,
        }
        links.of(ROOT).id_of(family.main_part());
    }
    links.settle(package)?;
    types::complete(package)
}
