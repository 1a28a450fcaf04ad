//! JPEG photos.

use std::{
    fs::File,
    io::{Read, Write},
    path::PathBuf,
};

use super::format::{Format, Job, Sample};
use crate::{Detail, Error, Kind, Outcome, error::Result};

/// The header of a photo is no longer.
const MAX_HEADER: u64 = 1 << 24;

pub struct Jpeg;

impl Format for Jpeg {
    fn kind(&self) -> Kind {
        Kind::Jpeg
    }

    fn starts(&self, head: &[u8]) -> bool {
        head.starts_with(b"\xFF\xD8\xFF")
    }

    fn endings(&self) -> &[&str] {
        &["jpg", "jpeg"]
    }

    /// In a scan, each 0xFF is followed by a zero or a restart marker. In noise, 1 in 28 is.
    fn has_traces(&self, sample: &mut Sample) -> bool {
        const ENOUGH: usize = 16;
        let followers =
            || sample.tail.windows(2).filter(|pair| pair[0] == 0xFF).map(|pair| pair[1]);
        let stuffed = followers().filter(|follower| matches!(follower, 0 | 0xD0..=0xD7)).count();
        stuffed >= ENOUGH && 2 * stuffed > followers().count()
    }

    fn recover(&self, mut job: Job, output: &mut dyn Write) -> Result<Outcome> {
        let header_of = |path: &PathBuf| {
            let mut header = Vec::new();
            let read =
                File::open(path).and_then(|file| file.take(MAX_HEADER).read_to_end(&mut header));
            read.map(|_| header).map_err(|cause| Error::Open(path.clone(), cause))
        };
        let headers: Vec<Vec<u8>> = job.like.iter().map(header_of).collect::<Result<_>>()?;
        let on_region = job.options.on_region.take();
        let show = job.options.on_progress.take().unwrap_or(Box::new(drop));
        let recovery = mbdd_jpeg::Recovery::from(job.options).mark_lost(job.marks_lost);
        let recovery = headers.iter().fold(recovery, |recovery, header| recovery.like(header));
        let (mut report, picture) = recovery.run_showing(job.input, output, show)?;
        if let Some(take) = on_region {
            report.hand_over(take);
        }
        Ok(Outcome::new(Kind::Jpeg, report, Detail::Picture(picture)))
    }
}
