use std::{
    io::{self, Read, Seek},
    ops::Range,
};

/// Reads zeros in the holes, without touching them: a bad sector may fail, or take minutes.
pub(crate) struct Holed<'a, R> {
    input: R,
    holes: &'a [Range<u64>],
    position: u64,
}

impl<'a, R> Holed<'a, R> {
    pub fn new(input: R, holes: &'a [Range<u64>]) -> Self {
        Self { input, holes, position: 0 }
    }
}

impl<R: Read + Seek> Read for Holed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.position;
        let edges = self.holes.iter().flat_map(|hole| [hole.start, hole.end]);
        let size =
            edges.filter(|&edge| edge > at).fold(buffer.len() as u64, |size, e| size.min(e - at));
        let buffer = &mut buffer[..size as usize];
        if self.holes.iter().any(|hole| hole.contains(&at)) {
            buffer.fill(0);
            self.position = self.input.seek(io::SeekFrom::Start(at + size))?;
            return Ok(buffer.len());
        }
        self.input.read(buffer).inspect(|&read| self.position += read as u64)
    }
}

impl<R: Seek> Seek for Holed<'_, R> {
    fn seek(&mut self, target: io::SeekFrom) -> io::Result<u64> {
        self.input.seek(target).inspect(|&position| self.position = position)
    }
}
