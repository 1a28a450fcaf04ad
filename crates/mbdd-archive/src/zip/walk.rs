//! A walk over the records of a ZIP archive, from its first byte to its last.
//!
//! It steps over the data of each sound entry, since only that tells the archive's own records from
//! those of an archive that it holds.

use std::ops::Range;

use mbdd_deflate::{Byte, Engine, Source};

use super::{
    descriptor::Descriptors,
    end::End,
    record::{CENTRAL, END, LOCAL, Record, STORED, Stated, Sums, next_signature},
};
use crate::error::Result;

/// The bytes that are read at once.
pub const CHUNK: u64 = 1 << 16;
/// A size is short by a multiple of this, if its writer forgot ZIP64.
const WRAP: usize = 1 << 32;

/// One entry.
pub struct Site {
    /// Where its local header starts, or did.
    pub start: Byte,
    pub local: Option<Record>,
    pub listed: Option<Record>,
    /// Those of its local header or its descriptor.
    pub sums: Option<Sums>,
    /// Whether its data passes those, if that can be checked.
    pub passes: Option<bool>,
}

impl Site {
    /// The directory's record, or else the local header.
    pub fn record(&self) -> &Record {
        self.listed.as_ref().or(self.local.as_ref()).expect("a site comes from a record")
    }
}

#[derive(Default)]
pub struct Walk {
    pub sites: Vec<Site>,
    pub directory: Vec<Record>,
    /// The end record after that directory.
    pub end: Option<End>,
    /// The records of the directories before it: those of joined archives, and of inner ones.
    pub earlier: Vec<Record>,
    descriptors: Option<Descriptors>,
}

impl Walk {
    pub fn through(engine: &mut Engine) -> Result<Self> {
        let mut walk = Self::default();
        let mut from = Byte(0);
        while let Some((at, signature)) = next_signature(engine.source(), from)? {
            from = at + 1;
            if signature == LOCAL
                && let Some(local) = Record::read(engine.source(), LOCAL, at)?
            {
                walk.leave_directory();
                from = walk.enter(engine, local)?;
            } else if signature == CENTRAL
                && let Some(record) = Record::read(engine.source(), CENTRAL, at)?
            {
                if walk.end.is_some() {
                    walk.leave_directory();
                }
                walk.directory.push(record);
            } else if signature == END
                && let Some(end) = End::read(engine.source(), at)?
            {
                walk.end = Some(end);
            }
        }
        Ok(walk)
    }

    fn leave_directory(&mut self) {
        self.earlier.append(&mut self.directory);
        self.end = None;
    }

    /// Adds an entry, and returns where to look for the next record.
    fn enter(&mut self, engine: &mut Engine, local: Record) -> Result<Byte> {
        let data = local.end;
        if local.sums.is_none() && self.descriptors.is_none() {
            self.descriptors = Some(Descriptors::find(engine.source())?);
        }
        let stated = local.sums.or_else(|| self.descriptors.as_ref()?.of(data));
        let checked = match stated {
            Some(sums) if local.is_readable() => check(engine, local.method, data, sums)?,
            _ => None,
        };
        let passes = (local.is_readable() || stated.is_none()).then_some(checked.is_some());
        let sums = checked.or(stated);
        let mut next = data;
        if let Some(sums) = sums {
            // Bytes may have been deleted or inserted, so a size is followed only if it is borne out.
            let end = data + sums.compressed;
            let is_followed = local.has_descriptor()
                || end == engine.source().end()
                || engine.source().bytes(end..end + 2)? == Some(b"PK");
            next = if passes == Some(true) || is_followed { end } else { data };
        }
        self.sites.push(Site {
            start: local.start,
            local: Some(local),
            listed: None,
            sums,
            passes,
        });
        Ok(next)
    }
}

/// The true sums of data that starts here and passes its checksum. Its sizes need agree only modulo 2^32.
pub fn check(engine: &mut Engine, method: u16, start: Byte, stated: Sums) -> Result<Option<Sums>> {
    if method == STORED {
        let source = engine.source();
        for size in (stated.compressed..=source.end().since(start)).step_by(WRAP) {
            if size as u32 == stated.size as u32
                && crc_of(source, start..start + size)? == Some(stated.crc)
            {
                return Ok(Some(Sums { compressed: size, size, ..stated }));
            }
        }
        return Ok(None);
    }
    let plan = engine.verify(&Stated { sums: Some(stated), method }, start)?;
    let sums = plan.map(|plan| Sums {
        compressed: plan.input().end - start,
        size: plan.length(),
        ..stated
    });
    Ok(sums.filter(|sums| {
        (sums.compressed as u32, sums.size as u32) == (stated.compressed as u32, stated.size as u32)
    }))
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
