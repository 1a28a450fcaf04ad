//! The flags that help with an error. Libraries know nothing of flags.

use anyhow::anyhow;
use mbdd_recover::Error;

pub fn with_hint(error: Error) -> anyhow::Error {
    use mbdd_archive::Error as Archive;
    use mbdd_jpeg::Error as Photo;

    let hint = match &error {
        Error::Stream(mbdd_gzip::Error::NothingFound) => {
            "; if it is a zlib, ZIP, JPEG or .mbd file, say so with --as"
        }
        Error::NoArchive(_) | Error::Archive(Archive::NoTar) => {
            ": give -o FILE in place of --extract"
        }
        Error::Archive(Archive::NothingReadable) => " (give -o FILE in place of --extract)",
        Error::Archive(Archive::Exists(_)) => ": use --force to replace it",
        Error::Photo(Photo::NoHeader | Photo::TooLarge(..) | Photo::NothingLeft) => {
            ", with --like GOOD.jpg"
        }
        Error::Photo(Photo::BadReference | Photo::Misfit(_)) => " as --like",
        _ => return error.into(),
    };
    anyhow!("{error}{hint}")
}
