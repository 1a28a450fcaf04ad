//! Telling a file's format from what is left of it.

use std::{fs::File, io, ops::Range, path::Path};

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use mbdd_damage::Input;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    Gzip,
    Zlib,
    Deflate,
    Zip,
    Jpeg,
    Mbd,
}

const ZIP_ENTRY: &[u8] = b"PK\x03\x04";
const ZIP_END: &[u8] = b"PK\x05\x06";
const JPEG_START: &[u8] = b"\xFF\xD8\xFF";
/// The first byte of nearly every zlib stream.
const USUAL_ZLIB: u8 = 0x78;
const TAR_MAGIC: Range<usize> = 257..262;
/// The bytes at each end that are looked at.
const SAMPLE: u64 = 1 << 16;

const SIGNATURES: [(&[u8], Kind); 5] = [
    (&mbdd_gzip::MAGIC, Kind::Gzip),
    (mbdd_file::MAGIC, Kind::Mbd),
    (ZIP_ENTRY, Kind::Zip),
    (ZIP_END, Kind::Zip),
    (JPEG_START, Kind::Jpeg),
];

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

const DOCUMENTS: &[&str] =
    &["docx", "docm", "xlsx", "xlsm", "pptx", "pptm", "odt", "ods", "odp", "odg"];

const ENDINGS: [(&[&str], Kind); 5] = [
    (&["gz", "tgz", "bgz"], Kind::Gzip),
    (&["mbd"], Kind::Mbd),
    (&["zip", "jar", "epub"], Kind::Zip),
    (DOCUMENTS, Kind::Zip),
    (&["jpg", "jpeg"], Kind::Jpeg),
];

impl Kind {
    pub fn uses_deflate(self) -> bool {
        self.stream_format().is_some() || self == Self::Zip
    }

    /// By the first bytes, else by the name, and else by what lies further on.
    pub fn of(path: &Path, file: &mut File, holes: &[Range<u64>]) -> Result<Self> {
        let sample = |file: &mut File| -> io::Result<_> {
            let mut input = Input::new(file, holes)?;
            let end = input.length();
            Ok((input.read(0..SAMPLE)?, input.read(end.saturating_sub(SAMPLE)..end)?))
        };
        let (head, tail) = sample(file).context("cannot read it: copy it with ddrescue")?;
        if let Some(&(_, kind)) = SIGNATURES.iter().find(|(start, _)| head.starts_with(start)) {
            return Ok(kind);
        }
        if let Some((_, name, tool)) = OTHERS.iter().find(|(start, ..)| head.starts_with(start)) {
            bail!("this is {name} file, a format that mbdd does not read: try {tool}");
        }
        let is_zlib = mbdd_gzip::is_zlib_header(&head);
        if is_zlib && head[0] == USUAL_ZLIB {
            return Ok(Self::Zlib);
        }
        if head.get(TAR_MAGIC) == Some(b"ustar") {
            bail!(
                "this is an uncompressed tar file, which needs no decoding: try tar --ignore-zeros"
            );
        }
        let has = |bytes: &[u8], wanted: &[u8]| bytes.windows(wanted.len()).any(|at| at == wanted);
        Ok(match Self::by_name(path) {
            Some(kind) => kind,
            None if is_mbd(file, holes) => Self::Mbd,
            None if has(&tail, ZIP_END) || has(&head, ZIP_ENTRY) || has(&tail, ZIP_ENTRY) => {
                Self::Zip
            }
            None if is_jpeg_scan(&tail) => Self::Jpeg,
            None if is_zlib && !has(&head, &mbdd_gzip::MAGIC) => Self::Zlib,
            None => Self::Gzip,
        })
    }

    fn by_name(path: &Path) -> Option<Self> {
        ENDINGS.iter().find(|(endings, _)| has_ending(path, endings)).map(|&(_, kind)| kind)
    }

    /// The format of a file that is one stream, or several in a row.
    pub fn stream_format(self) -> Option<mbdd_gzip::Format> {
        match self {
            Self::Gzip => Some(mbdd_gzip::Format::Gzip),
            Self::Zlib => Some(mbdd_gzip::Format::Zlib),
            Self::Deflate => Some(mbdd_gzip::Format::Deflate),
            Self::Zip | Self::Jpeg | Self::Mbd => None,
        }
    }
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

/// Whether it is named as an office document.
pub fn is_document(path: &Path) -> bool {
    has_ending(path, DOCUMENTS)
}

/// Whether a code table is anywhere in the file: its recovery then gets as far as writing.
fn is_mbd(file: &mut File, holes: &[Range<u64>]) -> bool {
    let no_room: &mut [u8] = &mut [];
    !matches!(mbdd_file::recover(file, holes, no_room), Err(mbdd_file::Error::NoTable))
}

/// In a JPEG scan, each 0xFF is followed by a zero or a restart marker.
fn is_jpeg_scan(bytes: &[u8]) -> bool {
    const ENOUGH: usize = 16;
    let followers = || bytes.windows(2).filter(|pair| pair[0] == 0xFF).map(|pair| pair[1]);
    let stuffed = followers().filter(|follower| matches!(follower, 0 | 0xD0..=0xD7)).count();
    stuffed >= ENOUGH && 2 * stuffed > followers().count()
}
