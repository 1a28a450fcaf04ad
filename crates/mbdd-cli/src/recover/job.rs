//! The recovery of one file.

use std::{fs::File, io::Seek, path::Path};

use anyhow::{Context, Result, ensure};
use mbdd_damage::{Options, Report};

use super::{Recover, holes::Holes, kind::Kind, region_map::RegionMap};
use crate::{
    files,
    output::{self, Output},
};

pub struct Job<'a> {
    pub arguments: &'a Recover,
    pub input: &'a Path,
    pub output: &'a Path,
    /// How many regions the report will show.
    pub most_regions: u64,
}

pub struct Outcome {
    pub kind: Kind,
    pub report: Report,
    pub map: RegionMap,
    /// Whether the user told of holes.
    pub had_holes: bool,
}

impl Outcome {
    pub fn is_whole(&self) -> bool {
        self.report.is_whole()
    }
}

impl Job<'_> {
    pub fn run(&self, show: &dyn Fn(f64)) -> Result<Outcome> {
        let arguments = self.arguments;
        let path = self.output;
        for input in arguments.inputs.iter().chain(&arguments.holes.bad_map) {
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
        options.on_progress = Some(Box::new(show));
        options.on_region = Some(Box::new(|region| map.push(&region)));
        let result = recover(kind, input, options, &mut output);
        let mut report = output.blame(self.input, result)?;
        output.finish()?;
        report.regions.iter().for_each(|region| map.push(region));
        if holes.is_end_lost && kind == Kind::Gzip {
            report.declare_gap();
        }
        let had_holes = !holes.ranges.is_empty();
        Ok(Outcome { kind, report, map, had_holes })
    }

    fn kind(&self, input: &mut File, holes: &Holes) -> Result<Kind> {
        match self.arguments.kind {
            Some(kind) => Ok(kind),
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
    };
    Ok(mbdd_gzip::Recovery::from(options).format(format).run(input, output)?)
}
