//! ZIP archives, and the documents that are ZIP archives.

use std::io::Write;

use mbdd_archive::Folder;
use memchr::memmem;

use super::format::{Format, Job, Sample};
use crate::{Kind, Outcome, error::Result, kind::has_ending};

const ENTRY: &[u8] = b"PK\x03\x04";
const END: &[u8] = b"PK\x05\x06";
/// What the first part of a split archive starts with.
const SPLIT: &[u8] = b"PK\x07\x08";

/// Those of plain archives, and then those of documents.
const ENDINGS: &[&str] = &[
    "zip", "jar", "docx", "docm", "xlsx", "xlsm", "pptx", "pptm", "odt", "ods", "odp", "odg",
    "epub",
];
const DOCUMENTS: &[&str] = ENDINGS.split_at(2).1;

pub struct Zip;

impl Format for Zip {
    fn kind(&self) -> Kind {
        Kind::Zip
    }

    fn starts(&self, head: &[u8]) -> bool {
        [ENTRY, END, SPLIT].iter().any(|signature| head.starts_with(signature))
    }

    fn endings(&self) -> &[&str] {
        ENDINGS
    }

    fn has_traces(&self, Sample { head, tail, .. }: &mut Sample) -> bool {
        [(&tail, END), (&tail, ENTRY), (&head, ENTRY)]
            .iter()
            .any(|(bytes, signature)| memmem::find(bytes, signature).is_some())
    }

    fn recover(&self, job: Job, output: &mut dyn Write) -> Result<Outcome> {
        let archive = match has_ending(job.name, DOCUMENTS) {
            true => mbdd_archive::rebuild_document(job.input, job.options, output)?,
            false => mbdd_archive::rebuild_zip(job.input, job.options, output)?,
        };
        Ok(Outcome::of_archive(Kind::Zip, archive))
    }

    fn extract(&self, job: Job, folder: Folder) -> Result<Outcome> {
        Ok(Outcome::of_archive(
            Kind::Zip,
            mbdd_archive::extract_zip(job.input, job.options, folder)?,
        ))
    }
}
