//! The recovery of one file.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::Path,
};

use anyhow::{Context, Result, bail, ensure};
use mbdd_archive::{Archive, Condition, Entry, Folder};
use mbdd_damage::{Options, Report};
use mbdd_jpeg::Picture;

use super::{
    Recover,
    holes::Holes,
    kind::{self, Kind},
    region_map::RegionMap,
};
use crate::{
    files, interrupt,
    output::{self, Output},
};

/// The header of a photo is no longer.
const MAX_HEADER: u64 = 1 << 24;

#[derive(Clone, Copy)]
pub enum Target<'a> {
    File(&'a Path),
    /// The folder for an archive's entries.
    Entries(&'a Path),
}

pub struct Job<'a> {
    pub arguments: &'a Recover,
    pub input: &'a Path,
    pub target: Target<'a>,
    /// How many regions the report will show.
    pub most_regions: u64,
}

/// What a format tells beyond the bytes.
pub enum Detail {
    None,
    Picture(Picture),
    Entries(Vec<Entry>),
}

pub struct Outcome {
    pub kind: Kind,
    pub report: Report,
    pub map: RegionMap,
    pub detail: Detail,
    /// Whether the user asked for guesses, and told of holes.
    pub had_guesses: bool,
    pub had_holes: bool,
}

impl Outcome {
    pub fn is_whole(&self) -> bool {
        match &self.detail {
            Detail::None => self.report.is_whole(),
            Detail::Picture(picture) => picture.is_unchanged,
            Detail::Entries(entries) => {
                let is_good = |entry: &Entry| {
                    [Condition::Verified, Condition::Skipped].contains(&entry.condition)
                };
                self.report.is_whole() && entries.iter().all(is_good)
            }
        }
    }
}

impl Job<'_> {
    pub fn run(&self, show: &dyn Fn(f64)) -> Result<Outcome> {
        let arguments = self.arguments;
        let output = match self.target {
            Target::File(path) => Some(self.create(path)?),
            Target::Entries(_) => None,
        };
        let mut input = files::open_seekable(self.input)?;
        let holes = arguments.holes.holes(input.seek(SeekFrom::End(0))?)?;
        let kind = self.kind(&mut input, &holes).with_context(|| files::input_name(self.input))?;
        input.rewind()?;

        let mut map = RegionMap::new(self.most_regions);
        let mut options = Options::default();
        options.holes = &holes.ranges;
        options.fill = arguments.fill.unwrap_or(0);
        options.guess = arguments.guess;
        options.on_progress = Some(Box::new(show));
        options.on_region = Some(Box::new(|region| map.push(&region)));
        let (Target::File(path) | Target::Entries(path)) = self.target;
        let (mut report, detail) = match output {
            Some(mut output) => {
                let result = self.write(kind, input, options, path, &mut output);
                let result = output.blame(self.input, result)?;
                output.finish().map(|()| result)?
            }
            None => self
                .extract(kind, input, options, path)
                .with_context(|| files::input_name(self.input))?,
        };
        report.regions.iter().for_each(|region| map.push(region));
        if holes.is_end_lost && kind == Kind::Gzip {
            report.declare_gap();
        }
        let had_holes = !holes.ranges.is_empty();
        Ok(Outcome { kind, report, map, detail, had_guesses: arguments.guess, had_holes })
    }

    /// The files that are read, and so must not be written.
    fn inputs(&self) -> impl Iterator<Item = &Path> {
        let Recover { inputs, holes, like, .. } = self.arguments;
        inputs.iter().chain(&holes.bad_map).chain(like).map(|path| path.as_path())
    }

    fn create(&self, path: &Path) -> Result<Output> {
        for input in self.inputs() {
            ensure!(
                !output::is_same_file(path, input),
                "{} is the input {}, which must not be changed: give another name as -o",
                path.display(),
                files::input_name(input)
            );
        }
        Output::create_like(path, self.arguments.force, self.input)
    }

    fn kind(&self, input: &mut File, holes: &Holes) -> Result<Kind> {
        let arguments = self.arguments;
        let kind = match arguments.kind {
            Some(kind) => kind,
            // A lost head leaves nothing to tell a photo by.
            None if arguments.like.is_some() && arguments.inputs.len() == 1 => Kind::Jpeg,
            None => Kind::of(self.input, input, &holes.ranges)?,
        };
        if arguments.inputs.len() == 1 {
            ensure!(
                !arguments.guess || kind.uses_deflate(),
                "--guess is for gzip, zlib and ZIP files: leave it out"
            );
            let is_for_photos = arguments.mark_lost || arguments.like.is_some();
            ensure!(
                !is_for_photos || kind == Kind::Jpeg,
                "--like and --mark-lost are for JPEG photos: leave them out"
            );
        }
        Ok(kind)
    }

    fn write(
        &self,
        kind: Kind,
        input: File,
        options: Options,
        path: &Path,
        output: &mut Output,
    ) -> Result<(Report, Detail)> {
        let is_document =
            kind::is_document(path) || output::is_stdout(path) && kind::is_document(self.input);
        Ok(match (kind, kind.stream_format()) {
            (_, Some(format)) => {
                let result = mbdd_gzip::Recovery::from(options).format(format).run(input, output);
                if let Err(error @ mbdd_gzip::Error::NothingFound) = &result {
                    bail!("{error}; if it is a zlib, ZIP, JPEG or .mbd file, say so with --as");
                }
                (result?, Detail::None)
            }
            (Kind::Jpeg, _) => self.photo(input, options, output)?,
            (Kind::Zip, _) if is_document => {
                entries(mbdd_archive::rebuild_document(input, options, output)?)
            }
            (Kind::Zip, _) => entries(mbdd_archive::rebuild_zip(input, options, output)?),
            _ => (
                mbdd_file::recover_with_fill(input, options.holes, options.fill, output)?,
                Detail::None,
            ),
        })
    }

    fn photo(
        &self,
        input: File,
        options: Options,
        output: &mut Output,
    ) -> Result<(Report, Detail)> {
        let mut reference = Vec::new();
        let mut recovery = mbdd_jpeg::Recovery::from(options).mark_lost(self.arguments.mark_lost);
        if let Some(path) = &self.arguments.like {
            let read = files::open(path)?.take(MAX_HEADER).read_to_end(&mut reference);
            read.with_context(|| format!("cannot read {}", path.display()))?;
            recovery = recovery.like(&reference);
        }
        let (report, picture) = recovery.run(input, output)?;
        Ok((report, Detail::Picture(picture)))
    }

    fn extract(
        &self,
        kind: Kind,
        input: File,
        options: Options,
        root: &Path,
    ) -> Result<(Report, Detail)> {
        ensure!(
            root.is_dir() || !root.exists(),
            "{} is no folder: give one as --extract",
            root.display()
        );
        let folder = Folder::new(root, self.arguments.force)?
            .on_draft(|create| interrupt::unfinished(create));
        let folder = folder.sparing(self.inputs());
        Ok(entries(match (kind, kind.stream_format()) {
            (_, Some(format)) => mbdd_archive::extract_tarball(input, format, options, folder)?,
            (Kind::Zip, _) => mbdd_archive::extract_zip(input, options, folder)?,
            _ => {
                bail!("--extract is for a tar inside gzip, and for ZIP: give -o FILE in its place")
            }
        }))
    }
}

fn entries(archive: Archive) -> (Report, Detail) {
    (archive.report, Detail::Entries(archive.entries))
}
