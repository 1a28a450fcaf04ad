//! The lengths of open gaps, from the places of an archive's headers and from the stated size.

use crate::{
    findings::{Findings, Gap, Piece},
    structure::UNIT,
};

/// Gives the gaps between each two headers the lengths that put the later header in its place. The
/// stream is taken to start at a header's place.
pub fn fit_to_headers(pieces: &mut [Piece]) {
    let mut gaps: Vec<&mut Gap> = Vec::new();
    let mut since_header = 0;
    for piece in pieces {
        let tokens = match piece {
            Piece::Tokens(tokens) => tokens,
            Piece::Gap(gap) => {
                since_header += gap.length;
                gaps.push(gap);
                continue;
            }
        };
        let headers = &tokens.testimony.headers;
        let Some((first, last)) = headers.first().zip(headers.last()) else {
            since_header += tokens.length;
            continue;
        };
        make_up(std::mem::take(&mut gaps), (since_header + first.0).wrapping_neg() % UNIT as u64);
        since_header = tokens.length - last.0;
    }
}

/// Adds the bytes that these gaps lack, modulo a unit.
fn make_up(mut gaps: Vec<&mut Gap>, lacking: u64) {
    if lacking > 0 && gaps.iter().all(|gap| gap.is_exact) {
        for gap in &mut gaps {
            log::info!(
                "the next header is out of place, so a gap is not surely of {} bytes",
                gap.length
            );
            gap.is_exact = false;
        }
    }
    gaps.retain(|gap| !gap.is_exact);
    let Some(gap) = gaps.pop() else { return };
    gap.length += lacking;
    let odds = gap.odds.as_ref().filter(|_| gaps.is_empty());
    if let Some(length) = odds.and_then(|odds| odds.winner_among(lacking, UNIT)) {
        log::info!("the next header and the matches together show a gap of {length} bytes");
        (gap.length, gap.is_exact) = (length, true);
    } else if gaps.is_empty() {
        log::info!("the next header shows a gap of {} bytes, modulo {UNIT}", gap.length);
    }
}

/// Gives the last open gap the bytes that are missing, which puts all after it in its place.
pub fn close_last_gap(
    findings: &mut Findings,
    missing: u64,
    may_be_shifted: bool,
    is_alone: bool,
    allowance: &mut u64,
) {
    let excess = missing.saturating_sub(findings.room());
    let mut open = findings.pieces.iter_mut().filter_map(|piece| match piece {
        Piece::Gap(gap) if !gap.is_exact => Some(gap),
        _ => None,
    });
    let Some(gap) = open.next_back() else { return };
    let is_only = open.next().is_none();
    let is_refuted =
        is_only && gap.odds.as_ref().is_some_and(|odds| odds.refutes(gap.length + missing));
    if excess <= *allowance && !is_refuted {
        *allowance -= excess;
        gap.length += missing;
        gap.is_exact = is_only && !may_be_shifted && (is_alone || !gap.may_hide_end);
        let how = if gap.is_exact { "its length" } else { "an estimate" };
        log::info!(
            "the stated size leaves {} bytes for the last open gap: that is {how}",
            gap.length
        );
    }
}
