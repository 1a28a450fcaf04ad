//! Decodes groups of blocks, and refuses any damage.

use std::{
    io::{self, Read, Seek, Write},
    ops::Range,
};

use bidecode::{Decoder, Stream};
use crc32fast::Hasher;

use crate::{
    Error,
    block::{self, Anchor, BLOCK, PAYLOAD_BITS},
    census::hash,
    header::Header,
    pipeline::{self, read_up_to},
    stored::Stored,
};

/// The blocks that one task takes.
pub(crate) const GROUP: u64 = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// Some blocks, and the one after them, which holds the end of their last codeword.
pub(crate) struct Group {
    pub blocks: Range<u64>,
    pub bytes: Vec<u8>,
}

impl Group {
    /// The symbols whose codewords start in the group.
    pub fn decode(
        &self,
        header: &Header,
        decoder: &Decoder<u8>,
        direction: Direction,
    ) -> Result<Vec<u8>, Error> {
        let anchor = |(block, bytes)| {
            let record = block::read_record(header, block, bytes).filter(|record| record.is_intact);
            record.map(|r| r.anchor).ok_or(Error::Damaged(header.block_span(block..block + 1)))
        };
        let anchors = (self.blocks.start..).zip(self.bytes.chunks(BLOCK)).map(anchor);
        let mut anchors = anchors.collect::<Result<Vec<Anchor>, _>>()?;
        anchors.push(header.end);
        let (start, end) =
            (anchors[0], anchors.get((self.blocks.end - self.blocks.start) as usize));
        let is_sound = |end: &&Anchor| {
            header.can_follow(start, **end) && (self.blocks.start > 0 || start == Anchor::START)
        };
        let end = end.filter(is_sound).ok_or(Error::Forged("block records"))?;

        let (payload, origin) = (block::payload(&self.bytes), self.blocks.start * PAYLOAD_BITS);
        let stream = Stream::new(&payload).slice(start.bit - origin..end.bit - origin)?;
        let mut symbols = Vec::with_capacity((end.symbol - start.symbol) as usize);
        let decoded = match direction {
            Direction::Forward => decoder.decode_into(stream, &mut symbols),
            Direction::Backward => decoder.decode_backward_into(stream, &mut symbols),
        };
        let fits = decoded.is_ok() && symbols.len() as u64 == end.symbol - start.symbol;
        fits.then_some(symbols).ok_or(Error::Forged("stream"))
    }
}

/// The blocks from `first` on, in groups.
pub(crate) fn groups(header: &Header, first: u64) -> impl DoubleEndedIterator<Item = Range<u64>> {
    let end = header.blocks();
    (0..(end - first).div_ceil(GROUP))
        .map(move |i| first + i * GROUP..end.min(first + (i + 1) * GROUP))
}

/// Writes out the contents of an `.mbd` file, and returns their size.
///
/// Each byte has passed a checksum before it is written. Damage stops the output, with an error.
pub fn decode(mut input: impl Read, mut output: impl Write) -> Result<u64, Error> {
    let header = Header::read(&mut input)?;
    let wrong_length = |found| Error::WrongLength { found, stated: header.file_length() };
    let mut shared = Vec::new();
    let read = |blocks: Range<u64>| {
        let span = header.block_span(blocks.start..blocks.end + 1);
        let (size, mut bytes) = ((span.end - span.start) as usize, std::mem::take(&mut shared));
        let missing = size - bytes.len();
        bytes.reserve_exact(missing);
        (&mut input).take(missing as u64).read_to_end(&mut bytes).map_err(Error::Read)?;
        if bytes.len() < size {
            return Err(wrong_length(span.start + bytes.len() as u64));
        }
        shared = bytes[(header.block_offset(blocks.end) - span.start) as usize..].to_vec();
        Ok(Group { blocks, bytes })
    };
    write_groups(&header, groups(&header, 0).map(read), Direction::Forward, &mut output)?;

    let (start, trailer) = (header.block_offset(header.blocks()), header.trailer());
    let found = read_up_to(&mut input, trailer.len())?;
    let extra = io::copy(&mut input, &mut io::sink()).map_err(Error::Read)?;
    match start + found.len() as u64 + extra {
        length if length != header.file_length() => Err(wrong_length(length)),
        length if found != trailer => Err(Error::Damaged(start..length)),
        _ => Ok(header.end.symbol),
    }
}

/// The same from the file's end, and the last byte is written first.
pub fn decode_backward(input: impl Read + Seek, output: impl Write) -> Result<u64, Error> {
    let mut file = Stored::new(input)?;
    let header = file.sound_trailer()?;
    let groups = groups(&header, 0).rev().map(|blocks| file.group(&header, blocks));
    write_groups(&header, groups, Direction::Backward, output)?;
    let start = 0..header.bytes.len() as u64;
    if file.read(start.clone())? != header.bytes {
        return Err(Error::Damaged(start));
    }
    Ok(header.end.symbol)
}

fn write_groups(
    header: &Header,
    groups: impl Iterator<Item = Result<Group, Error>>,
    direction: Direction,
    mut output: impl Write,
) -> Result<(), Error> {
    let (decoder, mut content) = (header.decoder(), Hasher::new());
    let work = |group: Group| {
        let symbols = group.decode(header, &decoder, direction)?;
        let crc = match direction {
            Direction::Forward => hash(&symbols),
            Direction::Backward => hash(&symbols.iter().rev().copied().collect::<Vec<u8>>()),
        };
        Ok((symbols, crc))
    };
    pipeline::run(groups, work, |(symbols, mut crc)| {
        if direction == Direction::Backward {
            std::mem::swap(&mut content, &mut crc);
        }
        content.combine(&crc);
        output.write_all(&symbols).map_err(Error::Write)
    })?;
    if content.finalize() != header.content_crc {
        return Err(Error::Forged("contents"));
    }
    output.flush().map_err(Error::Write)
}
