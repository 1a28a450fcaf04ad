//! Reading older copies: plain files, archives and folders.

use std::{
    fs::{self, File},
    io::{self, Read, Seek},
    path::{Path, PathBuf},
};

use mbdd_archive::Tar;
use mbdd_damage::{Destination, Reference, Standing};

use crate::{Error, Kind, detect, error::Result};

/// The contents of all, without their compression. `None` if there are no paths.
pub fn gather(paths: &[PathBuf]) -> Result<Option<Reference>> {
    let Some(first) = paths.first() else { return Ok(None) };
    let mut reference = Reference::new().map_err(|cause| Error::Open(first.clone(), cause))?;
    paths.iter().try_for_each(|path| add(&mut reference, path))?;
    log::info!("the older copies hold {} bytes", reference.length());
    Ok(Some(reference))
}

fn add(reference: &mut Reference, path: &Path) -> Result<()> {
    let blame = |cause| Error::Open(path.into(), cause);
    if !path.is_dir() {
        return add_file(reference, path).map_err(blame);
    }
    let mut entries: Vec<_> =
        fs::read_dir(path).and_then(Iterator::collect::<io::Result<_>>).map_err(blame)?;
    entries.sort_by_key(fs::DirEntry::file_name);
    // A link may lead in a circle, and a pipe may never end.
    entries.retain(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_file()));
    entries.iter().try_for_each(|entry| add(reference, &entry.path()))
}

fn add_file(reference: &mut Reference, path: &Path) -> io::Result<()> {
    let mut file = File::open(path)?;
    let mut bytes = Vec::new();
    (&mut file).take(detect::SIGNATURE).read_to_end(&mut bytes)?;
    let before = reference.length();
    // One that gives nothing as an archive may still serve as it is, so its error is of no account.
    let _ = match detect::by_signature(&bytes).or_else(|| detect::by_name(path)) {
        Some(Kind::Zip) => mbdd_archive::add_zip_to(reference, &mut file).is_ok(),
        Some(Kind::Gzip) => {
            mbdd_gzip::Recovery::new().expect(&Tar).run_into(&mut file, reference).is_ok()
        }
        Some(Kind::Zlib) => mbdd_gzip::Recovery::new()
            .format(mbdd_gzip::Format::Zlib)
            .run_into(&mut file, reference)
            .is_ok(),
        _ => return add_plain(reference, bytes, file),
    };
    if reference.length() > before {
        return reference.end_part();
    }
    file.rewind()?;
    add_plain(reference, Vec::new(), file)
}

/// `bytes` have been read of it.
fn add_plain(reference: &mut Reference, mut bytes: Vec<u8>, mut file: File) -> io::Result<()> {
    const CHUNK: u64 = 1 << 16;
    while (&mut file).take(CHUNK).read_to_end(&mut bytes)? > 0 || !bytes.is_empty() {
        reference.put(&bytes, Standing::Unverified)?;
        bytes.clear();
    }
    reference.end_part()
}
