//! The records of PKWARE's APPNOTE, 4.3. Garbage is told from them by their fields.

use mbdd_deflate::{Byte, Checksum, Framing, Source, Trailer};

use crate::error::Result;

pub const LOCAL: &[u8] = b"PK\x03\x04";
pub const CENTRAL: &[u8] = b"PK\x01\x02";
pub const DESCRIPTOR: &[u8] = b"PK\x07\x08";
pub const END: &[u8] = b"PK\x05\x06";
pub const END_64: &[u8] = b"PK\x06\x06";

/// The bytes of a record before its name.
pub const LOCAL_FIXED: u64 = 30;
const CENTRAL_FIXED: u64 = 46;
const END_FIXED: u64 = 22;
/// The lengths of a data descriptor: with and without its signature, and the same for ZIP64.
pub const DESCRIPTOR_LENGTHS: [u64; 4] = [16, 12, 24, 20];

pub const STORED: u16 = 0;
pub const DEFLATED: u16 = 8;
/// APPNOTE has no higher number for a method or a version.
const MAX_METHOD: u16 = 99;
const MAX_VERSION: u16 = 63;
const MAX_NAME: u16 = 4096;

const IS_ENCRYPTED: u16 = 1 << 0;
const HAS_DESCRIPTOR: u16 = 1 << 3;
const ZIP64_FIELD: u16 = 1;
/// In a field of 32 bits, this says that the value is in the ZIP64 field.
const IN_ZIP64: u64 = u32::MAX as u64;

/// Little-endian fields, one after another.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn number(&mut self, bytes: usize) -> Option<u64> {
        let field = self.0.split_off(..bytes)?;
        Some(field.iter().rev().fold(0, |high, &low| high << 8 | u64::from(low)))
    }

    fn short(&mut self) -> Option<u16> {
        self.number(2).map(|value| value as u16)
    }
}

/// What is stated of an entry's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sums {
    pub crc: u32,
    pub compressed: u64,
    pub size: u64,
}

/// The sums as the trailer of a stream, though they stand elsewhere.
pub struct Stated(pub Option<Sums>);

impl Framing for Stated {
    fn checksum(&self) -> Checksum {
        Checksum::Crc32
    }

    fn trailer_length(&self) -> u64 {
        0
    }

    fn trailer(&self, _: &[u8]) -> Trailer {
        Trailer { checksum: self.0.map(|sums| sums.crc), size: self.0.map(|sums| sums.size as u32) }
    }
}

/// A local header, or a record of the central directory.
#[derive(Clone, Debug)]
pub struct Record {
    pub start: Byte,
    pub end: Byte,
    pub name: Vec<u8>,
    flags: u16,
    pub method: u16,
    pub time: u16,
    pub date: u16,
    /// A local header leaves them to the descriptor, if there is one.
    pub sums: Option<Sums>,
    /// In the directory: where the local header starts, and the Unix mode or 0.
    pub offset: u64,
    pub mode: u32,
}

/// The lengths of the parts that follow a record's fixed fields.
struct Lengths {
    name: u16,
    extra: u16,
    comment: u16,
}

impl Record {
    /// `signature` is [`LOCAL`] or [`CENTRAL`].
    pub fn read(source: &mut Source, signature: &[u8], start: Byte) -> Result<Option<Self>> {
        let is_central = signature == CENTRAL;
        let name_start = start + if is_central { CENTRAL_FIXED } else { LOCAL_FIXED };
        let fixed =
            source.bytes(start..name_start)?.and_then(|bytes| bytes.strip_prefix(signature));
        let Some((mut record, lengths)) =
            fixed.and_then(|bytes| Self::fixed(Fields(bytes), is_central))
        else {
            return Ok(None);
        };
        let extra_start = name_start + lengths.name.into();
        let Some(name) = source.bytes(name_start..extra_start)? else { return Ok(None) };
        record.name = name.to_vec();
        (record.start, record.end) =
            (start, extra_start + lengths.extra.into() + lengths.comment.into());
        if let Some(extra) = source.bytes(extra_start..extra_start + lengths.extra.into())? {
            record.widen(Fields(extra));
        }
        if !is_central && record.has_descriptor() {
            record.sums = None;
        }
        // A name may have a control character, as macOS's "Icon\r" does, but garbage has many.
        let is_name = record.name.iter().filter(|byte| byte.is_ascii_control()).count() <= 1;
        Ok((is_name && !record.name.contains(&0) && record.end <= source.end()).then_some(record))
    }

