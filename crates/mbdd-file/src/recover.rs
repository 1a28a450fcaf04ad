//! Walks from one known boundary to the next, and decodes from both sides where damage lies between.

use std::{
    io::{self, Read, Seek, Write},
    ops::Range,
};

use bidecode::Decoder;

use crate::{
    Error, Report, Trust,
    block::{self, Anchor, BLOCK, PAYLOAD_BITS, Record},
    header::Header,
    holes::Holed,
    salvage::Window,
    stored::Stored,
};

/// A file may have lost this many bytes before its trailer, or as many as it has left. Lost bytes
/// are written as zeros, so without a limit a small forged file could fill a disk.
const MAX_MISSING: u64 = 1 << 24;

/// Writes what can be saved of a damaged `.mbd` file, each byte at its original offset.
///
/// `holes` are ranges of the file that are known to be bad. They are never read, and they let the
/// decoder go right up to the damage.
pub fn recover(
    input: impl Read + Seek,
    holes: &[Range<u64>],
    output: impl Write,
) -> Result<Report, Error> {
    let mut file = Stored::new(Holed::new(input, holes))?;
    let (header, shift) = best_header(&mut file)?;
    let start = Landmark { anchor: Anchor::START, shift: 0, origin: Origin::Header };
    let (decoder, report) = (header.decoder(), Report::default());
    let mut walk = Walk { file, holes, header, decoder, output, report, at: start };

    let present = walk.file.length.saturating_add_signed(-shift.unwrap_or(0).min(0));
    for block in 0..walk.header.blocks().min(present.div_ceil(BLOCK as u64)) {
        if let Some(landmark) = walk.probe(block, shift.unwrap_or(0))? {
            walk.cross(landmark)?;
            walk.read_block(block)?;
        }
    }
    let end = walk.header.end;
    if shift.is_none() && walk.file.length < walk.header.block_offset(walk.header.blocks()) {
        walk.read_to_the_cut()?;
    } else {
        walk.cross(Landmark { anchor: end, shift: shift.unwrap_or(0), origin: Origin::Header })?;
    }
    walk.output.flush().map_err(Error::Write)?;
    Ok(walk.report)
}

/// The header or the trailer, and how far the trailer is from its place, if it was found.
fn best_header(file: &mut Stored<impl Read + Seek>) -> Result<(Header, Option<i64>), Error> {
    let (header, trailer, length) = (file.header(), file.trailer(), file.length);
    let shift = |trailer: &Header| length as i64 - trailer.file_length() as i64;
    match (header, trailer) {
        (Ok(header), Ok(trailer)) if header != trailer && shift(&trailer) != 0 => {
            Ok((header, None))
        }
        (_, Ok(trailer)) if trailer.file_length() > length + length.max(MAX_MISSING) => {
            Err(Error::Forged("sizes"))
        }
        (_, Ok(trailer)) => Ok((trailer.clone(), Some(shift(&trailer)))),
        (Ok(header), Err(_)) => Ok((header, None)),
        (Err(Error::NotMbd | Error::Damaged(_)), Err(Error::NotMbd | Error::Damaged(_))) => {
            Err(Error::NoTable)
        }
        (Err(Error::NotMbd | Error::Damaged(_)), Err(error)) | (Err(error), _) => Err(error),
    }
}

/// A known boundary.
#[derive(Clone, Copy)]
struct Landmark {
    anchor: Anchor,
    /// How far its block is from its place, because bytes before it were added or removed.
    shift: i64,
    origin: Origin,
}

/// What tells of a landmark.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// It gives the stream's start and end.
    Header,
    DamagedBlock,
    IntactBlock,
}

struct Walk<'a, R, W> {
    file: Stored<Holed<'a, R>>,
    holes: &'a [Range<u64>],
    header: Header,
    decoder: Decoder<u8>,
    output: W,
    report: Report,
    /// Everything before it has been written.
    at: Landmark,
}

