//! What became of an archive's entries, in words and for programs.

use mbdd_archive::{Condition, Entry};
use mbdd_table::{Cell, Grid};
use serde_json::{Value, json};

/// The text lists this many entries that are not verified.
const MAX_LISTED: usize = 40;

pub fn json(entry: &Entry) -> Value {
    json!({
        "name": entry.name,
        "trust": entry.condition.to_string(),
        "path": entry.path.as_ref().map(|path| path.display().to_string()),
        "offset": entry.offset,
        "size": entry.size,
        "guessed": entry.guessed,
        "lost": entry.lost,
        "notes": entry.notes,
    })
}

pub fn grid(entries: &[Entry]) -> Grid {
    let mut grid = Grid::new(["name", "trust", "size", "guessed", "lost", "notes"]);
    for entry in entries {
        let [size, guessed, lost] = [entry.size, entry.guessed, entry.lost].map(Cell::Count);
        let [name, trust, notes] =
            [entry.name.clone(), entry.condition.to_string(), entry.notes.join("; ")]
                .map(Cell::text);
        grid.push([name, trust, size, guessed, lost, notes]);
    }
    grid
}

/// A line for each entry that is not simply good.
pub fn remarks(entries: &[Entry]) -> Vec<String> {
    let is_notable =
        |entry: &&Entry| entry.condition > Condition::Unverified || !entry.notes.is_empty();
    let notable = entries.iter().filter(is_notable);
    let line = |entry: &Entry| {
        let counts = [(entry.guessed, "guessed"), (entry.lost, "lost")]
            .into_iter()
            .filter(|&(count, _)| count > 0);
        let counts = counts.map(|(count, what)| format!("{count} of {} bytes {what}", entry.size));
        let details: Vec<String> = counts.chain(entry.notes.iter().cloned()).collect();
        let details =
            if details.is_empty() { String::new() } else { format!(" ({})", details.join("; ")) };
        format!("{}: {}{details}", entry.condition, entry.name)
    };
    let mut lines: Vec<String> = notable.clone().take(MAX_LISTED).map(line).collect();
    if let more @ 1.. = notable.count().saturating_sub(MAX_LISTED) {
        lines.push(format!("and {more} more: --format csv or json lists all entries"));
    }
    lines
}

pub fn totals(entries: &[Entry]) -> String {
    let mut conditions: Vec<Condition> = entries.iter().map(|entry| entry.condition).collect();
    conditions.sort_unstable();
    let groups =
        conditions.chunk_by(|a, b| a == b).map(|group| format!(", {} {}", group.len(), group[0]));
    format!("entries: {} found{}", entries.len(), groups.collect::<String>())
}
