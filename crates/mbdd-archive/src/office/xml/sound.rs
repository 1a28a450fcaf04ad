//! Reading and editing XML that has no lost bytes, as a stream.

use std::io::{self, BufRead, BufReader, Read, Write};

use quick_xml::{
    Reader, Writer,
    escape::unescape,
    events::{BytesStart, Event},
};

use super::text::{is_clean, is_legal};

/// A start tag.
#[derive(Clone, Default)]
pub struct Element {
    /// Without its prefix.
    pub name: String,
    /// Each name with its prefix, and its value without escapes.
    pub attributes: Vec<(String, String)>,
    /// The text that follows at once, if [`elements`] has read it.
    pub text: String,
}

impl Element {
    fn of(tag: &BytesStart) -> Self {
        let pair = |attribute: quick_xml::events::attributes::Attribute| {
            Some((attribute.key.as_ref().to_owned(), unescape(&attribute.value).ok()?.into()))
        };
        Self {
            name: tag.local_name().as_ref().into(),
            attributes: tag.attributes().flatten().filter_map(pair).collect(),
            text: String::new(),
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }
}

/// Hands over each event, until the end or the first fault. Returns whether there was no fault.
fn each_event(
    xml: impl BufRead,
    mut take: impl FnMut(Event) -> io::Result<()>,
) -> io::Result<bool> {
    let (mut reader, mut buffer) = (Reader::from_reader(xml), Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Eof) => return Ok(true),
            Ok(event) => take(event)?,
            Err(quick_xml::Error::Io(error)) => return Err(io::Error::new(error.kind(), error)),
            Err(_) => return Ok(false),
        }
    }
}

/// XML in another encoding than UTF-8 is not judged.
pub fn is_well_formed(xml: impl Read) -> io::Result<bool> {
    let mut xml = BufReader::new(xml);
    let head = String::from_utf8_lossy(xml.fill_buf()?).to_lowercase();
    let declaration =
        head.split("?>").next().filter(|first| first.contains("<?xml")).unwrap_or_default();
    let is_wide = head.chars().take(4).any(|c| c == '\0');
    if is_wide || declaration.contains("encoding") && !declaration.contains("utf-8") {
        return Ok(true);
    }
    let (mut depth, mut roots, mut is_sound, mut has_entities) = (0, 0, true, false);
    let parses = each_event(xml, |event| {
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                roots += usize::from(depth == 0);
                depth += i64::from(matches!(event, Event::Start(_)));
                is_sound &= tag.attributes().all(|found| {
                    found.is_ok_and(|found| {
                        has_entities
                            || is_clean(found.value.as_bytes()) && !found.value.contains('<')
                    })
                });
            }
            Event::End(_) => depth -= 1,
            Event::Text(text) => {
                is_sound &= text.chars().all(is_legal) && (depth > 0 || text.trim().is_empty())
            }
            Event::GeneralRef(name) => {
                is_sound &= has_entities || is_clean(format!("&{};", &**name).as_bytes())
            }
            Event::DocType(_) => has_entities = true,
            _ => {}
        }
        Ok(())
    })?;
    Ok(parses && is_sound && depth == 0 && roots == 1)
}

/// Hands over each element, as far as the XML can be read.
pub fn elements(xml: impl Read, mut take: impl FnMut(Element)) -> io::Result<()> {
    let mut latest: Option<Element> = None;
    each_event(BufReader::new(xml), |event| {
        if let (Event::Text(text), Some(element)) = (&event, &mut latest) {
            element.text = (**text).into();
        }
        latest.take().into_iter().for_each(&mut take);
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            latest = Some(Element::of(tag));
        }
        Ok(())
    })?;
    latest.into_iter().for_each(take);
    Ok(())
}

/// What to do with an element.
pub enum Edit {
    Keep,
    /// With all that it holds.
    Drop,
    DropAttribute(String),
}

pub fn edit(
    xml: impl Read,
    output: impl Write,
    mut choose: impl FnMut(&Element) -> Edit,
) -> io::Result<()> {
    let mut writer = Writer::new(output);
    // The open elements within one that is dropped, and that one.
    let mut dropping = 0;
    let edited = each_event(BufReader::new(xml), |mut event| {
        let opens = usize::from(matches!(event, Event::Start(_)));
        if dropping > 0 {
            dropping = dropping + opens - usize::from(matches!(event, Event::End(_)));
            return Ok(());
        }
        if let Event::Start(tag) | Event::Empty(tag) = &mut event {
            match choose(&Element::of(tag)) {
                Edit::Keep => {}
                Edit::Drop => {
                    dropping = opens;
                    return Ok(());
                }
                Edit::DropAttribute(name) => {
                    let whole = tag.clone();
                    tag.clear_attributes().extend_attributes(
                        whole.attributes().flatten().filter(|found| found.key.as_ref() != name),
                    );
                }
            }
        }
        writer.write_event(event)
    });
    edited.map(drop)
}
