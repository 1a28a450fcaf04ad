//! What is learnt of the compressor. Every pass that leans on its habits asks here.

/// After this many checks in a row, a compressor seems to have the habit of longest matches. An
/// optimal parser fails within a hundred.
const SUGGESTIVE: u64 = 200;
/// After this many, it surely has.
const CONVINCING: u64 = 1000;
/// A compressor with the habit breaks it at most once in this many checks.
const CHECKS_PER_QUIRK: u64 = 5000;

/// What a compressor always does. Each includes those above it, but for `Hasty`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Habit {
    /// A match goes on while the bytes are equal.
    Longest,
    /// No nearer token starts with the same bytes.
    NearestToken,
    /// No match copies from within a long one, as with `gzip -1`.
    Hasty,
    /// The same bytes are nowhere nearer.
    Nearest,
}

/// How well the compressor has kept to longest matches, which is what shows garbage up.
#[derive(Clone, Copy, Default)]
pub struct Profile {
    /// Its strictest habit, once enough intact tokens have been seen.
    pub habit: Option<Habit>,
    /// The ends of matches that could be checked.
    pub checks: u64,
    /// The most of them that passed in a row.
    pub longest_streak: u64,
    /// The early stops, and clusters of them, that were not taken for damage.
    pub quirks: u64,
    /// The clusters among those.
    pub false_alarms: u32,
}

impl Profile {
    /// Whether an early stop is a sign of damage.
    pub fn shows_habit(&self) -> bool {
        self.longest_streak >= SUGGESTIVE && self.quirks * CHECKS_PER_QUIRK <= self.checks
    }

    /// Whether it is even so where no byte is out of place after it.
    pub fn is_flawless(&self) -> bool {
        self.longest_streak >= CONVINCING && self.quirks == 0
    }

    /// Whether a match shows that the same bytes are nowhere nearer.
    pub fn takes_nearest(&self) -> bool {
        self.habit == Some(Habit::Nearest)
    }

    /// Whether early stops are just the compressor's way.
    pub fn shows_no_habit(&self) -> bool {
        self.false_alarms >= 2 && self.longest_streak < CONVINCING
    }
}
