//! Input that may be a pipe, and output that appears whole or not at all.

use std::{
    fs::{self, File},
    io::{self, IsTerminal, Read, Seek, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;

use crate::interrupt;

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

/// Where a result goes. A file is written beside its path, and moved there by `finish`.
pub enum Output {
    Stream(Box<dyn Write>),
    File { draft: NamedTempFile, path: PathBuf, force: bool },
}

impl Output {
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        if is_standard(path) {
            return Ok(Self::Stream(Box::new(io::stdout().lock())));
        }
        let context = || format!("cannot write {}", path.display());
        let existing = fs::metadata(path).ok();
        match &existing {
            Some(found) if found.is_dir() => {
                bail!("{} is a folder: name a file in it", path.display())
            }
            // A device or a named pipe must not be replaced.
            Some(found) if !found.is_file() => {
                return Ok(Self::Stream(Box::new(
                    File::options().write(true).open(path).with_context(context)?,
                )));
            }
            Some(_) if !force => bail!("{} exists: use --force to replace it", path.display()),
            _ => {}
        }
        // Through a link, it is the file that is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        ensure!(folder.is_dir(), "{}: create the folder {} first", context(), folder.display());
        let draft = tempfile::Builder::new()
            .prefix(".mbdd-")
            .make_in(folder, |path| File::create_new(path));
        let draft = draft.with_context(context)?;
        interrupt::remove_on_exit(draft.path());
        if let Some(found) = existing {
            draft.as_file().set_permissions(found.permissions()).with_context(context)?;
        }
        Ok(Self::File { draft, path, force })
    }

    /// The same, but it keeps coded bytes off a terminal.
    pub fn create_binary(path: &Path, force: bool) -> Result<Self> {
        let is_shown = is_standard(path) && io::stdout().is_terminal();
        ensure!(
            force || !is_shown,
            "coded bytes would garble the terminal: give -o FILE, or use a pipe"
        );
        Self::create(path, force)
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Stream(mut stream) => Ok(stream.flush()?),
            Self::File { draft, path, force } => {
                let moved =
                    if force { draft.persist(&path) } else { draft.persist_noclobber(&path) };
                moved
                    .map(drop)
                    .map_err(|e| e.error)
                    .with_context(|| format!("cannot write {}", path.display()))
            }
        }
    }

    pub fn finish_with(mut self, text: &str) -> Result<()> {
        self.write_all(text.as_bytes()).context("cannot write the output")?;
        self.finish()
    }

    fn sink(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream(stream) => stream,
            Self::File { draft, .. } => draft.as_file_mut(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink().flush()
    }
}
