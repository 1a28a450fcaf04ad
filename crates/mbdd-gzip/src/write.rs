//! Writing a member by its plan, and mapping what is known.

use std::io::Write;

use mbdd_damage::{Region, Report, Trust};

use crate::{
    deflate::{Cell, Cursor, Window, is_known},
    error::{Error, Result},
    plan::{Piece, Plan},
    source::{Pass, Source},
};

pub struct Writer<'a> {
    output: &'a mut dyn Write,
    fill: u8,
    on_region: &'a mut dyn FnMut(Region),
    pub report: Report,
    /// The start and the trust of the region that is not yet over.
    open: (u64, Trust),
    bytes: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Write, fill: u8, on_region: &'a mut dyn FnMut(Region)) -> Self {
        Self {
            output,
            fill,
            on_region,
            report: Report::default(),
            open: (0, Trust::Lost),
            bytes: Vec::new(),
        }
    }

    pub fn member(&mut self, source: &mut Source, window: &mut Window, plan: &Plan) -> Result<()> {
        source.pass = Pass::Write;
        source.flip(plan.flipped);
        window.clear();
        let first = self.report.written;
        let trust = if plan.is_verified { Trust::Verified } else { Trust::Unverified };
        for piece in &plan.pieces {
            match *piece {
                Piece::Run { header, start, length } => {
                    let mut cursor = Cursor::before_header(header);
                    if start > header {
                        cursor.advance(source, &mut ())?;
                        cursor.bit = start;
                    }
                    self.run(source, window, cursor, length, trust)?;
                }
                Piece::Gap { length, is_exact } => {
                    window.lose(if is_exact { length } else { u64::MAX });
                    self.gap(length, is_exact)?;
                }
            }
        }
        source.flip(None);
        self.report.members += 1;
        self.report.repaired += u64::from(plan.is_repaired);
        for (range, cause) in &plan.unused {
            self.report.pass_over(range.clone(), *cause);
        }
        if plan.hides_damage {
            self.report.unlocated.push(first..self.report.written);
        }
        Ok(())
    }

    fn run(
        &mut self,
        source: &mut Source,
        window: &mut Window,
        mut cursor: Cursor,
        length: u64,
        trust: Trust,
    ) -> Result<()> {
        let end = window.position() + length;
        while window.position() < end {
            let position = window.position();
            let stop = window.inflate(&mut cursor, source, end - position, &mut ())?;
            if window.position() > end || (window.position() < end && !stop.goes_on()) {
                return Err(Error::InputChanged);
            }
            self.cells(window.since(position), trust)?;
        }
        Ok(())
    }

    fn cells(&mut self, cells: &[Cell], trust: Trust) -> Result<()> {
        let fill = self.fill;
        self.bytes.clear();
        self.bytes.extend(cells.iter().map(|&cell| if is_known(cell) { cell as u8 } else { fill }));
        self.output.write_all(&self.bytes).map_err(Error::Write)?;
        if is_known(cells.iter().fold(0, |all, &cell| all | cell)) {
            self.mark(cells.len() as u64, trust);
            return Ok(());
        }
        for chunk in cells.chunks(u64::BITS as usize) {
            let mut lost = lost_mask(chunk);
            let mut left = chunk.len() as u32;
            while left > 0 {
                let (count, trust) = match lost & 1 {
                    1 => (lost.trailing_ones(), Trust::Lost),
                    _ => (lost.trailing_zeros().min(left), trust),
                };
                self.mark(count.into(), trust);
                lost = lost.unbounded_shr(count);
                left -= count;
            }
        }
        Ok(())
    }

    pub fn gap(&mut self, length: u64, is_exact: bool) -> Result<()> {
        if !is_exact && self.report.unknown_gaps.last() != Some(&self.report.written) {
            self.report.unknown_gaps.push(self.report.written);
        }
        let mut filler = std::io::Read::take(std::io::repeat(self.fill), length);
        std::io::copy(&mut filler, self.output).map_err(Error::Write)?;
        self.mark(length, Trust::Lost);
        Ok(())
    }

    #[inline]
    fn mark(&mut self, bytes: u64, trust: Trust) {
        if bytes > 0 && trust != self.open.1 {
            self.close_region();
            self.open = (self.report.written, trust);
        }
        self.report.written += bytes;
    }

    fn close_region(&mut self) {
        let (start, trust) = self.open;
        if start < self.report.written {
            (self.on_region)(Region::new(start..self.report.written, trust));
        }
    }

    pub fn finish(mut self) -> Result<Report> {
        self.close_region();
        self.output.flush().map_err(Error::Write)?;
        Ok(self.report)
    }
}

/// A bit for each cell that is not known, the first lowest.
fn lost_mask(cells: &[Cell]) -> u64 {
    let (quads, rest) = cells.as_chunks::<4>();
    let mut mask = rest.iter().rev().fold(0, |mask, &cell| mask << 1 | u64::from(cell >> 15));
    for quad in quads.iter().rev() {
        // One product gathers the top bits of four cells, which only lost ones have here.
        let word = quad.iter().rev().fold(0, |word, &cell| word << 16 | u64::from(cell));
        mask = mask << 4 | (word & 0x8000_8000_8000_8000).wrapping_mul(0x0000_2000_4000_8001) >> 60;
    }
    mask
}
