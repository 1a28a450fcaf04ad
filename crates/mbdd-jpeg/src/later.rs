//! What follows the first picture: gain maps and depth maps in the Multi-Picture Format (CIPA DC-007),
//! and a motion photo's video.
//!
//! The format counts its offsets from its own segment, so they are rewritten. A video is found from
//! the file's end, so it needs only to stay last.

use std::ops::Range;

use memchr::memmem;

use crate::{
    Fault,
    draft::Draft,
    format::{header::Header, marker},
    repair::Repair,
};

const NAME: &[u8] = b"MPF\0";
const ENTRIES_TAG: u32 = 0xB002;
/// The bytes of a tag, and of a picture's entry.
const TAG: usize = 12;
const ENTRY: usize = 16;

/// The list of a file's pictures.
struct Index {
    /// Where its offsets count from.
    base: usize,
    is_big_endian: bool,
    /// Where each picture's size stands in the file. Its offset follows.
    fields: Vec<usize>,
}

impl Index {
    fn find(file: &[u8]) -> Option<Self> {
        let header = Header::of_picture(file, 0)?;
        let segment = header
            .segments
            .iter()
            .find(|segment| segment.is_metadata() && segment.body.starts_with(NAME))?;
        let file = &file[..segment.range.end];
        let base = segment.range.end - segment.body.len() + NAME.len();
        let mut index =
            Self { base, is_big_endian: file[base..].starts_with(b"MM"), fields: Vec::new() };
        let directory = base + index.number(file, base + 4..base + 8)?;
        let tags =
            (0..index.number(file, directory..directory + 2)?).map(|tag| directory + 2 + TAG * tag);
        let tag = tags
            .take_while(|&tag| tag < file.len())
            .find(|&tag| index.number(file, tag..tag + 2) == Some(ENTRIES_TAG as usize))?;
        let (length, start) =
            (index.number(file, tag + 4..tag + 8)?, base + index.number(file, tag + 8..tag + 12)?);
        file.get(start..start + length)?;
        index.fields = (0..length / ENTRY).map(|entry| start + ENTRY * entry + 4).collect();
        Some(index)
    }

    fn number(&self, file: &[u8], bytes: Range<usize>) -> Option<usize> {
        let (bytes, digit) =
            (file.get(bytes)?.iter(), |high: usize, &low: &u8| high << 8 | usize::from(low));
        Some(if self.is_big_endian { bytes.fold(0, digit) } else { bytes.rev().fold(0, digit) })
    }

    fn set(&self, file: &mut [u8], at: usize, value: usize) {
        let value = value as u32;
        file[at..at + 4].copy_from_slice(&if self.is_big_endian {
            value.to_be_bytes()
        } else {
            value.to_le_bytes()
        });
    }

    /// The bytes that it states for each picture.
    fn pictures(&self, file: &[u8]) -> Option<Vec<Range<usize>>> {
        let picture = |(number, &at): (usize, &usize)| {
            let start =
                if number == 0 { 0 } else { self.base + self.number(file, at + 4..at + 8)? };
            Some(start..start + self.number(file, at..at + 4)?)
        };
        self.fields.iter().enumerate().map(picture).collect()
    }
}

/// Adds all that follows the first picture to its draft.
pub fn append(repair: &Repair, draft: &mut Draft) {
    let file = repair.file;
    let first_size = draft.bytes.len();
    let stated = Index::find(file).and_then(|index| index.pictures(file)).unwrap_or_default();
    // Bytes may have been deleted from the first picture, or inserted into it.
    let shift = stated.first().map_or(0, |first| draft.end as isize - first.end as isize);
    let mut placed = Vec::new();
    let mut done = draft.end;
    for (number, picture) in stated.iter().enumerate().skip(1) {
        let is_picture = |start: &usize| {
            *start >= done
                && file.get(*start..).is_some_and(|rest| rest.starts_with(&marker::START))
        };
        let Some(start) = [picture.start, picture.start.saturating_add_signed(shift)]
            .into_iter()
            .find(is_picture)
        else {
            continue;
        };
        draft.bytes.extend(&file[done..start]);
        done = file.len().min(start + picture.len());
        let own = &file[start..done];
        let mended = mend(repair, start..done).filter(|mended| mended != own);
        draft.note(Fault::LaterPicture(number + 1), mended.is_some());
        let bytes = mended.as_deref().unwrap_or(own);
        restate_length(&mut draft.bytes[..first_size], picture.len(), bytes.len());
        placed.push((number, draft.bytes.len(), bytes.len()));
        draft.bytes.extend(bytes);
    }
    draft.bytes.extend(&file[done..]);
    if draft.bytes != file
        && let Some(index) = Index::find(&draft.bytes)
            .filter(|index| index.fields.len() == stated.len() && !placed.is_empty())
    {
        index.set(&mut draft.bytes, index.fields[0], first_size);
        for (number, start, size) in placed {
            index.set(&mut draft.bytes, index.fields[number], size);
            index.set(&mut draft.bytes, index.fields[number] + 4, start - index.base);
        }
        draft.note(Fault::Offsets, index.pictures(&draft.bytes) != Some(stated));
    }
}

/// A later picture that cannot be mended stays as it is.
fn mend(repair: &Repair, bytes: Range<usize>) -> Option<Vec<u8>> {
    let within =
        |offset: u64| offset.clamp(bytes.start as u64, bytes.end as u64) - bytes.start as u64;
    let holes: Vec<Range<u64>> = repair
        .holes
        .iter()
        .map(|hole| within(hole.start)..within(hole.end))
        .filter(|hole| !hole.is_empty())
        .collect();
    let file = &repair.file[bytes];
    let draft = Repair { file, holes: &holes, ..*repair }.run(&[], &mut drop).ok()?;
    Some([&draft.bytes, &file[draft.end..]].concat())
}

/// Google's container states each later item's length in the XMP too, as text that must keep its width.
fn restate_length(first: &mut [u8], old: usize, new: usize) {
    let [old, new] = [old, new].map(|length| format!("Item:Length=\"{length}\""));
    if let Some(at) = memmem::find(first, old.as_bytes()).filter(|_| new.len() <= old.len()) {
        first[at..at + old.len()]
            .copy_from_slice(format!("{new:width$}", width = old.len()).as_bytes());
    }
}
