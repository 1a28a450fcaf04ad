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
    Mbd,
}

/// The first byte of nearly every zlib stream.
const USUAL_ZLIB: u8 = 0x78;
/// The bytes at the start that are looked at.
const SAMPLE: u64 = 1 << 16;

const SIGNATURES: [(&[u8], Kind); 2] =
    [(&mbdd_gzip::MAGIC, Kind::Gzip), (mbdd_file::MAGIC, Kind::Mbd)];

/// Formats that are not read, and what to try on each.
const OTHERS: [(&[u8], &str, &str); 9] = [
    (b"PK\x03\x04", "a ZIP", "zip -FF or 7-Zip"),
    (b"\xFF\xD8\xFF", "a JPEG", "djpeg"),
    (b"\x89PNG\r\n", "a PNG", "pngcheck"),
    (b"\x28\xB5\x2F\xFD", "a zstd", "zstd -dc, which writes what precedes the damage"),
    (b"\xFD7zXZ\0", "an xz", "xz -dc, which writes what precedes the damage"),
    (b"BZh", "a bzip2", "bzip2recover"),
    (b"7z\xBC\xAF\x27\x1C", "a 7z", "7-Zip"),
    (b"%PDF-", "a PDF", "qpdf or mutool clean"),
    (b"Rar!\x1A\x07", "a RAR", "rar r"),
];

const ENDINGS: [(&[&str], Kind); 2] = [(&["gz", "tgz", "bgz"], Kind::Gzip), (&["mbd"], Kind::Mbd)];

impl Kind {
    /// By the first bytes, else by the name, and else by what lies further on.
    pub fn of(path: &Path, file: &mut File, holes: &[Range<u64>]) -> Result<Self> {
        let sample =
            |file: &mut File| -> io::Result<_> { Input::new(file, holes)?.read(0..SAMPLE) };
        let head = sample(file).context("cannot read it: copy it with ddrescue")?;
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
        let holds_gzip = head.windows(mbdd_gzip::MAGIC.len()).any(|at| at == mbdd_gzip::MAGIC);
        Ok(match Self::by_name(path) {
            Some(kind) => kind,
            None if is_mbd(file, holes) => Self::Mbd,
            None if is_zlib && !holds_gzip => Self::Zlib,
            None => Self::Gzip,
        })
    }

    fn by_name(path: &Path) -> Option<Self> {
        let ending = path.extension()?.to_str()?.to_ascii_lowercase();
        ENDINGS.iter().find(|(endings, _)| endings.contains(&&*ending)).map(|&(_, kind)| kind)
    }
}

/// Whether a code table is anywhere in the file: its recovery then gets as far as writing.
fn is_mbd(file: &mut File, holes: &[Range<u64>]) -> bool {
    let no_room: &mut [u8] = &mut [];
    !matches!(mbdd_file::recover(file, holes, no_room), Err(mbdd_file::Error::NoTable))
}
