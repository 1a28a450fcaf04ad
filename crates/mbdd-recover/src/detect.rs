//! Telling a file's format from what is left of it.

use std::{ops::Range, path::Path};

use mbdd_damage::Seekable;

use crate::{
    Error, Kind,
    error::Result,
    formats::{FORMATS, Format, Sample},
    kind::has_ending,
};

/// No format is known by more of its first bytes.
pub const SIGNATURE: u64 = 8;
const TAR_MAGIC: Range<usize> = 257..262;

/// Formats that are not read, and what to try on each.
const OTHERS: [(&[u8], &str, &str); 7] = [
    (b"\x89PNG\r\n", "a PNG", "pngcheck"),
    (b"\x28\xB5\x2F\xFD", "a zstd", "zstd -dc, which writes what precedes the damage"),
    (b"\xFD7zXZ\0", "an xz", "xz -dc, which writes what precedes the damage"),
    (b"BZh", "a bzip2", "bzip2recover"),
    (b"7z\xBC\xAF\x27\x1C", "a 7z", "7-Zip"),
    (b"%PDF-", "a PDF", "qpdf or mutool clean"),
    (b"Rar!\x1A\x07", "a RAR", "rar r"),
];

fn first(mut fits: impl FnMut(&dyn Format) -> bool) -> Option<Kind> {
    FORMATS.iter().find(|format| fits(**format)).map(|format| format.kind())
}

/// By the first bytes alone.
pub fn by_signature(head: &[u8]) -> Option<Kind> {
    first(|format| format.starts(head))
}

pub fn by_name(name: &Path) -> Option<Kind> {
    first(|format| has_ending(name, format.endings()))
}

/// Whether its first bytes show it to be no photo.
pub fn is_plainly_other(input: &mut dyn Seekable, holes: &[Range<u64>]) -> Result<bool> {
    let head = Sample::of(input, holes).map_err(Error::Read)?.head;
    // Noise starts like a zlib stream too often.
    Ok(by_signature(&head).is_some_and(|kind| ![Kind::Jpeg, Kind::Zlib].contains(&kind)))
}

/// By the first bytes, else by the name, and else by what lies further on.
pub fn kind_of(input: &mut dyn Seekable, holes: &[Range<u64>], name: &Path) -> Result<Kind> {
    let mut sample = Sample::of(input, holes).map_err(Error::Read)?;
    if let Some(kind) = by_signature(&sample.head) {
        return Ok(kind);
    }
    if let Some(&(_, format, tool)) =
        OTHERS.iter().find(|(start, ..)| sample.head.starts_with(start))
    {
        return Err(Error::OtherFormat { format, tool });
    }
    if sample.head.get(TAR_MAGIC) == Some(b"ustar") {
        return Err(Error::PlainTar);
    }
    let kind = by_name(name).or_else(|| first(|format| format.has_traces(&mut sample)));
    // Its reader finds DEFLATE blocks without any header.
    Ok(kind.unwrap_or(Kind::Gzip))
}
