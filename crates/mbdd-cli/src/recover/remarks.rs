//! What happened, and what to try next, in plain words.

use std::ops::Range;

use mbdd_damage::{Report, Trust};

use super::{
    entries,
    job::{Detail, Outcome},
    kind::Kind,
    photo,
};

/// The text has at most this many lines of each kind.
pub const MAX_LINES: usize = 12;

/// What the regions do not tell.
pub fn remarks(outcome: &Outcome) -> Vec<String> {
    let report = &outcome.report;
    let mut lines = unused_input(report);
    lines.extend(match &outcome.detail {
        Detail::None => warnings(report),
        Detail::Picture(picture) => photo::remarks(picture),
        Detail::Entries(all) => entries::remarks(all),
    });
    if matches!(outcome.detail, Detail::Entries(_)) && !report.unknown_gaps.is_empty() {
        lines.push("not all of the archive was read, so there may have been more entries".into());
    }
    if report.repaired > 0 {
        lines.push(format!("flipped bits repaired: {}", report.repaired));
    }
    if report.line_ends > 0 {
        let count = report.line_ends;
        lines.push(format!(
            "line ends restored, which a transfer in text mode had changed: {count}"
        ));
    }
    if report.members > 1 && outcome.kind != Kind::Zip {
        lines.push(format!("members: {}", report.members));
    }
    lines.extend(advice(outcome));
    lines
}

/// The last line of the text.
pub fn totals(outcome: &Outcome) -> String {
    match &outcome.detail {
        Detail::None => byte_totals(outcome),
        Detail::Picture(picture) => photo::totals(picture),
        Detail::Entries(all) => entries::totals(all),
    }
}

fn byte_totals(outcome: &Outcome) -> String {
    let report = &outcome.report;
    let [verified, unverified, lost] =
        [Trust::Verified, Trust::Unverified, Trust::Lost].map(|trust| report.bytes(trust));
    let guessed = match outcome.had_guesses {
        true => format!("{} guessed, ", report.guessed()),
        false => String::new(),
    };
    let written = report.written;
    format!(
        "wrote {written} bytes: {verified} verified, {unverified} unverified, {guessed}{lost} lost"
    )
}

/// The totals, and the warnings that must not be missed.
pub fn in_one_line(outcome: &Outcome) -> String {
    let mut line = totals(outcome);
    if !outcome.report.unknown_gaps.is_empty() {
        line += "; more may be missing";
    }
    if !outcome.report.unlocated.is_empty() {
        line += "; some unverified bytes may be wrong";
    }
    line
}

fn unused_input(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    for unused in report.unused.iter().take(MAX_LINES) {
        let (start, bytes) = (unused.range.start, unused.range.end - unused.range.start);
        let why = unused.cause.explanation();
        lines.push(format!("could not use {bytes} bytes of the input at {start}: {why}"));
    }
    if let more @ 1.. = report.unused.len().saturating_sub(MAX_LINES) {
        lines.push(format!("nor {more} more ranges: --format json lists them"));
    }
    lines
}

fn warnings(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    let others = |count: usize| match count {
        0 => String::new(),
        1 => " and at 1 later place".into(),
        _ => format!(" and at {count} later places"),
    };
    if let [first, later @ ..] = &report.unknown_gaps[..] {
        let others = others(later.len());
        lines.push(match *first == report.written {
            true => "an unknown number of bytes is missing at the end of the output".into(),
            false => format!(
                "an unknown number of bytes may be missing at {first} of the output{others}, so later offsets may not be the original's"
            ),
        });
    }
    if let [Range { start, end }, later @ ..] = &report.unlocated[..] {
        let others = others(later.len());
        lines.push(format!(
            "damage that was not found may lie between {start} and {end} of the output{others}, so any byte there may be wrong"
        ));
    }
    lines
}

fn advice(outcome: &Outcome) -> Option<String> {
    let report = &outcome.report;
    let mut steps = Vec::new();
    if outcome.kind.uses_deflate() && !outcome.had_guesses && report.bytes(Trust::Lost) > 0 {
        steps.push("--guess to infer lost bytes from their copies");
    }
    if !report.unlocated.is_empty() && !outcome.had_holes {
        steps.push("--bad or --bad-map if you know where the damage is");
    }
    if outcome.kind == Kind::Deflate {
        return Some("bare DEFLATE has no checksum, so nothing can be verified".into());
    }
    (!steps.is_empty()).then(|| format!("try {}", steps.join(", and ")))
}
