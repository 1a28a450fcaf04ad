//! Recovering each entry of a ZIP archive from the bytes up to the next.

use std::ops::Range;

use mbdd_damage::{Cause, Destination, Report, Standing};
use mbdd_deflate::{Byte, Engine, Plan, Start};

use super::{
    layout::{Layout, Site, crc_of},
    record::{self, DEFLATED, DESCRIPTOR_LENGTHS, LOCAL_FIXED, STORED, Stated, Sums},
};
use crate::{
    Condition, Entry, Error,
    contents::{Both, Contents},
    entry::{Time, decode_name},
    error::Result,
    store::Store,
};

/// After a lost local header, the data is sought behind extra fields of up to so many bytes.
const MAX_EXTRA: u64 = 64;
/// Fewer bytes between two entries hold no other.
const MIN_ENTRY: u64 = LOCAL_FIXED + 1;
const CHUNK: u64 = 1 << 16;
const FILE_KIND: u32 = 0o170_000;
const SYMBOLIC_LINK: u32 = 0o120_000;

pub struct Unzipper<'a, 'b> {
    engine: &'a mut Engine<'b>,
    /// Takes the contents of all entries, for the report's regions.
    map: &'a mut dyn Destination,
    store: &'a mut dyn Store,
    fill: u8,
    report: Report,
    entries: Vec<Entry>,
}

/// Where an entry's data lies, and how it is to be read.
enum Data {
    Stored { bytes: Range<Byte>, is_verified: bool },
    Deflated(Plan),
    Gone,
}

impl<'a, 'b> Unzipper<'a, 'b> {
    pub fn new(
        engine: &'a mut Engine<'b>,
        map: &'a mut dyn Destination,
        store: &'a mut dyn Store,
        fill: u8,
    ) -> Self {
        Self { engine, map, store, fill, report: Report::default(), entries: Vec::new() }
    }

    /// The report tells only of the input.
    pub fn run(mut self, layout: &Layout) -> Result<(Report, Vec<Entry>)> {
        let mut done = Byte(0);
        for (index, site) in layout.sites.iter().enumerate() {
            if !layout.is_intact {
                self.between(done..site.start, layout.is_complete)?;
            }
            // No byte serves two entries, so a forged directory cannot multiply them.
            let start = site.start.max(done);
            let end = layout.sites.get(index + 1).map_or(layout.end, |next| next.start).max(start);
            done = self.entry(site, start..end)?;
        }
        if !layout.is_intact {
            self.between(done..layout.end, layout.is_complete)?;
        }
        layout.unread.iter().for_each(|bytes| self.pass_over(bytes.clone(), Cause::Undecodable));
        if !layout.is_complete {
            self.map.lose_place().map_err(Error::write)?;
        }
        Ok((self.report, self.entries))
    }

    /// Saves what decodes in bytes that no record accounts for.
    fn between(&mut self, bytes: Range<Byte>, is_complete: bool) -> Result<()> {
        if bytes.end.since(bytes.start) >= MIN_ENTRY && !is_complete {
            self.map.lose_place().map_err(Error::write)?;
            let mut from = bytes.start;
            while let Some(plan) =
                self.engine.salvage(&Stated(None), Start::Lost(from), bytes.end)?
            {
                let mut entry = Entry::new(None, plan.input().start.0);
                entry.lower(Condition::Partial, "its header is lost");
                self.pass_over(from..plan.input().start, Cause::Headless);
                from = plan.input().end.max(from + 1);
                if plan.length() > 0 {
                    self.keep(entry, Data::Deflated(plan), None)?;
                }
            }
            self.pass_over(from..bytes.end, Cause::Foreign);
        } else {
            self.pass_over(bytes, Cause::Foreign);
        }
        Ok(())
    }

