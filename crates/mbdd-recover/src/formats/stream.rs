//! Files that are one DEFLATE stream, or several in a row.

use std::io::Write;

use mbdd_archive::{Folder, Tar};
use mbdd_gzip::{MAGIC, is_zlib_header};
use memchr::memmem;

use super::format::{Format, Job, Sample};
use crate::{Detail, Kind, Outcome, error::Result};

/// The first byte of nearly every zlib stream.
const USUAL_ZLIB: u8 = 0x78;

pub struct Stream {
    kind: Kind,
    container: mbdd_gzip::Format,
    endings: &'static [&'static str],
}

pub const GZIP: Stream = Stream {
    kind: Kind::Gzip,
    container: mbdd_gzip::Format::Gzip,
    endings: &["gz", "tgz", "bgz", "crate"],
};
pub const ZLIB: Stream =
    Stream { kind: Kind::Zlib, container: mbdd_gzip::Format::Zlib, endings: &[] };
pub const DEFLATE: Stream =
    Stream { kind: Kind::Deflate, container: mbdd_gzip::Format::Deflate, endings: &[] };

impl Format for Stream {
    fn kind(&self) -> Kind {
        self.kind
    }

    fn starts(&self, head: &[u8]) -> bool {
        match self.kind {
            Kind::Gzip => head.starts_with(&MAGIC),
            Kind::Zlib => is_zlib_header(head) && head[0] == USUAL_ZLIB,
            _ => false,
        }
    }

    fn endings(&self) -> &[&str] {
        self.endings
    }

    fn has_traces(&self, sample: &mut Sample) -> bool {
        self.kind == Kind::Zlib
            && is_zlib_header(&sample.head)
            && memmem::find(&sample.head, &MAGIC).is_none()
    }

    fn recover(&self, job: Job, output: &mut dyn Write) -> Result<Outcome> {
        let recovery = mbdd_gzip::Recovery::from(job.options).format(self.container).expect(&Tar);
        Ok(Outcome::new(self.kind, recovery.run(job.input, output)?, Detail::None))
    }

    fn extract(&self, job: Job, folder: Folder) -> Result<Outcome> {
        Ok(Outcome::of_archive(
            self.kind,
            mbdd_archive::extract_tarball(job.input, self.container, job.options, folder)?,
        ))
    }
}
