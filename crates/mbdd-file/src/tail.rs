use std::io::{Read, Seek, Write};

use crate::{
    Error,
    decode::{Direction, GROUP, groups},
    pipeline,
    stored::Stored,
};

/// How much of a file's end to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tail {
    /// This many bytes.
    Bytes(u64),
    /// This many lines. The last may lack its line break.
    Lines(u64),
}

/// Writes the end of an `.mbd` file's contents in their own order, and returns its size.
///
/// It reads only the blocks that hold that end, so damage before them does not matter.
pub fn tail(input: impl Read + Seek, tail: Tail, mut output: impl Write) -> Result<u64, Error> {
    let mut file = Stored::new(input)?;
    let header = file.sound_trailer()?;
    let decoder = header.decoder();

    // Walk back until the tail's start has been seen, and keep only counts on the way.
    let (mut first, mut step, mut seen, mut breaks) = (header.blocks(), 1, 0, 0);
    let mut size = match tail {
        Tail::Bytes(bytes) => Some(bytes),
        Tail::Lines(lines) => (lines == 0).then_some(0),
    };
    while first > 0 && size.is_none_or(|size| seen < size) {
        let blocks = first.saturating_sub(step)..first;
        (first, step) = (blocks.start, GROUP.min(2 * step));
        let symbols =
            file.group(&header, blocks)?.decode(&header, &decoder, Direction::Backward)?;
        if let Tail::Lines(lines) = tail {
            let mut line_breaks =
                (seen..).zip(&symbols).filter(|&(after, &b)| b == b'\n' && after > 0);
            let last = line_breaks.find(|_| {
                breaks += 1;
                breaks == lines
            });
            size = last.map(|(after, _)| after);
        }
        seen += symbols.len() as u64;
    }

    let size = size.map_or(seen, |size| size.min(seen));
    let mut surplus = (seen - size) as usize;
    pipeline::run(
        groups(&header, first).map(|blocks| file.group(&header, blocks)),
        |group| group.decode(&header, &decoder, Direction::Forward),
        |symbols| {
            let skipped = surplus.min(symbols.len());
            surplus -= skipped;
            output.write_all(&symbols[skipped..]).map_err(Error::Write)
        },
    )?;
    output.flush().map_err(Error::Write)?;
    Ok(size)
}