    fn fixed(mut fields: Fields, is_central: bool) -> Option<(Self, Lengths)> {
        let _made_by = fields.number(if is_central { 2 } else { 0 })?;
        let (version, flags, method) = (fields.short()?, fields.short()?, fields.short()?);
        let (time, date) = (fields.short()?, fields.short()?);
        let sums = Sums {
            crc: fields.number(4)? as u32,
            compressed: fields.number(4)?,
            size: fields.number(4)?,
        };
        let mut lengths = Lengths { name: fields.short()?, extra: fields.short()?, comment: 0 };
        let (mut mode, mut offset) = (0, 0);
        if is_central {
            lengths.comment = fields.short()?;
            let _disk_and_other_attributes = fields.number(6)?;
            (mode, offset) = (fields.short()?.into(), fields.number(4)?);
        }
        let is_sound = version % 256 <= MAX_VERSION
            && method <= MAX_METHOD
            && (1..=MAX_NAME).contains(&lengths.name);
        let (start, end, name, sums) = (Byte(0), Byte(0), Vec::new(), Some(sums));
        is_sound.then_some((
            Self { start, end, name, flags, method, time, date, sums, offset, mode },
            lengths,
        ))
    }

    /// Takes the values that are in the ZIP64 field.
    fn widen(&mut self, mut extra: Fields) -> Option<()> {
        let mut wide = loop {
            let (id, length) = (extra.short()?, extra.short()?);
            let field = extra.0.split_off(..usize::from(length))?;
            if id == ZIP64_FIELD {
                break Fields(field);
            }
        };
        let Sums { size, compressed, .. } = self.sums.as_mut()?;
        for value in
            [size, compressed, &mut self.offset].into_iter().filter(|value| **value == IN_ZIP64)
        {
            // No file is larger, and sums of such values cannot overflow.
            *value = wide.number(8)?.min(1 << 60);
        }
        Some(())
    }

    pub fn is_encrypted(&self) -> bool {
        self.flags & IS_ENCRYPTED != 0
    }

    pub fn has_descriptor(&self) -> bool {
        self.flags & HAS_DESCRIPTOR != 0
    }
}

/// The descriptor that ends at `end`, for data that starts at `data`.
pub fn descriptor_before(source: &mut Source, data: Byte, end: Byte) -> Result<Option<Sums>> {
    for length in DESCRIPTOR_LENGTHS.into_iter().filter(|&length| data + length <= end) {
        let sums = descriptor(source, end.back(length), length)?;
        if sums.is_some_and(|sums| data + sums.compressed + length == end) {
            return Ok(sums);
        }
    }
    Ok(None)
}

/// The descriptor of this length that starts here, whether or not it fits the data.
pub fn descriptor(source: &mut Source, start: Byte, length: u64) -> Result<Option<Sums>> {
    let parse = |bytes: &[u8]| {
        let mut fields =
            Fields(if length.is_multiple_of(8) { bytes.strip_prefix(DESCRIPTOR)? } else { bytes });
        let width = if length > 16 { 8 } else { 4 };
        let crc = fields.number(4)? as u32;
        Some(Sums {
            crc,
            compressed: fields.number(width)?.min(1 << 60),
            size: fields.number(width)?,
        })
    };
    Ok(source.bytes(start..start + length)?.and_then(parse))
}

/// The number of entries that the end record here states, modulo 2^16, unless it is in ZIP64's.
pub fn end_record(source: &mut Source, start: Byte) -> Result<Option<Option<u16>>> {
    let parse = |bytes: &[u8]| {
        let mut fields = Fields(bytes.strip_prefix(END)?);
        let _disks_and_their_entries = fields.number(6)?;
        fields.short().map(|count| Some(count).filter(|&count| count < u16::MAX))
    };
    Ok(source.bytes(start..start + END_FIXED)?.and_then(parse))
}
