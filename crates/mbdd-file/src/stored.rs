//! A file that can be read at any place.

use std::{
    io::{Read, Seek, SeekFrom},
    ops::Range,
};

use crate::{
    Error,
    decode::Group,
    header::{Header, MAX_HEADER},
    pipeline::read_up_to,
};

pub(crate) struct Stored<R> {
    input: R,
    pub length: u64,
}

impl<R: Read + Seek> Stored<R> {
    pub fn new(mut input: R) -> Result<Self, Error> {
        Ok(Self { length: input.seek(SeekFrom::End(0)).map_err(Error::Read)?, input })
    }

    /// Those bytes of the range that the file has.
    pub fn read(&mut self, range: Range<u64>) -> Result<Vec<u8>, Error> {
        let (start, end) = (range.start.min(self.length), range.end.min(self.length));
        self.input.seek(SeekFrom::Start(start)).map_err(Error::Read)?;
        read_up_to(&mut self.input, (end - start) as usize)
    }

    pub fn header(&mut self) -> Result<Header, Error> {
        self.input.rewind().map_err(Error::Read)?;
        Header::read(&mut self.input)
    }

    pub fn trailer(&mut self) -> Result<Header, Error> {
        let mut bytes = self.read(self.length.saturating_sub(MAX_HEADER as u64)..self.length)?;
        bytes.reverse();
        Header::read(&mut &bytes[..])
    }

    /// The trailer of a file that has its right length. The header is read only to explain a failure.
    pub fn sound_trailer(&mut self) -> Result<Header, Error> {
        let (stated, is_sound) = match self.trailer() {
            Ok(trailer) => (trailer, true),
            Err(Error::NotMbd | Error::Damaged(_)) => (self.header()?, false),
            Err(error) => return Err(error),
        };
        match stated.file_length() {
            length if length != self.length => {
                Err(Error::WrongLength { found: self.length, stated: length })
            }
            _ if is_sound => Ok(stated),
            length => Err(Error::Damaged(stated.block_offset(stated.blocks())..length)),
        }
    }

    pub fn group(&mut self, header: &Header, blocks: Range<u64>) -> Result<Group, Error> {
        Ok(Group { bytes: self.read(header.block_span(blocks.start..blocks.end + 1))?, blocks })
    }
}
