//! Where each entry lies.
//!
//! A ZIP archive tells of each entry twice: in a local header before its data, and in the directory at
//! the end. Either is enough. The local headers are walked first, since only that tells the archive's
//! own records from those of an archive that it holds.

use std::{collections::HashMap, ops::Range};

use mbdd_deflate::{Byte, Engine, Source};

use super::record::{
    self, CENTRAL, DEFLATED, DESCRIPTOR, DESCRIPTOR_LENGTHS, END, END_64, LOCAL, LOCAL_FIXED,
    Record, STORED, Stated, Sums,
};
use crate::error::Result;

/// The bytes that are summed at once.
const CHUNK: u64 = 1 << 16;
/// The signatures that are passed in search of a descriptor, if the entry does not inflate.
const MAX_PASSED: usize = 1 << 10;

/// One entry.
pub struct Site {
    /// Where its local header starts, or did.
    pub start: Byte,
    pub local: Option<Record>,
    pub listed: Option<Record>,
    /// Those of its local header or its descriptor.
    pub sums: Option<Sums>,
}

impl Site {
    /// The directory's record, or else the local header.
    pub fn record(&self) -> &Record {
        self.listed.as_ref().or(self.local.as_ref()).expect("a site comes from a record")
    }
}

pub struct Layout {
    pub sites: Vec<Site>,
    /// Where the directory starts, or else the end of the file.
    pub end: Byte,
    /// The bytes of the directory that are in no record.
    pub unread: Vec<Range<Byte>>,
    /// Whether the directory or its end record shows that no entry is unknown.
    pub is_complete: bool,
    pub is_intact: bool,
}

/// What the walk over the records has met.
#[derive(Default)]
struct Walk {
    sites: Vec<Site>,
    directory: Vec<Record>,
    /// Where the end record after that directory starts, and the count that it states.
    end_record: Option<(Byte, Option<u16>)>,
    /// Whether an entry has failed its checksum.
    has_failure: bool,
}

impl Layout {
    pub fn find(engine: &mut Engine) -> Result<Self> {
        let Walk { mut sites, directory, end_record, has_failure } = Walk::through(engine)?;
        let source = engine.source();
        let directory_end = end_record.map_or(source.end(), |(start, _)| start);
        let end = directory.first().map_or(directory_end, |record| record.start);
        let mut unread = Vec::new();
        for (index, record) in directory.iter().enumerate() {
            let next = directory.get(index + 1).map_or(directory_end, |next| next.start);
            if record.end < next && source.bytes(record.end..record.end + 4)? != Some(END_64) {
                unread.push(record.end..next);
            }
        }
        let listed = directory.len();
        match_directory(&mut sites, directory, end);

        let counts = |count: usize| {
            end_record.is_some_and(|(_, stated)| stated.is_none_or(|stated| stated == count as u16))
        };
        let agrees = |site: &Site| {
            let both = site.local.as_ref().zip(site.listed.as_ref());
            both.is_some_and(|(local, listed)| {
                local.name == listed.name
                    && local.method == listed.method
                    && site.sums == listed.sums
            })
        };
        let is_faultless =
            !has_failure && unread.is_empty() && source.holes_in(Byte(0)..source.end()).is_empty();
        let is_intact = is_faultless && counts(listed) && sites.iter().all(agrees);
        let is_complete = counts(sites.len()) || (end_record.is_none() && listed > 0);
        Ok(Self { sites, end, unread, is_complete, is_intact })
    }
}

/// The next place from here on that has the first two bytes of all signatures, and its first four.
fn next_signature(source: &mut Source, from: Byte) -> Result<Option<(Byte, [u8; 4])>> {
    let mut from = from;
    while let Some(at) = source.find(b"PK", from..source.end())? {
        let known = |bytes: &&[u8]| [LOCAL, CENTRAL, DESCRIPTOR, END, END_64].contains(bytes);
        if let Some(signature) =
            source.bytes(at..at + 4)?.filter(known).and_then(<[u8]>::first_chunk)
        {
            return Ok(Some((at, *signature)));
        }
        from = at + 1;
    }
    Ok(None)
}

impl Walk {
    fn through(engine: &mut Engine) -> Result<Self> {
        let mut walk = Self::default();
        let mut from = Byte(0);
        while let Some((at, signature)) = next_signature(engine.source(), from)? {
            from = at + 1;
            if signature == LOCAL
                && let Some(local) = Record::read(engine.source(), LOCAL, at)?
            {
                // A directory before an entry was that of an inner archive.
                (walk.directory, walk.end_record) = (Vec::new(), None);
                from = walk.enter(engine, local)?;
            } else if signature == CENTRAL
                && let Some(record) = Record::read(engine.source(), CENTRAL, at)?
            {
                if walk.end_record.take().is_some() {
                    walk.directory.clear();
                }
                walk.directory.push(record);
            } else if signature == END
                && let Some(count) = record::end_record(engine.source(), at)?
            {
                walk.end_record = Some((at, count));
            }
        }
        Ok(walk)
    }

