//! The last pass: writing the pieces of a damaged stream, with what is known of each byte.

use std::ops::Range;

use mbdd_damage::{Destination, Standing};

use crate::{
    decode::{Cell, LOST, WINDOW, Window, is_known},
    error::{Error, Result},
    findings::{Gap, Piece},
    guess::guess,
    plan::Salvage,
    position::Offset,
    source::Source,
};

pub struct Writer<'a> {
    destination: &'a mut dyn Destination,
    /// The doubts that are not over.
    doubts: &'a [Range<Offset>],
    unplaced_from: Option<Offset>,
    /// That of the next byte.
    offset: Offset,
    /// The low bytes of the cells that are being written.
    bytes: Vec<u8>,
}

pub fn write(
    source: &mut Source,
    [window, scratch]: &mut [Window; 2],
    salvage: &Salvage,
    guesses: bool,
    destination: &mut dyn Destination,
) -> Result<()> {
    let Salvage { pieces, doubts, unplaced_from } = salvage;
    let (unplaced_from, offset) = (*unplaced_from, Offset(0));
    let mut writer = Writer { destination, doubts, unplaced_from, offset, bytes: Vec::new() };
    window.clear();
    // If a gap was given too few bytes, a match may reach before the start.
    window.lose(WINDOW as u64);
    writer.check_place()?;
    for (index, piece) in pieces.iter().enumerate() {
        match piece {
            Piece::Tokens(tokens) => {
                tokens.inflate(source, window, &mut (), |cells| writer.cells(cells))?
            }
            Piece::Gap(gap) if guesses => {
                let cells = guess(source, window, scratch, gap, &pieces[index + 1..])?;
                window.extend(cells.iter().copied());
                // In an open gap they have no place, and show only in their copies.
                let placed = if gap.is_exact { &cells[..] } else { &[] };
                writer.gap(&Gap { length: gap.length - placed.len() as u64, ..*gap })?;
                writer.cells(placed)?;
            }
            Piece::Gap(gap) => {
                window.lose(gap.cells());
                writer.gap(gap)?;
            }
        }
    }
    Ok(())
}

impl Writer<'_> {
    fn gap(&mut self, gap: &Gap) -> Result<()> {
        if !gap.is_exact {
            self.destination.lose_place().map_err(Error::Write)?;
        }
        self.offset += gap.length;
        self.destination.lose(gap.length).map_err(Error::Write)
    }

    fn check_place(&mut self) -> Result<()> {
        match self.unplaced_from.take_if(|from| *from <= self.offset) {
            Some(_) => self.destination.lose_place().map_err(Error::Write),
            None => Ok(()),
        }
    }

    /// Splits the cells where a doubt starts or ends.
    fn cells(&mut self, mut cells: &[Cell]) -> Result<()> {
        while !cells.is_empty() {
            self.check_place()?;
            self.doubts = &self.doubts[self.doubts.partition_point(|d| d.end <= self.offset)..];
            let (standing, until) = match self.doubts.first() {
                Some(doubt) if doubt.start <= self.offset => (Standing::Doubtful, doubt.end),
                Some(doubt) => (Standing::Unverified, doubt.start),
                None => (Standing::Unverified, Offset(u64::MAX)),
            };
            let until = self.unplaced_from.map_or(until, |from| from.min(until));
            let (part, rest) =
                cells.split_at((until - self.offset).min(cells.len() as u64) as usize);
            self.decoded(part, standing).map_err(Error::Write)?;
            self.offset += part.len() as u64;
            cells = rest;
        }
        Ok(())
    }

    /// Splits the cells into runs of known and of lost ones.
    fn decoded(&mut self, cells: &[Cell], standing: Standing) -> std::io::Result<()> {
        self.bytes.clear();
        self.bytes.extend(cells.iter().map(|&cell| cell as u8));
        let mut start = 0;
        while start < cells.len() {
            let end = start + alike(&cells[start..]);
            match cells[start] {
                LOST => self.destination.lose((end - start) as u64)?,
                cell if is_known(cell) => {
                    self.destination.put(&self.bytes[start..end], standing)?
                }
                _ => self.destination.put(&self.bytes[start..end], Standing::Guessed)?,
            }
            start = end;
        }
        Ok(())
    }
}

/// How many cells are of the first one's kind, which is in their high bytes.
#[inline]
fn alike(cells: &[Cell]) -> usize {
    /// The cells that are compared at once.
    const LANES: usize = 8;
    const HIGH_BYTES: u128 = u128::MAX / 0xFFFF * 0xFF00;
    let kind = cells[0] & 0xFF00;
    let kinds = u128::MAX / 0xFFFF * u128::from(kind);
    let (groups, rest) = cells.as_chunks::<LANES>();
    for (index, group) in groups.iter().enumerate() {
        let word = group.iter().rev().fold(0, |word, &cell| word << Cell::BITS | u128::from(cell));
        let differences = word & HIGH_BYTES ^ kinds;
        if differences != 0 {
            return index * LANES + (differences.trailing_zeros() / Cell::BITS) as usize;
        }
    }
    groups.len() * LANES + rest.iter().take_while(|&&cell| cell & 0xFF00 == kind).count()
}
