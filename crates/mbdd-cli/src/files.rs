//! Input that may be a pipe.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::Path,
};

use anyhow::{Context, Result, ensure};

/// Whether the path is `-`, for stdin or stdout.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn input_name(path: &Path) -> String {
    if is_standard(path) { "stdin".into() } else { path.display().to_string() }
}

fn open_file(path: &Path) -> Result<File> {
    ensure!(!path.is_dir(), "{} is a folder: give a file", path.display());
    File::open(path).with_context(|| format!("cannot open {}", path.display()))
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    Ok(if is_standard(path) { Box::new(io::stdin().lock()) } else { Box::new(open_file(path)?) })
}

/// A pipe is first copied to a temporary file, so that memory does not grow with it.
pub fn open_seekable(path: &Path) -> Result<File> {
    let mut pipe: Box<dyn Read> = if is_standard(path) {
        Box::new(io::stdin().lock())
    } else {
        let mut file = open_file(path)?;
        if file.rewind().is_ok() {
            return Ok(file);
        }
        Box::new(file)
    };
    let mut spool = || {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut pipe, &mut copy)?;
        copy.rewind().map(|()| copy)
    };
    spool().context("cannot copy the pipe to a temporary file (set TMPDIR to a folder with room)")
}

/// Takes the first bytes of what should be a `.mbd` file, and refuses a gzip file.
#[cfg(feature = "files")]
fn start_of_mbd(path: &Path, input: impl Read) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    let read = input.take(mbdd_gzip::MAGIC.len() as u64).read_to_end(&mut start);
    read.with_context(|| format!("cannot read {}", input_name(path)))?;
    ensure!(
        start != mbdd_gzip::MAGIC,
        "{} is a gzip file: use `gzip -d`, or `mbdd recover` if it is damaged",
        input_name(path)
    );
    Ok(start)
}

#[cfg(feature = "files")]
pub fn open_mbd(path: &Path) -> Result<impl Read> {
    let mut input = open(path)?;
    Ok(io::Cursor::new(start_of_mbd(path, &mut input)?).chain(input))
}

#[cfg(feature = "files")]
pub fn open_seekable_mbd(path: &Path) -> Result<File> {
    let mut file = open_seekable(path)?;
    start_of_mbd(path, &file)?;
    file.rewind()?;
    Ok(file)
}