    /// Returns the end of the bytes that it has used.
    fn entry(&mut self, site: &Site, bytes: Range<Byte>) -> Result<Byte> {
        let record = site.record();
        let mut entry = describe(site);
        let sums = record.sums.or(site.sums);
        let first = site.local.as_ref().map(|local| local.end.clamp(bytes.start, bytes.end));
        let is_unsupported = |record: &record::Record| {
            record.is_encrypted() || ![STORED, DEFLATED].contains(&record.method)
        };
        if site.local.iter().chain(&site.listed).all(is_unsupported) {
            let why = match record.is_encrypted() {
                true => "it is encrypted".into(),
                false => format!("it is compressed by {}", method_name(record.method)),
            };
            entry.lower(Condition::Skipped, why);
            entry.size = sums.map_or(0, |sums| sums.size);
            self.entries.push(entry);
            self.pass_over(bytes.clone(), Cause::Unsupported);
            self.map.lose_place().map_err(Error::write)?;
            return Ok(bytes.end);
        }
        let data = match self.verified(site, &bytes)? {
            Some(data) => data,
            None => self.salvaged(site, first, &bytes)?,
        };
        let used = match &data {
            Data::Stored { bytes, .. } => bytes.clone(),
            Data::Deflated(plan) => plan.input(),
            Data::Gone => bytes.end..bytes.end,
        };
        self.pass_over(first.unwrap_or(bytes.start)..used.start, Cause::Headless);
        self.keep(entry, data, sums)?;
        let rest = bytes.end.since(used.end);
        let descriptor = if rest < MIN_ENTRY { rest } else { DESCRIPTOR_LENGTHS[0] };
        Ok(used.end + if record.has_descriptor() { descriptor } else { 0 })
    }

    /// The data, if it passes a checksum that either record states at any place where it may start.
    fn verified(&mut self, site: &Site, bytes: &Range<Byte>) -> Result<Option<Data>> {
        let listed = site.listed.iter().map(|record| (record.sums, record.method));
        let mut claims: Vec<_> =
            listed.chain(site.local.iter().map(|local| (site.sums, local.method))).collect();
        claims.dedup();
        for (sums, method) in claims.into_iter().filter_map(|(sums, method)| Some((sums?, method)))
        {
            let from_end = [0]
                .into_iter()
                .chain(DESCRIPTOR_LENGTHS)
                .map(|length| bytes.end.back(length + sums.compressed));
            let after_name = bytes.start + LOCAL_FIXED + site.record().name.len() as u64;
            let after_extra = (0..=MAX_EXTRA)
                .map(|extra| after_name + extra)
                .filter(|_| site.local.is_none() && method == DEFLATED);
            let starts = site
                .local
                .iter()
                .map(|local| local.end)
                .chain(from_end)
                .chain([after_name])
                .chain(after_extra);
            for start in
                starts.filter(|&start| start >= bytes.start && start + sums.compressed <= bytes.end)
            {
                let stored = start..start + sums.compressed;
                if method == STORED
                    && crc_of(self.engine.source(), stored.clone())? == Some(sums.crc)
                {
                    return Ok(Some(Data::Stored { bytes: stored, is_verified: true }));
                }
                if method == DEFLATED
                    && let Some(plan) = self.engine.verify(&Stated(Some(sums)), start)?
                    && plan.input().end <= bytes.end
                {
                    return Ok(Some(Data::Deflated(plan)));
                }
            }
            if let Some(local) = site.local.as_ref().filter(|_| method == DEFLATED && sums.size > 0)
            {
                let data = local.end..local.end + sums.compressed;
                if data.end <= bytes.end
                    && let Some(plan) =
                        self.engine.verify_contents(&Stated(Some(sums)), data, sums.size)?
                {
                    return Ok(Some(Data::Deflated(plan)));
                }
            }
            if sums.size == 0 && sums.crc == 0 && site.listed.is_some() {
                return Ok(Some(Data::Stored { bytes: bytes.end..bytes.end, is_verified: true }));
            }
        }
        Ok(None)
    }

    /// `first` is where its local header says that its data starts.
    fn salvaged(&mut self, site: &Site, first: Option<Byte>, bytes: &Range<Byte>) -> Result<Data> {
        let record = site.record();
        let source = self.engine.source();
        // After deleted or inserted bytes, the descriptor still stands before the next entry.
        let last_descriptor = bytes.end.back(DESCRIPTOR_LENGTHS[0]).max(bytes.start);
        let descriptor = record::descriptor(source, last_descriptor, DESCRIPTOR_LENGTHS[0])?
            .filter(|_| record.has_descriptor());
        let sums = record.sums.or(site.sums).or(descriptor);
        let mut end = if descriptor.is_some() { last_descriptor } else { bytes.end };
        if let Some(stated) = first.zip(sums).map(|(first, sums)| first + sums.compressed) {
            // If more follows than one entry's descriptor, it is another entry's, or was inserted.
            let is_borne_out =
                site.listed.is_none() && descriptor.is_none() || end.since(stated) < MIN_ENTRY;
            end = if is_borne_out { end.min(stated) } else { end };
        }
        let by_size = sums.map(|sums| end.back(sums.compressed).max(bytes.start));
        if record.method == STORED {
            let start = first.or(by_size).unwrap_or(bytes.start).min(end);
            return Ok(Data::Stored { bytes: start..end, is_verified: false });
        }
        let start = first.map_or(Start::Lost(bytes.start), |first| Start::At(first.min(end)));
        Ok(self.engine.salvage(&Stated(sums), start, end)?.map_or(Data::Gone, Data::Deflated))
    }

