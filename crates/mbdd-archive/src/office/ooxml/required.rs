//! Putting in the parts that a workbook or a presentation cannot do without.

use std::io;

use super::{
    kinds::{
        CELL_STYLES, LAYOUT, MASTER, PRESENTATION, SHEET, SLIDE, SLIDE_THEME, STRINGS, WORKBOOK,
    },
    links::Links,
    minimal,
};
use crate::office::{
    cells::{MAX_STRINGS, lost_strings},
    package::{Package, tag},
};

/// Excel has no more formats for cells.
const MAX_FORMATS: usize = 1 << 16;

/// How many of each thing the sheets refer to by number.
#[derive(Default)]
struct Needs {
    strings: usize,
    formats: usize,
    conditional_formats: usize,
}

impl Needs {
    fn add(&mut self, package: &mut Package, sheet: &str) -> io::Result<()> {
        let raise = |need: &mut usize, number: Option<&str>, most: usize| {
            let count = number
                .and_then(|number| number.parse::<usize>().ok())
                .filter(|&number| number < most)
                .map(|number| number + 1);
            *need = count.unwrap_or(0).max(*need);
        };
        let mut is_string = false;
        package.each_element(sheet, |element| {
            raise(&mut self.formats, element.get("s").or(element.get("style")), MAX_FORMATS);
            raise(&mut self.conditional_formats, element.get("dxfId"), MAX_FORMATS);
            match element.name.as_str() {
                "c" => is_string = element.get("t") == Some("s"),
                "v" if is_string => raise(&mut self.strings, Some(&element.text), MAX_STRINGS),
                _ => {}
            }
        })
    }
}

/// A lost sheet stays as an empty one, since formulas and names refer to sheets by their order.
pub fn complete_workbook(package: &mut Package, links: &mut Links) -> io::Result<()> {
    let sheets = links.ensure(package, SHEET, &minimal::sheet())?;
    if !package.has(WORKBOOK) {
        let known = package.elements(WORKBOOK, "sheet")?;
        let mut listed = String::new();
        for (number, sheet) in (1..).zip(&sheets) {
            let id = links.of(WORKBOOK).id_of(sheet);
            let own = known
                .iter()
                .find(|known| known.get("r:id") == Some(&id))
                .and_then(|known| known.get("name"));
            let name = own.map_or_else(|| format!("Recovered {number}"), String::from);
            listed += &tag(
                "sheet",
                [("name", name.as_str()), ("sheetId", &format!("{number}")), ("r:id", &id)],
            );
        }
        package.make(WORKBOOK, &minimal::workbook(&listed))?;
    }

    let mut needs = Needs::default();
    sheets.iter().try_for_each(|sheet| needs.add(package, sheet))?;
    if !package.has(CELL_STYLES) {
        package
            .make(CELL_STYLES, &minimal::cell_styles(needs.formats, needs.conditional_formats))?;
        links.of(WORKBOOK).id_of(CELL_STYLES);
    }
    let mut strings = 0;
    package.each_element(STRINGS, |element| strings += usize::from(element.name == "si"))?;
    if strings < needs.strings {
        match package.has(STRINGS) {
            true => package.append_to_root(STRINGS, &lost_strings(needs.strings - strings))?,
            false => package.make(STRINGS, &minimal::strings(&lost_strings(needs.strings)))?,
        }
        links.of(WORKBOOK).id_of(STRINGS);
    }
    Ok(())
}

pub fn complete_presentation(package: &mut Package, links: &mut Links) -> io::Result<()> {
    links.ensure(package, SLIDE_THEME, &minimal::theme())?;
    let layouts = links.ensure(package, LAYOUT, &minimal::layout())?;
    let masters = links.expected(package, MASTER);
    for (index, master) in masters.iter().enumerate() {
        if !package.has(master) {
            // A layout that has lost its own master goes to the first.
            let is_own = |layout: &&String| {
                links.of(layout).parts(MASTER).next().map_or(index == 0, |own| own == master)
            };
            let own: Vec<&String> = layouts.iter().filter(is_own).collect();
            let ids: Vec<String> =
                own.into_iter().map(|layout| links.of(master).id_of(layout)).collect();
            package.make(master, &minimal::master(index + 1, &ids))?;
        }
    }
    if !package.has(PRESENTATION) {
        let mut slides = links.expected(package, SLIDE);
        slides.retain(|slide| package.has(slide));
        let [masters, slides] = [masters, slides].map(|parts| {
            parts.iter().map(|part| links.of(PRESENTATION).id_of(part)).collect::<Vec<_>>()
        });
        let size = package.elements(PRESENTATION, "sldSz")?.first().and_then(|size| {
            Some(tag("p:sldSz", [("cx", size.get("cx")?), ("cy", size.get("cy")?)]))
        });
        package.make(PRESENTATION, &minimal::presentation(&masters, &slides, size))?;
    }
    Ok(())
}
