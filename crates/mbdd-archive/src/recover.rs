//! The entry points.

use std::io::{self, Read, Seek, Write};

use mbdd_damage::{Input, Options, Output, Report};
use mbdd_deflate::Engine;
use mbdd_gzip::Format;

use crate::{
    Entry, Error, Folder,
    contents::Both,
    error::Result,
    store::Store,
    tar::Unpacker,
    zip::{Layout, Rebuilder, Unzipper},
};

/// What became of an archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Archive {
    /// Its offsets are those of the tar stream, or of a ZIP archive's contents one after another.
    pub report: Report,
    /// In the order of the archive.
    pub entries: Vec<Entry>,
}

/// Unpacks a tar archive that is compressed in this format. It reads ustar, GNU and pax headers.
pub fn extract_tarball(
    input: impl Read + Seek,
    format: Format,
    mut options: Options,
    mut folder: Folder,
) -> std::result::Result<Archive, Error> {
    let mut map = Output::new(io::sink(), &mut options);
    let mut unpacker = Unpacker::new(&mut folder, options.fill);
    let recovery = mbdd_gzip::Recovery::from(options).format(format);
    let found = recovery.run_into(input, &mut Both(&mut map, &mut unpacker))?;
    let entries = unpacker.finish().map_err(Error::write)?.ok_or(Error::NoTar)?;
    Ok(Archive { report: map.finish().map_err(Error::write)?.with_findings(found), entries })
}

/// Unpacks a ZIP archive, with or without its directory.
pub fn extract_zip(
    mut input: impl Read + Seek,
    options: Options,
    mut folder: Folder,
) -> std::result::Result<Archive, Error> {
    unzip(&mut input, options, |_| &mut folder)
}

/// Writes a valid ZIP archive of all that is left of one. An intact one is copied.
///
/// Its checksums then pass for entries that are not exact too, so its comment names those.
pub fn rebuild_zip(
    input: impl Read + Seek,
    options: Options,
    output: impl Write,
) -> std::result::Result<Archive, Error> {
    rebuild(input, options, output, false)
}

/// The same for a docx, xlsx, pptx or OpenDocument file, whose damaged XML is made well formed.
pub fn rebuild_document(
    input: impl Read + Seek,
    options: Options,
    output: impl Write,
) -> std::result::Result<Archive, Error> {
    rebuild(input, options, output, true)
}

fn rebuild(
    mut input: impl Read + Seek,
    options: Options,
    mut output: impl Write,
    mends_xml: bool,
) -> Result<Archive> {
    let holes = options.holes;
    let mut rebuilder = Rebuilder::new(mends_xml).map_err(Error::write)?;
    let (mut nowhere, mut is_copied) = ((), false);
    let archive = unzip(&mut input, options, |is_intact| {
        is_copied = is_intact;
        if is_intact { &mut nowhere } else { &mut rebuilder }
    })?;
    if is_copied {
        const CHUNK: u64 = 1 << 20;
        let mut input = Input::new(input, holes).map_err(Error::read)?;
        for start in (0..input.length()).step_by(CHUNK as usize) {
            output
                .write_all(&input.read(start..start + CHUNK).map_err(Error::read)?)
                .map_err(Error::write)?;
        }
    } else {
        rebuilder.finish(&archive.entries, &mut output).map_err(Error::write)?;
    }
    output.flush().map_err(Error::write)?;
    Ok(archive)
}

/// `choose_store` is told whether the archive is intact.
fn unzip<'a>(
    input: &mut (impl Read + Seek),
    mut options: Options,
    choose_store: impl FnOnce(bool) -> &'a mut dyn Store,
) -> Result<Archive> {
    let mut map = Output::new(io::sink(), &mut options);
    let fill = options.fill;
    let mut engine = Engine::new(input, shortened(options))?;
    let layout = Layout::find(&mut engine)?;
    let store = choose_store(layout.is_intact);
    let (found, entries) = Unzipper::new(&mut engine, &mut map, store, fill).run(&layout)?;
    if entries.is_empty() && !layout.is_intact {
        return Err(Error::NoZip);
    }
    Ok(Archive { report: map.finish().map_err(Error::write)?.with_findings(found), entries })
}

/// The same options, for as long as the input is borrowed.
fn shortened<'long: 'short, 'short>(options: Options<'long>) -> Options<'short> {
    options
}
