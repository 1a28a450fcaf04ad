//! Writing recovered entries as a new ZIP archive.

use std::{
    collections::HashSet,
    fs::File,
    io::{self, BufWriter, Seek, Write},
};

use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use crate::{
    Condition, Entry,
    contents::Contents,
    entry::{Time, name_for_offset},
    office,
    store::{Store, safe_parts},
};

/// The most bytes of an archive's comment, with room to spare.
const MAX_COMMENT: usize = 60_000;

pub struct Rebuilder {
    /// The output may be a pipe, and headers are filled in after their data.
    writer: ZipWriter<BufWriter<File>>,
    names: HashSet<String>,
    mends_xml: bool,
}

impl Rebuilder {
    pub fn new(mends_xml: bool) -> io::Result<Self> {
        let writer = ZipWriter::new(BufWriter::new(tempfile::tempfile()?));
        Ok(Self { writer, names: HashSet::new(), mends_xml })
    }

    pub fn finish(mut self, entries: &[Entry], output: &mut impl Write) -> io::Result<()> {
        let mut comment = String::new();
        for entry in entries.iter().filter(|entry| entry.condition > Condition::Verified) {
            if comment.len() + entry.name.len() < MAX_COMMENT {
                comment += &format!("{}: {}\n", entry.condition, entry.name);
            }
        }
        if !comment.is_empty() {
            self.writer.set_comment(format!(
                "Recovered by mbdd. These entries are not verified:\n{comment}"
            ))?;
        }
        let mut file = self.writer.finish()?.into_inner()?;
        file.rewind()?;
        io::copy(&mut file, output).map(drop)
    }

    /// A name that no unpacker can be led astray by, and that no other entry has.
    fn unique_name(&mut self, entry: &Entry) -> String {
        let mut name = safe_parts(&entry.name).join("/");
        if name.is_empty() {
            name = name_for_offset(entry.offset);
        }
        while !self.names.insert(name.clone()) {
            name += &format!(".{}", entry.offset);
        }
        name
    }
}

impl Store for Rebuilder {
    fn keep(&mut self, entry: &mut Entry, contents: Contents) -> io::Result<()> {
        let is_mended = self.mends_xml && office::needs_mending(entry, &contents);
        if entry.condition >= Condition::Lost && !is_mended {
            return Ok(());
        }
        let method =
            if entry.is_stored { CompressionMethod::Stored } else { CompressionMethod::Deflated };
        let modified = match entry.modified {
            Some(Time::Dos { date, time }) => DateTime::try_from_msdos(date, time).ok(),
            _ => None,
        };
        let options = SimpleFileOptions::default()
            .compression_method(method)
            .last_modified_time(modified.unwrap_or_default())
            .unix_permissions(if entry.is_executable || entry.is_folder { 0o755 } else { 0o644 })
            .large_file(contents.size >= u64::from(u32::MAX / 2));
        let name = self.unique_name(entry);
        if entry.is_folder && contents.size == 0 {
            return Ok(self.writer.add_directory(name, options)?);
        }
        if is_mended {
            let Some(xml) = office::mend(entry, contents)? else { return Ok(()) };
            self.writer.start_file(name, options)?;
            return self.writer.write_all(xml.as_bytes());
        }
        self.writer.start_file(name, options)?;
        io::copy(&mut contents.into_reader()?, &mut self.writer).map(drop)
    }
}
