//! Where damage may lie that was not cut out.
//!
//! | a stretch that | is doubted | unless |
//! | --- | --- | --- |
//! | breaks a habit, or is next to damage | always | it lies between two headers that are in place |
//! | has too few matches to show garbage | if garbage was found elsewhere | the same |
//! | is stored | if garbage was found elsewhere, or it is blank | its file or header is sound |
//! | is from a compressor with no habit | if garbage was found at several places | the same, or the size is right |
//! | lies before a header that is out of place | always | |
//! | lies around a header that fails to come, up to a gap | always | |
//!
//! If nothing explains why the checksum fails, all is doubted.

use std::ops::Range;

use mbdd_damage::{merge_ranges, subtract_ranges};

use crate::{
    decode::{REACH, WINDOW},
    findings::{Findings, Piece},
    locate::Weakness,
    position::{Byte, Offset},
    structure::UNIT,
};

/// Garbage may start this many bytes before the first match that it makes stop early.
const UNNOTICED: u64 = WINDOW as u64;
/// The files before the first damage are what tar extracts. They are trusted unless, at the rate at
/// which further garbage was found, some has hit their unchecked bytes with more than this chance.
const MAX_RISK: f64 = 0.1;
/// A sector of garbage in stored bytes and a flipped bit in a literal both leave no sign. From this
/// share of the input on, unchecked stored bytes are the far likelier place, and are blamed alone.
const LIKELY_CULPRITS: f64 = 0.25;

type Ranges = Vec<Range<Offset>>;

/// What the stated size says of the pieces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    /// They add up to it.
    Confirms,
    /// They do not, though every length was thought to be known.
    Contradicts,
    /// There is none, or an open gap takes up any difference.
    Silent,
}

/// The findings, in the stream's offsets. Each list is in order.
#[derive(Default)]
struct Evidence {
    stored: Ranges,
    blank: Ranges,
    thin: Ranges,
    suspect: Ranges,
    unsure: Ranges,
    sound: Ranges,
    coarse: Ranges,
    faulty: Ranges,
    /// From a header to the next, which is in its place: with no gap between them, and with none
    /// that is open.
    fitted: Ranges,
    placed: Ranges,
    /// From a header to the next, which is not.
    slips: Ranges,
}

impl Evidence {
    fn gather(findings: &Findings) -> Self {
        let mut all = Self::default();
        let (mut last_header, mut failed) = (None, None);
        for (start, piece) in findings.placed() {
            let Piece::Tokens(tokens) = piece else {
                last_header = last_header.filter(|_| piece.open_gap().is_none());
                all.unsure.extend(failed.take().map(|from| from..start));
                continue;
            };
            let moved = |range: &Range<Offset>| start + range.start.0..start + range.end.0;
            for (range, weakness) in &tokens.weak {
                match weakness {
                    Weakness::Stored => all.stored.push(moved(range)),
                    // A writer that compresses nothing stores true zeros too.
                    Weakness::Blank if !findings.profile.has_matches => {}
                    Weakness::Blank => all.blank.push(moved(range)),
                    Weakness::Thin => all.thin.push(moved(range)),
                    Weakness::Unsure => all.unsure.push(moved(range)),
                    Weakness::Suspect => all.suspect.push(moved(range)),
                }
            }
            all.sound.extend(tokens.testimony.sound.iter().map(moved));
            all.coarse.extend(tokens.testimony.coarse.iter().map(moved));
            all.faulty.extend(tokens.testimony.faulty.iter().map(moved));
            for header in tokens.testimony.headers.iter().map(|header| start + header.0) {
                let Some(last) = last_header.replace(header) else { continue };
                if (header - last).is_multiple_of(UNIT as u64) {
                    all.placed.push(last..header);
                    all.fitted.extend((last >= start).then_some(last..header));
                } else {
                    all.slips.push(last + UNIT as u64..header);
                }
            }
            // The run was cut too late if the archive went wrong after its last header.
            failed = last_header.filter(|&header| header >= start).and_then(|header| {
                let fault = tokens
                    .testimony
                    .faulty
                    .last()
                    .map(moved)
                    .filter(|fault| fault.start > header)?;
                Some(fault.start.back(UNNOTICED).max(header + UNIT as u64))
            });
        }
        let Self { stored, blank, thin, suspect, unsure, sound, faulty, fitted, placed, .. } =
            &mut all;
        [stored, blank, thin, suspect, unsure, sound, faulty, fitted, placed]
            .into_iter()
            .for_each(merge_ranges);
        all
    }
}

fn union<const N: usize>(lists: [&[Range<Offset>]; N]) -> Ranges {
    let mut all = lists.concat();
    merge_ranges(&mut all);
    all
}

fn intersection(ranges: &[Range<Offset>], others: &[Range<Offset>]) -> Ranges {
    subtract_ranges(ranges, &subtract_ranges(ranges, others))
}