    /// Adds an entry, and returns where to look for the next record.
    fn enter(&mut self, engine: &mut Engine, local: Record) -> Result<Byte> {
        let data = local.end;
        let sums = match local.sums {
            None => find_descriptor(engine.source(), data)?,
            sums => sums,
        };
        let passes = match (sums, local.method) {
            _ if local.is_encrypted() => None,
            (Some(sums), STORED) => {
                Some(crc_of(engine.source(), data..data + sums.compressed)? == Some(sums.crc))
            }
            (Some(sums), DEFLATED) => {
                let plan = engine.verify(&Stated(Some(sums)), data)?;
                Some(plan.is_some_and(|plan| {
                    plan.length() == sums.size && plan.input().end == data + sums.compressed
                }))
            }
            (None, _) => Some(false),
            _ => None,
        };
        self.has_failure |= passes == Some(false);
        let mut next = data;
        if let Some(sums) = sums {
            // Bytes may have been deleted or inserted, so a size is followed only if it is borne out.
            let end = data + sums.compressed;
            let is_followed =
                local.has_descriptor() || engine.source().bytes(end..end + 2)? == Some(b"PK");
            next = if passes == Some(true) || is_followed { end } else { data };
        }
        self.sites.push(Site { start: local.start, local: Some(local), listed: None, sums });
        Ok(next)
    }
}

/// The first descriptor that states its own distance from the start of the data.
fn find_descriptor(source: &mut Source, data: Byte) -> Result<Option<Sums>> {
    let mut from = data;
    for _ in 0..MAX_PASSED {
        let Some((at, signature)) = next_signature(source, from)? else {
            return record::descriptor_before(source, data, source.end());
        };
        let sums = match signature == DESCRIPTOR {
            true => {
                // The short form also fits the first bytes of the long one, but with another size.
                let is_long = source.bytes(at + 24..at + 26)? == Some(b"PK")
                    && source.bytes(at + 16..at + 18)? != Some(b"PK");
                record::descriptor(source, at, DESCRIPTOR_LENGTHS[if is_long { 2 } else { 0 }])?
                    .filter(|sums| data + sums.compressed == at)
            }
            false => record::descriptor_before(source, data, at)?,
        };
        if sums.is_some() {
            return Ok(sums);
        }
        from = at + 1;
    }
    Ok(None)
}

/// `None` if a listed hole or the end takes any of the bytes.
pub fn crc_of(source: &mut Source, bytes: Range<Byte>) -> Result<Option<u32>> {
    if bytes.end > source.end() {
        return Ok(None);
    }
    let mut crc = crc32fast::Hasher::new();
    for start in (bytes.start.0..bytes.end.0).step_by(CHUNK as usize).map(Byte) {
        let Some(chunk) = source.bytes(start..bytes.end.min(start + CHUNK))? else {
            return Ok(None);
        };
        crc.update(chunk);
    }
    Ok(Some(crc.finalize()))
}

/// Gives each site its record, and adds a site for each record whose local header is lost.
fn match_directory(sites: &mut Vec<Site>, mut directory: Vec<Record>, end: Byte) {
    directory.sort_by_key(|record| record.offset);
    let by_start: HashMap<Byte, usize> =
        sites.iter().enumerate().map(|(index, site)| (site.start, index)).collect();
    let mut by_name: HashMap<Vec<u8>, Vec<usize>> = HashMap::new();
    for (index, site) in sites.iter().enumerate().rev() {
        by_name.entry(site.record().name.clone()).or_default().push(index);
    }
    // What has been inserted before an entry, less what has been deleted.
    let mut shift = 0;
    for record in directory {
        let expected = Byte(record.offset.saturating_add_signed(shift));
        let is_free = |index: &usize| sites[*index].listed.is_none();
        let has_sums =
            |index: &usize| sites[*index].sums.is_none_or(|sums| Some(sums) == record.sums);
        let mut namesakes = by_name
            .get_mut(&record.name)
            .into_iter()
            .flat_map(|all| std::iter::from_fn(|| all.pop()));
        let in_place = by_start.get(&expected).copied().filter(is_free);
        let is_same = |index: &usize| has_sums(index) || sites[*index].record().name == record.name;
        let found = in_place
            .filter(is_same)
            .or_else(|| namesakes.find(|index| is_free(index) && has_sums(index)));
        match found.or(in_place) {
            Some(index) => {
                shift = sites[index].start.0 as i64 - record.offset as i64;
                sites[index].listed = Some(record);
            }
            None => sites.push(Site {
                start: expected.min(end),
                local: None,
                listed: Some(record),
                sums: None,
            }),
        }
    }
    sites.sort_by_key(|site| (site.start, site.local.is_some()));
    // An entry that is not listed, and lies within one that is, belongs to an inner archive.
    let mut covered = Byte(0);
    sites.retain(|site| {
        if let Some(Record { sums: Some(sums), name, method, .. }) = &site.listed {
            let is_read = site.local.is_none() || [STORED, DEFLATED].contains(method);
            covered = site.start
                + if is_read { LOCAL_FIXED + name.len() as u64 + sums.compressed } else { 0 };
        }
        site.listed.is_some() || site.start >= covered
    });
}
