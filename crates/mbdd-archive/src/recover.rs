//! The entry points.

use std::io::{self, Read, Seek, Write};

use mbdd_damage::{
    Destination, Options, Output, Reference, Report, Seekable, Standing, UnixLineEnds,
};
use mbdd_deflate::{Byte, Engine};
use mbdd_gzip::Format;

use crate::{
    Condition, Entry, Error, Folder,
    contents::Both,
    error::Result,
    office,
    tar::{Tar, Unpacker},
    zip::{self, Found, Layout, Parts, Purpose, Unzipper},
};

/// What became of an archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Archive {
    /// Its offsets are those of the tar stream, or of a ZIP archive's contents one after another.
    pub report: Report,
    /// In the order of the archive.
    pub entries: Vec<Entry>,
    /// Whether it is known that there were no other entries.
    pub is_complete: bool,
    /// Whether a new archive was written, since the input was not sound.
    pub is_rebuilt: bool,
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
    let recovery = mbdd_gzip::Recovery::from(options).format(format).expect(&Tar);
    let found = recovery.run_into(input, &mut Both(&mut map, &mut unpacker))?;
    if !unpacker.finish().map_err(Error::write)? {
        return Err(Error::NoTar);
    }
    let report = map.finish().map_err(Error::write)?.with_findings(found);
    Ok(Archive {
        is_complete: report.unknown_gaps.is_empty(),
        is_rebuilt: false,
        report,
        entries: folder.finish(),
    })
}

/// Unpacks a ZIP archive, with or without its directory.
pub fn extract_zip(
    mut input: impl Read + Seek,
    options: Options,
    mut folder: Folder,
) -> std::result::Result<Archive, Error> {
    with_line_ends_restored(&mut input, options, |input, options| {
        let mut zip = Zip::open(input, options)?;
        let report = zip
            .unzip(Purpose::Extract, &mut |found| folder.keep(found.part.entry, found.contents))?;
        let entries = folder.finish();
        if !zip.layout.is_sound && entries.iter().all(|entry| entry.path.is_none()) {
            return Err(nothing_in(&entries));
        }
        Ok(Archive { report, entries, is_complete: zip.layout.is_complete, is_rebuilt: false })
    })
}

/// Writes a valid ZIP archive of all that is left of one. A sound one is copied, and so is each
/// untouched entry.
///
/// Its checksums then pass for entries that are not exact too, so its comment names those.
pub fn rebuild_zip(
    input: impl Read + Seek,
    options: Options,
    output: impl Write,
) -> std::result::Result<Archive, Error> {
    rebuild(input, options, output, Purpose::Rebuild)
}

/// The same for an Office, OpenDocument or EPUB file. Its damaged XML is made well formed, and the
/// parts that it needs are made anew.
pub fn rebuild_document(
    input: impl Read + Seek,
    options: Options,
    output: impl Write,
) -> std::result::Result<Archive, Error> {
    rebuild(input, options, output, Purpose::Mend)
}

/// Adds what is left of each entry of a ZIP archive to a reference.
pub fn add_zip_to(
    reference: &mut Reference,
    mut input: impl Read + Seek,
) -> std::result::Result<(), Error> {
    let mut options = Options::default();
    options.on_region = Some(Box::new(drop));
    let mut add = |Found { mut contents, .. }| {
        contents.each_piece(|bytes, standing| match standing {
            Standing::Lost => reference.lose(bytes.len() as u64),
            _ => reference.put(bytes, standing),
        })?;
        reference.end_part()
    };
    Zip::open(&mut input, options)?.unzip(Purpose::Extract, &mut add).map(drop)
}

fn rebuild(
    mut input: impl Read + Seek,
    options: Options,
    mut output: impl Write,
    purpose: Purpose,
) -> Result<Archive> {
    with_line_ends_restored(&mut input, options, |input, options| {
        let mut zip = Zip::open(input, options)?;
        let mut parts = Parts::new();
        let report = zip.unzip(purpose, &mut |found| match purpose {
            Purpose::Mend => office::add(found, &mut parts),
            _ => parts.add(found),
        })?;
        let entries =
            |parts: Parts| parts.all.into_iter().map(|part| part.entry).collect::<Vec<_>>();
        if !zip.layout.is_sound && !parts.all.iter().any(|part| part.is_kept() && !part.is_remnant)
        {
            return Err(nothing_in(&entries(parts)));
        }
        let is_sound = zip.layout.is_sound && parts.all.iter().all(|part| part.original.is_some());
        if purpose == Purpose::Mend && !is_sound {
            office::complete(&mut parts).map_err(Error::write)?;
        }
        let source = zip.engine.source();
        match is_sound {
            true => zip::copy(source, Byte(0)..source.end(), &mut output)?,
            false => zip::write(&mut parts, source, &zip.layout.comment, &mut output)?,
        }
        output.flush().map_err(Error::write)?;
        Ok(Archive {
            report,
            entries: entries(parts),
            is_complete: zip.layout.is_complete,
            is_rebuilt: !is_sound,
        })
    })
}

fn nothing_in(entries: &[Entry]) -> Error {
    match entries {
        [] => Error::NoZip,
        _ if entries.iter().any(|entry| entry.condition == Condition::Skipped) => {
            Error::NothingReadable
        }
        _ => Error::NothingLeft,
    }
}

/// A ZIP archive whose entries have been found.
struct Zip<'a> {
    engine: Engine<'a>,
    layout: Layout,
    /// Takes the contents of all entries, for the report's regions.
    map: Option<Output<'a, io::Sink>>,
    fill: u8,
}

impl<'a> Zip<'a> {
    fn open<'long: 'a>(input: &'a mut dyn Seekable, options: Options<'long>) -> Result<Self> {
        let mut options: Options<'a> = options;
        let (map, fill) = (Some(Output::new(io::sink(), &mut options)), options.fill);
        let mut engine = Engine::new(input, options)?;
        let layout = Layout::find(&mut engine)?;
        Ok(Self { engine, layout, map, fill })
    }

    fn unzip(
        &mut self,
        purpose: Purpose,
        take: &mut dyn FnMut(Found) -> io::Result<()>,
    ) -> Result<Report> {
        let mut map = self.map.take().expect("an archive is unzipped once");
        let pattern_of = if purpose == Purpose::Mend { office::pattern_of } else { |_: &str| None };
        let unzipper = Unzipper {
            pattern_of,
            engine: &mut self.engine,
            map: &mut map,
            take,
            purpose,
            fill: self.fill,
            report: Report::default(),
        };
        let found = unzipper.run(&self.layout)?;
        Ok(map.finish().map_err(Error::write)?.with_findings(found))
    }
}

/// Recovers the input without the CRs of a transfer in text mode, if more of its entries pass so.
fn with_line_ends_restored<'a>(
    input: &mut dyn Seekable,
    options: Options<'a>,
    recover: impl FnOnce(&mut dyn Seekable, Options<'a>) -> Result<Archive>,
) -> Result<Archive> {
    let merit = |input: &mut dyn Seekable| {
        Zip::open(input, Options::default()).map(|zip| zip.layout.good_entries())
    };
    if options.holes.is_empty()
        && let Some(restored) = UnixLineEnds::of(&mut *input)
            .map_err(Error::read)?
            .map(|mut restored| merit(&mut restored))
        && restored? > merit(input)?
        && let Some(mut restored) = UnixLineEnds::of(&mut *input).map_err(Error::read)?
    {
        let mut archive = recover(&mut restored, options)?;
        restored.account_in(&mut archive.report);
        archive.is_rebuilt = true;
        return Ok(archive);
    }
    recover(input, options)
}
