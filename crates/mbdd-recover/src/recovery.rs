//! The entry points, and their options.

use std::{
    fs::File,
    io::{self, Cursor, Read, Seek, SeekFrom, Write},
    ops::Range,
    path::{Path, PathBuf},
};

use mbdd_archive::Folder;
use mbdd_damage::{Options, Region, Seekable};

use crate::{
    Error, Kind, Outcome, detect,
    formats::{self, Format, Job},
    kind::has_ending,
    older,
    twin::Merged,
};

/// The endings that a result loses, and what it gets in their place.
const ENDINGS: [(&str, &str); 5] =
    [("gz", ""), ("bgz", ""), ("tgz", "tar"), ("mbd", ""), ("zz", "")];

/// The name for what is recovered from a file of this name.
pub fn result_name(input: &Path) -> Option<PathBuf> {
    let name = Path::new(input.file_name()?);
    let change = ENDINGS.iter().find(|(ending, _)| has_ending(name, &[ending]));
    Some(change.map_or_else(|| name.into(), |(_, new)| name.with_extension(new)))
}

/// The options of one recovery. Each format passes over those that are not for it.
#[derive(Default)]
pub struct Recovery<'a> {
    options: Options<'a>,
    kind: Option<Kind>,
    name: PathBuf,
    like: Vec<PathBuf>,
    marks_lost: bool,
}

impl<'a> Recovery<'a> {
    /// No holes, no guesses, and zeros for lost bytes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format, where the content does not tell.
    pub fn kind(self, kind: Kind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// The file's name. Its ending tells the format if the head is lost, and whether a ZIP archive
    /// is to be mended as a document.
    pub fn name(self, name: impl Into<PathBuf>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Bytes of the input that are known to be bad. They are never read.
    pub fn holes(mut self, holes: &'a [Range<u64>]) -> Self {
        self.options.holes = holes;
        self
    }

    /// What is written for each lost byte.
    pub fn fill(mut self, fill: u8) -> Self {
        self.options.fill = fill;
        self
    }

    /// Whether to infer lost bytes of DEFLATE data from the places that they are copied to.
    pub fn guess(mut self, guess: bool) -> Self {
        self.options.guess = guess;
        self
    }

    /// Adds an older or similar file, archive or folder. For a photo, it is one that can lend its header.
    pub fn like(mut self, path: impl Into<PathBuf>) -> Self {
        self.like.push(path.into());
        self
    }

    /// Paints the lost parts of a photo magenta, in place of filling them in.
    pub fn mark_lost(self, marks_lost: bool) -> Self {
        Self { marks_lost, ..self }
    }

    /// Takes the regions in order, in place of the report. A large file can have too many to keep.
    pub fn on_region(mut self, take: impl FnMut(Region) + 'a) -> Self {
        self.options.on_region = Some(Box::new(take));
        self
    }

    /// Is often told the share of the work that is done, from 0 to 1.
    pub fn on_progress(mut self, show: impl FnMut(f64) + 'a) -> Self {
        self.options.on_progress = Some(Box::new(show));
        self
    }

    /// The format that an input would be read as.
    pub fn detect(&self, mut input: impl Read + Seek) -> Result<Kind, Error> {
        let is_photo = |path: &PathBuf| {
            let mut head = [0; 4];
            File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
                && detect::by_signature(&head) == Some(Kind::Jpeg)
        };
        match self.kind {
            Some(kind) => Ok(kind),
            // A lost head leaves little to tell a photo by.
            None if !self.like.is_empty()
                && self.like.iter().all(is_photo)
                && !detect::is_plainly_other(&mut input, self.options.holes)? =>
            {
                Ok(Kind::Jpeg)
            }
            None => detect::kind_of(&mut input, self.options.holes, &self.name),
        }
    }

    /// Recovers the file at a path.
    pub fn file(self, path: impl AsRef<Path>, output: impl Write) -> Result<Outcome, Error> {
        let path = path.as_ref();
        let input = File::open(path).map_err(|cause| Error::Open(path.into(), cause))?;
        self.name(path).run(input, output)
    }

    /// Recovers a file that is in memory.
    pub fn bytes(self, input: &[u8], output: impl Write) -> Result<Outcome, Error> {
        self.run(Cursor::new(input), output)
    }

    /// Writes the contents of a compressed file, or a sound archive, document or photo.
    pub fn run(
        self,
        mut input: impl Read + Seek,
        mut output: impl Write,
    ) -> Result<Outcome, Error> {
        self.dispatch(&mut input, |format, job| format.recover(job, &mut output))
    }

    /// Unpacks a ZIP archive or a compressed tar, each entry into the folder of its trust.
    pub fn extract(self, mut input: impl Read + Seek, folder: Folder) -> Result<Outcome, Error> {
        self.dispatch(&mut input, |format, job| format.extract(job, folder))
    }

    fn dispatch(
        self,
        input: &mut dyn Seekable,
        act: impl FnOnce(&dyn Format, Job) -> Result<Outcome, Error>,
    ) -> Result<Outcome, Error> {
        let kind = self.detect(&mut *input)?;
        log::info!("the file is read as {kind}");
        let format = formats::of(kind);
        let older = if kind.uses_deflate() { &self.like[..] } else { &[] };
        let reference = older::gather(older)?;
        let trial = |input: &mut dyn Seekable, holes: &[Range<u64>]| {
            let mut options = Options::default();
            options.holes = holes;
            options.on_region = Some(Box::new(drop));
            format
                .recover(
                    Job { input, options, name: Path::new(""), like: &[], marks_lost: false },
                    &mut io::sink(),
                )
                .ok()
        };
        let length = input.seek(SeekFrom::End(0)).map_err(Error::Read)?;
        let twin = older.iter().find(|path| {
            path.metadata().is_ok_and(|found| found.is_file() && found.len() == length)
        });
        let mut merged = twin
            .map(|path| Merged::of(input, self.options.holes, path, &trial))
            .transpose()
            .map_err(Error::Read)?
            .flatten();
        let (holes, taken) = merged.as_ref().map_or((self.options.holes.to_vec(), 0), |merged| {
            (merged.remaining(self.options.holes), merged.bytes_taken())
        });
        let mut options: Options = self.options;
        (options.holes, options.like) = (&holes, reference.as_ref());
        let had_guesses = options.guess;
        let run = |input: &mut dyn Seekable| {
            input.rewind().map_err(Error::Read)?;
            act(
                format,
                Job {
                    input,
                    options,
                    name: &self.name,
                    like: &self.like,
                    marks_lost: self.marks_lost,
                },
            )
        };
        let mut outcome = match &mut merged {
            Some(merged) => run(merged)?,
            None => {
                drop(merged);
                run(input)?
            }
        };
        outcome.report.borrowed += taken;
        Ok(Outcome { had_guesses, ..outcome })
    }
}
