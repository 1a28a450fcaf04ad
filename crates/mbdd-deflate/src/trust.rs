//! The one place that decides how far each stretch of a stream is trusted.
//!
//! | evidence | standing |
//! | --- | --- |
//! | The checksum passes, and too few repairs were tried for that to be chance | verified |
//! | The trailer contradicts what was found | all doubtful |
//! | A stretch is weak, and damage may lie unfound | doubtful, as far as it can reach |
//! | Anything else that decodes | unverified |

use std::ops::Range;

use mbdd_damage::{Cause, Standing, merge_ranges};

use crate::{
    checksum::Checksum,
    decode::WINDOW,
    findings::{Findings, Piece},
    locate::Weakness,
    plan::{Contents, Plan, Repair, Salvage},
    position::{Byte, Offset},
    verify::{Agreement, Inflated},
};

/// What the trailers of one file may claim in all beyond the room of their gaps, so that a forged
/// size cannot fill a disk.
pub const ALLOWANCE: u64 = 16 << 20;
/// Garbage may start this many bytes before the first match that it makes stop early.
const UNNOTICED: u64 = WINDOW as u64;
/// The bytes of a size in a trailer.
const SIZE_BYTES: u64 = 4;

/// The plan for a stream whose trailer vouches for it, after so many `tries` to make it.
pub fn whole(stream: Inflated, checksum: Checksum, repair: Repair, tries: u64) -> Option<Plan> {
    let agreement = stream.agreement()?;
    let standing = if checksum.bears(tries) { Standing::Verified } else { Standing::Doubtful };
    let end = Byte(repair.edits.input_offset(stream.end.0));
    let removed = repair.edits.removed();
    let mut unused: Vec<_> =
        removed.map(|range| (Byte(range.start)..Byte(range.end), Cause::Inserted)).collect();
    if agreement == Agreement::WrongSize {
        unused.push((end.back(SIZE_BYTES)..end, Cause::WrongSize));
    }
    let is_flipped = repair.flipped.is_some() || agreement == Agreement::FlippedBit;
    Some(Plan {
        contents: Contents::Whole { stream, repair, standing },
        unused,
        input: stream.start..end,
        flipped_bits: is_flipped.into(),
    })
}

/// What the stated size says of the pieces.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Size {
    /// They add up to it.
    Confirms,
    /// They do not, though every length was thought to be known.
    Contradicts,
    /// There is none, or an open gap takes up any difference.
    Silent,
}

/// The plan for a stream that has failed. `is_alone` is whether the file has no other stream whose
/// trailer could be taken for this one's.
pub fn salvage(mut findings: Findings, start: Byte, is_alone: bool, allowance: &mut u64) -> Plan {
    let missing = findings.trailer.and_then(|trailer| trailer.missing(findings.length()));
    let has_open_gap = findings.gaps().any(|gap| !gap.is_exact);
    let size = match missing {
        Some(0) if !has_open_gap => Size::Confirms,
        Some(_) if !has_open_gap => Size::Contradicts,
        _ => Size::Silent,
    };
    if let Some(missing) = missing.filter(|_| has_open_gap) {
        close_last_gap(&mut findings, missing, is_alone, allowance);
    }

    let has_checksum = findings.trailer.is_some_and(|trailer| trailer.checksum.is_some());
    let fails_unexplained = has_checksum && findings.gaps().next().is_none();
    let (doubts, unplaced_from) = if size == Size::Contradicts || fails_unexplained {
        let everything = Offset(0)..Offset(findings.length());
        (vec![everything], (size != Size::Confirms).then_some(Offset(0)))
    } else {
        doubts(&findings, size)
    };
    Plan {
        contents: Contents::Salvaged(Salvage { pieces: findings.pieces, doubts, unplaced_from }),
        unused: findings.unused,
        input: start..findings.end,
        flipped_bits: 0,
    }
}

/// Gives the last open gap the bytes that are missing, which puts all after it in its place.
fn close_last_gap(findings: &mut Findings, missing: u64, is_alone: bool, allowance: &mut u64) {
    let pieces = &findings.pieces;
    let Some(last) = pieces.iter().rposition(|piece| piece.open_gap().is_some()) else { return };
    let is_only = pieces[..last].iter().all(|piece| piece.open_gap().is_none());
    let may_be_shifted = pieces.iter().any(|piece| match piece {
        Piece::Tokens(tokens) => tokens
            .weak
            .iter()
            .any(|&(_, weakness)| reach(findings, weakness, Size::Silent) == Reach::Onward),
        Piece::Gap(_) => false,
    });
    let is_refuted = is_only && findings.odds.as_ref().is_some_and(|odds| odds.refutes(missing));
    let excess = missing.saturating_sub(findings.room());
    if let Piece::Gap(gap) = &mut findings.pieces[last]
        && excess <= *allowance
        && !is_refuted
    {
        *allowance -= excess;
        gap.length += missing;
        gap.is_exact = is_only && !may_be_shifted && (is_alone || !gap.may_hide_end);
    }
}

/// How far a weakness casts doubt.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Nowhere,
    /// On its own bytes, and those that may copy them.
    Nearby,
    /// On all later bytes that may be copied from it, or shifted by it.
    Onward,
}

fn reach(findings: &Findings, weakness: Weakness, size: Size) -> Reach {
    let weakness = match weakness {
        Weakness::Stray | Weakness::Overruled if findings.record.shows_no_habit() => Weakness::Thin,
        weakness => weakness,
    };
    match weakness {
        Weakness::Overruled | Weakness::Unsure => Reach::Onward,
        Weakness::Stray => Reach::Nearby,
        // The listed holes, or the lost end, explain why the checksum cannot pass.
        Weakness::Stored | Weakness::Thin if !findings.has_unlisted_damage => Reach::Nowhere,
        Weakness::Thin if size != Size::Confirms => Reach::Onward,
        Weakness::Stored | Weakness::Thin => Reach::Nearby,
    }
}

/// The doubtful ranges, and the first of them that may have the wrong length.
fn doubts(findings: &Findings, size: Size) -> (Vec<Range<Offset>>, Option<Offset>) {
    let mut doubts = Vec::new();
    let mut shifted_from: Option<Offset> = None;
    // Going backward, this is where the next gap is that no copy reaches across.
    let mut barrier = Offset(findings.length());
    let mut end = barrier;
    for piece in findings.pieces.iter().rev() {
        let start = end.back(piece.length());
        match piece {
            Piece::Gap(gap) if !gap.is_exact || gap.length >= WINDOW as u64 => barrier = start,
            Piece::Gap(_) => {}
            Piece::Tokens(tokens) => {
                for (range, weakness) in &tokens.weak {
                    let is_late_sign = matches!(weakness, Weakness::Stray | Weakness::Overruled);
                    let first =
                        start + range.start.back(if is_late_sign { UNNOTICED } else { 0 }).0;
                    match reach(findings, *weakness, size) {
                        Reach::Nowhere => {}
                        Reach::Nearby => {
                            doubts.push(first..barrier.min(start + range.end.0 + WINDOW as u64));
                        }
                        Reach::Onward => {
                            doubts.push(first..barrier);
                            shifted_from = Some(shifted_from.map_or(first, |at| at.min(first)));
                        }
                    }
                }
            }
        }
        end = start;
    }
    merge_ranges(&mut doubts);
    (doubts, shifted_from.filter(|_| size != Size::Confirms))
}
