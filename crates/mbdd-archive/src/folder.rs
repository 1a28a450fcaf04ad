//! Writing entries into the folders of their trust.

use std::{
    collections::HashSet,
    fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use tempfile::NamedTempFile;

use crate::{
    Condition, Entry, Error,
    contents::Contents,
    entry::{Time, name_for_offset},
    store::{Store, safe_parts},
};

const SHELVES: [Condition; 4] =
    [Condition::Verified, Condition::Unverified, Condition::Guessed, Condition::Partial];

type Create<'a> = &'a mut dyn FnMut() -> io::Result<NamedTempFile>;

/// A folder for an archive's entries. No name leads out of it, and no link is made or followed in it.
pub struct Folder {
    root: PathBuf,
    replaces: bool,
    /// The paths that no further entry may get. Two entries may have one name.
    taken: HashSet<PathBuf>,
    draft: fn(Create) -> io::Result<NamedTempFile>,
}

impl Folder {
    /// Unless it `replaces` files, it refuses a folder that holds an earlier result.
    pub fn new(root: impl Into<PathBuf>, replaces: bool) -> Result<Self, Error> {
        let root: PathBuf = root.into();
        let shelves = SHELVES.map(|shelf| root.join(shelf.to_string()));
        if let Some(taken) =
            shelves.into_iter().find(|shelf| !replaces && shelf.symlink_metadata().is_ok())
        {
            return Err(Error::Exists(taken));
        }
        Ok(Self { root, replaces, taken: HashSet::new(), draft: |create| create() })
    }

    /// Each file is written under a temporary name first. `draft` is to call the function that
    /// creates it, and can note the name, so as to remove it after a signal.
    pub fn on_draft(self, draft: fn(Create) -> io::Result<NamedTempFile>) -> Self {
        Self { draft, ..self }
    }

    /// Never replaces these files, such as the archive itself, even if they lie in the folder.
    pub fn sparing<'a>(mut self, files: impl Iterator<Item = &'a Path>) -> Self {
        let within = |file: &Path| {
            Some(
                file.canonicalize()
                    .ok()?
                    .strip_prefix(self.root.canonicalize().ok()?)
                    .ok()?
                    .to_owned(),
            )
        };
        let spared: Vec<PathBuf> = files.filter_map(within).collect();
        self.taken.extend(spared);
        self
    }

    /// Makes the folders of a path within the root. Returns false if a file or a link is in the way.
    fn make_folders(&self, path: &Path) -> io::Result<bool> {
        let mut folder = self.root.clone();
        for part in path {
            folder.push(part);
            match fs::create_dir(&folder) {
                Err(error) if is_about_the_name(&error) => {
                    if !folder.symlink_metadata().is_ok_and(|found| found.is_dir()) {
                        return Ok(false);
                    }
                }
                made => made?,
            }
        }
        Ok(true)
    }

    fn write_draft(&self, entry: &Entry, contents: Contents) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(".mbdd-");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if entry.is_executable {
            0o777
        } else {
            0o666
        }));
        let mut draft = (self.draft)(&mut || builder.tempfile_in(&self.root))?;
        io::copy(&mut contents.into_reader()?, draft.as_file_mut())?;
        if let Some(time) = entry.modified.and_then(system_time) {
            // Not every file system takes every time.
            let _ = draft.as_file().set_modified(time);
        }
        Ok(draft)
    }
}

fn is_about_the_name(error: &io::Error) -> bool {
    use ErrorKind::*;
    matches!(
        error.kind(),
        AlreadyExists | InvalidFilename | InvalidInput | IsADirectory | DirectoryNotEmpty
    )
}

fn system_time(time: Time) -> Option<SystemTime> {
    let seconds = match time {
        Time::Unix(seconds) => seconds,
        Time::Dos { date, time } => {
            const DAYS_BEFORE_MONTH: [u64; 12] =
                [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
            let stamp = zip::DateTime::try_from_msdos(date, time).ok()?;
            let years = u64::from(stamp.year() - 1970);
            let leap_days = (years + 1 + u64::from(stamp.month() > 2)) / 4;
            let months = DAYS_BEFORE_MONTH[usize::from(stamp.month() - 1)];
            let days = 365 * years + leap_days + months + u64::from(stamp.day() - 1);
            let minutes = (24 * days + u64::from(stamp.hour())) * 60 + u64::from(stamp.minute());
            60 * minutes + u64::from(stamp.second())
        }
    };
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds))
}

impl Store for Folder {
    fn keep(&mut self, entry: &mut Entry, contents: Contents) -> io::Result<()> {
        if !SHELVES.contains(&entry.condition) {
            return Ok(());
        }
        fs::create_dir_all(&self.root)?;
        let shelf = PathBuf::from(entry.condition.to_string());
        let own: PathBuf = shelf.join(safe_parts(&entry.name).iter().collect::<PathBuf>());
        if entry.is_folder && contents.size == 0 {
            entry.path = self.make_folders(&own)?.then_some(own);
            return Ok(());
        }
        let mut draft = self.write_draft(entry, contents)?;
        let mut numbered = own.clone().into_os_string();
        numbered.push(format!(".{}", entry.offset));
        let nameless = shelf.join(name_for_offset(entry.offset));
        for path in [own, numbered.into(), nameless] {
            let parent = path.parent().filter(|parent| parent.starts_with(&shelf));
            if self.taken.contains(&path)
                || !parent.map_or(Ok(false), |parent| self.make_folders(parent))?
            {
                continue;
            }
            let target = self.root.join(&path);
            match if self.replaces {
                draft.persist(target)
            } else {
                draft.persist_noclobber(target)
            } {
                Ok(_) => {
                    self.taken.insert(path.clone());
                    entry.path = Some(path);
                    return Ok(());
                }
                Err(failure) if is_about_the_name(&failure.error) => draft = failure.file,
                Err(failure) => return Err(failure.error),
            }
        }
        let shelf = self.root.join(shelf);
        Err(io::Error::other(format!(
            "a file or a link is in the way in {}: remove it",
            shelf.display()
        )))
    }
}