fn bytes_in(ranges: &[Range<Offset>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

pub struct Doubts {
    /// Where damage may lie. They are in order, and apart.
    pub ranges: Ranges,
    /// Those of them that may have the wrong length, which spoils the copies that reach across.
    pub shifts: Ranges,
    /// Where offsets may start to be wrong, beside the open gaps.
    pub unplaced: Vec<Offset>,
    /// Where copies of doubtful bytes are right all the same.
    pub acquitted: Ranges,
    /// The weak bytes that the archive has vouched for.
    cleared: u64,
}

impl Doubts {
    pub fn new(findings: &Findings, input: &Range<Byte>, size: Size) -> Self {
        let all = Evidence::gather(findings);
        let everything = [Offset(0)..Offset(findings.length())];
        let share = |ranges: &[Range<Offset>]| {
            bytes_in(ranges) as f64 / input.end.since(input.start) as f64
        };

        // A file that fails its own check where garbage would have shown was written so.
        let blind = union([&all.stored, &all.thin]);
        let faulty = intersection(&all.faulty, &blind);
        let found = union([&all.blank, &faulty, &all.slips]);
        let unchecked_stored = subtract_ranges(&all.stored, &all.sound);
        let unchecked = union([&unchecked_stored, &subtract_ranges(&all.thin, &all.fitted)]);

        let first_gap = findings.placed().find(|(_, piece)| matches!(piece, Piece::Gap(_)));
        let first_damage = found
            .first()
            .map(|range| range.start)
            .into_iter()
            .chain(first_gap.map(|(start, _)| start))
            .min();
        let is_garbage = |range: &&Range<Offset>| {
            intersection(std::slice::from_ref(range), &all.blank).is_empty()
        };
        let places = findings.garbage_found as usize + found.iter().filter(is_garbage).count();
        let has_checksum = findings.trailer.is_some_and(|trailer| trailer.checksum.is_some());
        let suspected = match first_damage {
            _ if size == Size::Contradicts && all.slips.is_empty() => {
                subtract_ranges(&everything, &all.fitted)
            }
            None if !has_checksum => Vec::new(),
            None if share(&unchecked_stored) >= LIKELY_CULPRITS && !all.fitted.is_empty() => {
                unchecked
            }
            None => everything.into(),
            // The holes, or the lost end, explain why the checksum cannot pass.
            Some(_) if places == 0 => Vec::new(),
            Some(first) => {
                let earlier = intersection(&unchecked, &[Offset(0)..first]);
                let is_risky =
                    all.fitted.is_empty() || (places - 1) as f64 * share(&earlier) > MAX_RISK;
                if is_risky { unchecked } else { subtract_ranges(&unchecked, &earlier) }
            }
        };

        let unsure = subtract_ranges(&all.unsure, &all.fitted);
        let ranges =
            union([&found, &suspected, &unsure, &subtract_ranges(&all.suspect, &all.fitted)]);
        let of_unknown_length = match size {
            Size::Confirms => Vec::new(),
            Size::Contradicts if all.slips.is_empty() => suspected,
            _ => union([&unsure, &intersection(&suspected, &all.thin)]),
        };
        let of_unknown_length = subtract_ranges(&of_unknown_length, &all.placed);
        let first = of_unknown_length.first().map(|range| {
            if size == Size::Contradicts && all.slips.is_empty() { range.start } else { range.end }
        });
        let mut unplaced: Vec<Offset> =
            all.slips.iter().map(|slip| slip.end).chain(first).collect();
        unplaced.sort_unstable();
        let weak = union([&blind, &all.unsure, &all.suspect]);
        let cleared = bytes_in(&intersection(&weak, &union([&all.fitted, &all.sound])));
        // Garbage that left no sign lies in noise, so wrong copies are noise too, and a sound text has none.
        let touches = |doubt: &Range<Offset>, others: &[Range<Offset>]| {
            !intersection(std::slice::from_ref(doubt), others).is_empty()
        };
        let is_noise = |doubt: &&Range<Offset>| touches(doubt, &blind) && !touches(doubt, &unsure);
        let after_noise: Ranges = ranges
            .iter()
            .filter(is_noise)
            .map(|doubt| doubt.end..doubt.end + REACH as u64)
            .collect();
        let sound = subtract_ranges(&all.sound, &all.coarse);
        let acquitted = subtract_ranges(&intersection(&sound, &union([&after_noise])), &ranges);
        Self {
            acquitted,
            ranges,
            shifts: union([&of_unknown_length, &all.slips]),
            unplaced,
            cleared,
        }
    }

    /// Whether a wrong length may lie where no open gap takes up the difference.
    pub fn shifts_apart_from_gaps(&self, findings: &Findings) -> bool {
        let open = findings.placed().filter(|(_, piece)| piece.open_gap().is_some());
        let gaps: Ranges = open.map(|(start, piece)| start..start + piece.length()).collect();
        let touches_gap = |shift: &Range<Offset>| {
            gaps.iter().any(|gap| gap.start <= shift.end && shift.start <= gap.end)
        };
        !self.shifts.iter().all(touches_gap)
    }

    pub fn explain(&self) {
        if self.cleared > 0 {
            log::info!(
                "the archive's headers and files vouch for {} bytes in which garbage would not show",
                self.cleared
            );
        }
        for Range { start, end } in &self.ranges {
            log::info!(
                "bytes {} to {} of the stream's contents stay in doubt, with their copies",
                start.0,
                end.0
            );
        }
        for place in &self.unplaced {
            log::info!("from byte {} of the stream's contents on, offsets may be wrong", place.0);
        }
    }
}
