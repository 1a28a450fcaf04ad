//! Testing guesses by the checksums of an archive's headers.
//!
//! One wrong origin spoils all its copies, in files too. So every header that holds a copy bears witness.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    evidence::unknown,
    excerpt::{Excerpt, Origins, byte_of},
};
use crate::{
    decode::{Cell, is_known},
    structure::{Structure, UNIT, Unit},
};

/// The headers that are solved for one origin. Each takes 256 tries.
const MAX_WITNESSES: usize = 5;
/// Each round can settle the origins that stood beside those of the last.
const ROUNDS: usize = 8;

type Header = [Cell; UNIT];

pub fn correct(excerpt: &Excerpt, structure: &dyn Structure, origins: &mut Origins) {
    let headers = find(excerpt, structure, origins);
    let passes = |header: &Header, origins: &Origins| {
        let mut bytes = [0; UNIT];
        let is_known = bytes
            .iter_mut()
            .zip(header)
            .all(|(byte, &cell)| byte_of(cell, origins).map(|known| *byte = known).is_some());
        is_known && structure.passes(&bytes)
    };
    let origins_of =
        |header: &Header| header.iter().filter_map(|&cell| unknown(cell)).collect::<BTreeSet<_>>();
    for _ in 0..ROUNDS {
        let (sound, failing): (Vec<&Header>, Vec<&Header>) =
            headers.iter().partition(|header| passes(header, origins));
        let confirmed: BTreeSet<usize> = sound.into_iter().flat_map(origins_of).collect();
        // For each suspect, the headers in which it alone can be to blame.
        let mut witnesses: BTreeMap<usize, Vec<&Header>> = BTreeMap::new();
        for header in failing {
            let mut suspects = &origins_of(header) - &confirmed;
            if suspects.iter().any(|&origin| origins[origin].is_none()) {
                suspects.retain(|&origin| origins[origin].is_none());
            }
            if let (1, Some(&suspect)) = (suspects.len(), suspects.first()) {
                witnesses.entry(suspect).or_default().push(header);
            }
        }
        let mut corrected = 0;
        for (origin, headers) in witnesses {
            let (old, headers) = (origins[origin], &headers[..headers.len().min(MAX_WITNESSES)]);
            let mut fitting = (0..=u8::MAX).filter(|&byte| {
                origins[origin] = Some(byte);
                2 * headers.iter().filter(|header| passes(header, origins)).count() > headers.len()
            });
            // A sum cannot tell which byte of a single header is wrong.
            let new = fitting
                .next()
                .filter(|_| fitting.next().is_none() && (headers.len() > 1 || old.is_none()));
            origins[origin] = new.or(old);
            corrected += usize::from(new.is_some());
        }
        if corrected == 0 {
            break;
        }
        log::info!("the checksums of headers settle {corrected} lost bytes");
    }
}

/// The headers after the gap that hold a copy of an origin.
fn find(excerpt: &Excerpt, structure: &dyn Structure, origins: &Origins) -> Vec<Header> {
    let (mark_start, mark) = structure.mark();
    let has_mark = |unit: &&[Cell]| {
        mark.iter()
            .zip(&unit[mark_start..])
            .all(|(&byte, &cell)| byte_of(cell, origins) == Some(byte))
    };
    let units = excerpt.text[excerpt.origins.start..]
        .windows(UNIT)
        .filter(has_mark)
        .filter_map(<[Cell]>::first_chunk);
    let is_header = |unit: &&Header| {
        structure.read(&unit.map(|cell| is_known(cell).then_some(cell as u8))) != Unit::Other
    };
    units
        .filter(|unit| unit.iter().any(|&cell| unknown(cell).is_some()))
        .filter(is_header)
        .copied()
        .collect()
}
