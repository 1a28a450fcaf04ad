//! The recovery of one file.

use std::{
    fs::File,
    io::{Read, Seek},
    path::Path,
};

use anyhow::{Context, Result, bail, ensure};
use mbdd_damage::{Options, Report};
use mbdd_jpeg::Picture;

use super::{Recover, holes::Holes, kind::Kind, region_map::RegionMap};
use crate::{
    files,
    output::{self, Output},
};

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

pub struct Outcome {
    pub kind: Kind,
    pub report: Report,
    pub map: RegionMap,
    pub picture: Option<Picture>,
    /// Whether the user asked for guesses, and told of holes.
    pub had_guesses: bool,
    pub had_holes: bool,
}

impl Outcome {
    pub fn is_whole(&self) -> bool {
        self.picture.as_ref().map_or(self.report.is_whole(), |picture| picture.is_unchanged)
    }
}

impl Job<'_> {
    pub fn run(&self, show: &dyn Fn(f64)) -> Result<Outcome> {
        let arguments = self.arguments;
        let Target::File(path) = self.target else { bail!("todo") };
        let others = arguments.holes.bad_map.iter().chain(&arguments.like);
        for input in arguments.inputs.iter().chain(others) {
            ensure!(
                !output::is_same_file(path, input),
                "{} is the input {}, which must not be changed: give another name as -o",
                path.display(),
                files::input_name(input)
            );
        }
        let mut output = Output::create_like(path, arguments.force, self.input)?;
        let mut input = files::open_seekable(self.input)?;
        let holes = arguments.holes.holes(input.seek(std::io::SeekFrom::End(0))?)?;
        let kind = self.kind(&mut input, &holes)?;
        input.rewind()?;

        let mut map = RegionMap::new(self.most_regions);
        let mut options = Options::default();
        options.holes = &holes.ranges;
        options.fill = arguments.fill.unwrap_or(0);
        options.guess = arguments.guess;
        options.on_progress = Some(Box::new(show));
        options.on_region = Some(Box::new(|region| map.push(&region)));
        let result = match kind {
            Kind::Jpeg => self.photo(input, options, &mut output),
            _ => recover(kind, input, options, &mut output).map(|report| (report, None)),
        };
        let (mut report, picture) = output.blame(self.input, result)?;
        output.finish()?;
        report.regions.iter().for_each(|region| map.push(region));
        if holes.is_end_lost && kind == Kind::Gzip {
            report.declare_gap();
        }
        let had_holes = !holes.ranges.is_empty();
        Ok(Outcome { kind, report, map, picture, had_guesses: arguments.guess, had_holes })
    }

    fn photo(
        &self,
        input: File,
        options: Options,
        output: &mut Output,
    ) -> Result<(Report, Option<Picture>)> {
        /// A header is no longer.
        const MAX_HEADER: u64 = 1 << 24;
        let mut reference = Vec::new();
        let mut recovery = mbdd_jpeg::Recovery::from(options).mark_lost(self.arguments.mark_lost);
        if let Some(path) = &self.arguments.like {
            let read = files::open(path)?.take(MAX_HEADER).read_to_end(&mut reference);
            read.with_context(|| format!("cannot read {}", path.display()))?;
            recovery = recovery.like(&reference);
        }
        let (report, picture) = recovery.run(input, output)?;
        Ok((report, Some(picture)))
    }

    fn kind(&self, input: &mut File, holes: &Holes) -> Result<Kind> {
        match self.arguments.kind {
            Some(kind) => Ok(kind),
            None if self.arguments.like.is_some() => Ok(Kind::Jpeg),
            None => Kind::of(self.input, input, &holes.ranges)
                .with_context(|| files::input_name(self.input)),
        }
    }
}

fn recover(kind: Kind, input: File, options: Options, output: &mut Output) -> Result<Report> {
    let format = match kind {
        Kind::Gzip => mbdd_gzip::Format::Gzip,
        Kind::Zlib => mbdd_gzip::Format::Zlib,
        Kind::Deflate => mbdd_gzip::Format::Deflate,
        Kind::Mbd => {
            return Ok(mbdd_file::recover_with_fill(input, options.holes, options.fill, output)?);
        }
        _ => bail!("todo"),
    };
    Ok(mbdd_gzip::Recovery::from(options).format(format).run(input, output)?)
}