impl<R: Read + Seek, W: Write> Walk<'_, R, W> {
    /// Bytes from before the file's start read as zeros.
    fn read(&mut self, blocks: Range<u64>, shift: i64) -> Result<Vec<u8>, Error> {
        let span = self.header.block_span(blocks);
        let shifted =
            span.start.saturating_add_signed(shift)..span.end.saturating_add_signed(shift);
        let missing = (span.end - span.start) - (shifted.end - shifted.start);
        Ok([vec![0; missing as usize], self.file.read(shifted)?].concat())
    }

    fn window(&mut self, bits: &Range<u64>, shift: i64) -> Result<Window, Error> {
        let first = bits.start / PAYLOAD_BITS;
        let blocks = self.read(first..bits.end.div_ceil(PAYLOAD_BITS).max(first), shift)?;
        Ok(Window { bytes: block::payload(&blocks), origin: first * PAYLOAD_BITS })
    }

    /// Looks for a block where the last one puts it, and where the trailer does.
    fn probe(&mut self, block: u64, end_shift: i64) -> Result<Option<Landmark>, Error> {
        let mut found = None;
        for shift in [self.at.shift, end_shift] {
            let bytes = self.read(block..block + 1, shift)?;
            let record = block::read_record(&self.header, block, &bytes);
            match record.filter(|record| self.header.can_follow(self.at.anchor, record.anchor)) {
                Some(Record { anchor, is_intact: true }) => {
                    return Ok(Some(Landmark { anchor, shift, origin: Origin::IntactBlock }));
                }
                Some(Record { anchor, .. }) => {
                    found = Some(Landmark { anchor, shift, origin: Origin::DamagedBlock })
                }
                None => {}
            }
        }
        Ok(found)
    }

    /// Writes the codewords that lie wholly within an intact block.
    fn read_block(&mut self, block: u64) -> Result<(), Error> {
        let Landmark { anchor: start, shift, origin: Origin::IntactBlock } = self.at else {
            return Ok(());
        };
        let bits = start.bit..self.header.end.bit.min((block + 1) * PAYLOAD_BITS);
        let (symbols, end) = self.window(&bits, shift)?.head(&self.decoder, bits);
        let end = end.map(|bit| Anchor { symbol: start.symbol + symbols.len() as u64, bit });
        match end.filter(|&end| self.header.can_follow(start, end)) {
            Some(end) => self.at.anchor = end,
            None => return Err(Error::Forged("stream")),
        }
        self.write(&symbols, Trust::Verified)
    }

    /// Writes the symbols up to the next landmark.
    fn cross(&mut self, next: Landmark) -> Result<(), Error> {
        let from = std::mem::replace(&mut self.at, next);
        let (bits, count) =
            (from.anchor.bit..next.anchor.bit, next.anchor.symbol - from.anchor.symbol);
        let hole = self.hole_within(&bits, from.shift);
        if hole.is_none() && bits.end - bits.start <= 3 * PAYLOAD_BITS && from.shift == next.shift {
            let (symbols, end) = self.window(&bits, from.shift)?.head(&self.decoder, bits.clone());
            if end == Some(bits.end) && symbols.len() as u64 == count {
                // Between two intact neighbours lies at most the one codeword that they share.
                let is_checked =
                    [from.origin, next.origin] == [Origin::IntactBlock; 2] && count <= 1;
                return self
                    .write(&symbols, if is_checked { Trust::Verified } else { Trust::Unverified });
            }
        }

        let damage = hole.clone().unwrap_or_else(|| likely_damage(from, next));
        let after = damage.end.max(bits.end.saturating_sub(2 * PAYLOAD_BITS))..bits.end;
        let (tail, reach) = self.window(&after, next.shift)?.tail(&self.decoder, after.clone());
        // Where the backward run met the damage, the guess was too early.
        let seam = if hole.is_none() && damage.is_empty() { reach } else { damage.start };
        let before = bits.start..seam.min(bits.start + 2 * PAYLOAD_BITS);
        let (head, _) = self.window(&before, from.shift)?.head(&self.decoder, before);

        // Damage can make more symbols than it replaced. They lie nearest to the seam.
        let tail = &tail[tail.len().saturating_sub(count as usize)..];
        let head = &head[..head.len().min(count as usize - tail.len())];
        self.write(head, Trust::Unverified)?;
        let lost = count - (head.len() + tail.len()) as u64;
        io::copy(&mut io::repeat(0).take(lost), &mut self.output).map_err(Error::Write)?;
        self.report.push(lost, Trust::Lost);
        self.report.written += lost;
        self.write(tail, Trust::Unverified)
    }

    /// The rest of a file whose end is cut off.
    fn read_to_the_cut(&mut self) -> Result<(), Error> {
        let (start, end) = (self.at.anchor, self.header.end);
        let mut bits = start.bit..end.bit.min(start.bit + 2 * PAYLOAD_BITS);
        bits.end = self.hole_within(&bits, 0).map_or(bits.end, |hole| hole.start);
        let (mut head, _) = self.window(&bits, 0)?.head(&self.decoder, bits);
        head.truncate((end.symbol - start.symbol).min(head.len() as u64) as usize);
        self.write(&head, Trust::Unverified)?;
        self.report.push(end.symbol - self.report.written, Trust::Lost);
        Ok(())
    }

    /// From the first to the last of these bits that a known hole covers.
    fn hole_within(&self, bits: &Range<u64>, shift: i64) -> Option<Range<u64>> {
        let position = |offset: u64| {
            self.header
                .bits_before(offset.saturating_add_signed(-shift))
                .clamp(bits.start, bits.end)
        };
        let holes = self.holes.iter().map(|hole| position(hole.start)..position(hole.end));
        holes.filter(|hole| !hole.is_empty()).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
    }

    fn write(&mut self, symbols: &[u8], trust: Trust) -> Result<(), Error> {
        self.report.push(symbols.len() as u64, trust);
        self.report.written += symbols.len() as u64;
        self.output.write_all(symbols).map_err(Error::Write)
    }
}

/// A block that starts between two landmarks has lost its record, so the damage covers its start.
/// With no such block, a seam in the middle misplaces at most half of the symbols.
fn likely_damage(from: Landmark, to: Landmark) -> Range<u64> {
    let (start, end) = (from.anchor.bit, to.anchor.bit);
    let first = (start + u64::from(from.origin != Origin::Header)).div_ceil(PAYLOAD_BITS);
    let after =
        if to.origin == Origin::Header { end.div_ceil(PAYLOAD_BITS) } else { end / PAYLOAD_BITS };
    let middle = start.midpoint(end);
    if first < after { first * PAYLOAD_BITS..(after - 1) * PAYLOAD_BITS } else { middle..middle }
}
