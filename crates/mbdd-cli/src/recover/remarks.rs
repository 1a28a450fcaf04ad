//! What happened, and what to try next, in plain words.

use mbdd_damage::Unused;
use mbdd_jpeg::Damage;
use mbdd_recover::{Condition, Detail, Entry, Kind, Outcome, Picture, Report, Trust};

use super::arguments::Recover;

/// The text has at most this many lines of each kind, and this many for entries.
pub const MAX_LINES: usize = 12;
const MAX_ENTRIES: usize = 40;

/// What the regions and the totals do not tell.
pub fn remarks(outcome: &Outcome) -> Vec<String> {
    let Report { repaired, line_ends, members, borrowed, .. } = outcome.report;
    let mut lines = first_of(outcome.report.unused.iter().map(unused), MAX_LINES, "ranges");
    match &outcome.detail {
        Detail::Picture(picture) => lines.extend(photo(picture)),
        Detail::Entries { entries, is_complete, is_rebuilt, .. } => {
            let notable = entries
                .iter()
                .filter(|entry| entry.condition > Condition::Unverified || !entry.notes.is_empty());
            lines.extend(first_of(notable.map(entry), MAX_ENTRIES, "entries"));
            lines.extend((!is_complete).then(|| {
                "not all of the archive was read, so there may have been more entries".into()
            }));
            lines.extend(
                (*is_rebuilt && outcome.is_whole())
                    .then(|| "the archive was not sound, and is rebuilt without loss".into()),
            );
        }
        _ => lines.extend(warnings(&outcome.report)),
    }
    let counts = [
        ("flipped bits repaired", repaired),
        ("line ends restored, which a transfer in text mode had changed", line_ends),
        ("lost bytes taken from the older copy", borrowed),
        ("members", if members > 1 && outcome.kind != Kind::Zip { members } else { 0 }),
    ];
    lines.extend(
        counts
            .iter()
            .filter(|(_, count)| *count > 0)
            .map(|(what, count)| format!("{what}: {count}")),
    );
    lines
}

fn first_of(mut all: impl Iterator<Item = String>, most: usize, what: &str) -> Vec<String> {
    let mut lines: Vec<String> = all.by_ref().take(most).collect();
    if let more @ 1.. = all.count() {
        lines.push(format!("and {more} more {what}: --format json lists them"));
    }
    lines
}

fn unused(Unused { range, cause, .. }: &Unused) -> String {
    let (start, bytes) = (range.start, range.end - range.start);
    format!("could not use {bytes} bytes of the input at {start}: {}", cause.explanation())
}

fn entry(entry: &Entry) -> String {
    let counts = [(entry.guessed, "guessed"), (entry.lost, "lost")]
        .into_iter()
        .filter(|&(count, _)| count > 0);
    let counts = counts.map(|(count, what)| format!("{count} of {} bytes {what}", entry.size));
    match counts.chain(entry.notes.iter().cloned()).collect::<Vec<_>>().join("; ").as_str() {
        "" => format!("{}: {}", entry.condition, entry.name),
        details => format!("{}: {} ({details})", entry.condition, entry.name),
    }
}

fn photo(picture: &Picture) -> Vec<String> {
    let mut lines = first_of(picture.damage.iter().map(place), MAX_LINES, "damaged places");
    lines.extend(picture.mended.iter().map(ToString::to_string));
    if picture.is_header_lent {
        lines.push(
            "the header is the other photo's, and colour and brightness are an estimate".into(),
        );
    } else if picture.damage.iter().any(|damage| damage.is_colour_estimated) {
        lines.push("after a wide gap, the colour is an estimate".into());
    }
    lines
}

fn place(damage: &Damage) -> String {
    let Damage { x, y, shift, .. } = *damage;
    let mut line = format!("at pixel {x},{y}: {} units lost", damage.lost_units.len());
    if shift != 0 {
        line += &format!(", the rest moved by {shift:+} units");
    }
    if damage.colour_step.iter().any(|&step| step != 0.0) {
        let steps: Vec<String> =
            damage.colour_step.iter().map(|step| format!("{step:+.1}")).collect();
        line += &format!(", its colour corrected by {} levels", steps.join(" "));
    }
    line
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
    if let [std::ops::Range { start, end }, later @ ..] = &report.unlocated[..] {
        let others = others(later.len());
        lines.push(format!(
            "damage that was not found may lie between {start} and {end} of the output{others}, so any byte there may be wrong"
        ));
    }
    lines
}

pub fn advice(arguments: &Recover, outcome: &Outcome) -> Option<String> {
    let has_losses = outcome.kind.uses_deflate() && outcome.report.bytes(Trust::Lost) > 0;
    let steps = [
        (has_losses && !arguments.guess, "--guess to infer lost bytes from their copies"),
        (has_losses && arguments.like.is_empty(), "--like OLD if you have an older copy"),
        (
            !outcome.report.unlocated.is_empty() && arguments.holes.is_empty(),
            "--bad or --bad-map if you know where the damage is",
        ),
    ];
    let steps: Vec<&str> =
        steps.into_iter().filter_map(|(may_help, step)| may_help.then_some(step)).collect();
    match outcome.kind {
        Kind::Deflate => Some("bare DEFLATE has no checksum, so nothing can be verified".into()),
        _ => (!steps.is_empty()).then(|| format!("try {}", steps.join(", and "))),
    }
}

/// The totals, and the warnings that must not be missed.
pub fn in_one_line(outcome: &Outcome) -> String {
    let mut line = outcome.to_string();
    if !outcome.report.unknown_gaps.is_empty() {
        line += "; more may be missing";
    }
    if !outcome.report.unlocated.is_empty() {
        line += "; some unverified bytes may be wrong";
    }
    line
}