    fn keep(&mut self, mut entry: Entry, data: Data, sums: Option<Sums>) -> Result<()> {
        let mut contents = Contents::new(self.fill);
        let mut both = Both(&mut contents, self.map);
        match data {
            Data::Deflated(plan) => {
                self.engine.write(&plan, &mut both)?;
                plan.account_in(&mut self.report);
            }
            Data::Stored { bytes, is_verified } => {
                if !is_verified && sums.is_none_or(|sums| sums.size != bytes.end - bytes.start) {
                    both.lose_place().map_err(Error::write)?;
                }
                copy_stored(self.engine, bytes, is_verified, &mut both, &mut self.report)?;
            }
            Data::Gone => both.lose_place().map_err(Error::write)?,
        }
        contents.describe(&mut entry);
        self.store.keep(&mut entry, contents).map_err(Error::write)?;
        self.entries.push(entry);
        Ok(())
    }

    fn pass_over(&mut self, bytes: Range<Byte>, cause: Cause) {
        let is_listed = !self.engine.source().holes_in(bytes.clone()).is_empty();
        self.report
            .pass_over(bytes.start.0..bytes.end.0, if is_listed { Cause::Listed } else { cause });
    }
}

fn describe(site: &Site) -> Entry {
    let record = site.record();
    // Where the two names differ, the damage has usually left one that is not plain text.
    let oddity = |name: &&Vec<u8>| name.iter().filter(|byte| !(b' '..=b'~').contains(byte)).count();
    let names = site.listed.iter().chain(&site.local).map(|record| &record.name);
    let name = names.clone().min_by_key(oddity).unwrap_or(&record.name);
    let mut entry = Entry::new(Some(&decode_name(name)), site.start.0);
    if let Some(other) = names.into_iter().find(|other| *other != name) {
        entry.notes.push(format!(
            "its other header names it {}",
            Entry::new(Some(&decode_name(other)), 0).name
        ));
    }
    if record.mode & FILE_KIND == SYMBOLIC_LINK {
        entry.notes.push("it was a link, and is a file that holds the link's target".into());
    }
    entry.is_executable = record.mode & 0o100 != 0 && record.mode & FILE_KIND != SYMBOLIC_LINK;
    entry.is_stored = record.method == STORED;
    entry.modified = Some(Time::Dos { date: record.date, time: record.time });
    entry
}

fn method_name(method: u16) -> String {
    match method {
        1..=6 => "a method from before DEFLATE".into(),
        9 => "Deflate64".into(),
        12 => "bzip2".into(),
        14 => "LZMA".into(),
        93 => "zstd".into(),
        95 => "xz".into(),
        98 => "PPMd".into(),
        other => format!("method {other}"),
    }
}

/// Stored bytes show no sign of damage, so unless a listed hole explains it, all are in doubt.
fn copy_stored(
    engine: &mut Engine,
    bytes: Range<Byte>,
    is_verified: bool,
    destination: &mut dyn Destination,
    report: &mut Report,
) -> Result<()> {
    let source = engine.source();
    let holes = source.holes_in(bytes.clone()).to_vec();
    let standing = match (is_verified, holes.is_empty()) {
        (true, _) => Standing::Verified,
        (false, true) => Standing::Doubtful,
        (false, false) => Standing::Unverified,
    };
    let mut done = bytes.start;
    for hole in holes.into_iter().chain(std::iter::once(bytes.end.0..bytes.end.0)) {
        let hole = Byte(hole.start).max(done)..Byte(hole.end).min(bytes.end);
        for start in (done.0..hole.start.0).step_by(CHUNK as usize).map(Byte) {
            let chunk = source.bytes(start..hole.start.min(start + CHUNK))?.unwrap_or_default();
            destination.put(chunk, standing).map_err(Error::write)?;
        }
        destination.lose(hole.end - hole.start).map_err(Error::write)?;
        report.pass_over(hole.start.0..hole.end.0, Cause::Listed);
        done = hole.end;
    }
    report.members += 1;
    Ok(())
}
