//! What a format must be able to do, and the list of those that there are.

mod format;
mod mbd;
mod photo;
mod stream;
mod zip;

pub use format::{Format, Job, Sample};

use crate::Kind;

/// Those with the surest traces come first.
pub static FORMATS: [&dyn Format; 6] =
    [&mbd::Mbd, &zip::Zip, &photo::Jpeg, &stream::ZLIB, &stream::GZIP, &stream::DEFLATE];

pub fn of(kind: Kind) -> &'static dyn Format {
    *FORMATS.iter().find(|format| format.kind() == kind).expect("each kind is in the list")
}
