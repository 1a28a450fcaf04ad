//! Counting what a decoder got wrong.

use std::ops::Add;

use huffcode::Symbol;

/// A mean over packets.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Its standard error.
    pub std_error: f64,
}

/// What a [`Trial`](crate::Trial) measured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The positions of a packet for which the decoder has no symbol.
    pub lost: Estimate,
    /// Those for which it has a wrong one. A symbol that is only out of place is wrong too.
    pub wrong: Estimate,
    /// The edit distance from the symbols sent to those kept, over the number sent.
    pub symbol_error_rate: Estimate,
}

/// Whole numbers, so that the order of adding does not matter.
#[derive(Clone, Copy, Default)]
struct Moments {
    sum: u128,
    squares: u128,
}

impl Moments {
    fn of(count: usize) -> Self {
        Self { sum: count as u128, squares: (count as u128).pow(2) }
    }

    fn estimate(self, packets: u64, unit: f64) -> Estimate {
        let spread = (u128::from(packets) * self.squares - self.sum.pow(2)) as f64;
        let packets = packets as f64;
        Estimate {
            mean: self.sum as f64 / packets / unit,
            std_error: (spread / (packets - 1.0)).sqrt() / packets / unit,
        }
    }
}

impl Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, squares: self.squares + other.squares }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    lost: Moments,
    wrong: Moments,
    edits: Moments,
}

impl Tally {
    pub fn of(sent: &[Symbol], decoded: &[Option<Symbol>]) -> Self {
        let mut kept: Vec<Symbol> = Vec::with_capacity(decoded.len());
        kept.extend(decoded.iter().flatten());
        let lost = sent.len() - kept.len();
        let wrong = sent
            .iter()
            .zip(decoded)
            .filter(|(sent, got)| got.is_some_and(|got| got != **sent))
            .count();
        let edits = if wrong == 0 { lost } else { edit_distance(sent, &kept) };
        Self { lost: Moments::of(lost), wrong: Moments::of(wrong), edits: Moments::of(edits) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            lost: self.lost + other.lost,
            wrong: self.wrong + other.wrong,
            edits: self.edits + other.edits,
        }
    }

    pub fn outcome(self, packets: u64, symbols: usize) -> Outcome {
        Outcome {
            lost: self.lost.estimate(packets, 1.0),
            wrong: self.wrong.estimate(packets, 1.0),
            symbol_error_rate: self.edits.estimate(packets, symbols as f64),
        }
    }
}

/// Levenshtein's, by following the diagonals as far as each number of edits reaches (Ukkonen, 1985), in
/// the order of Berghel and Roach (1996). The symbols that one string lacks then cost no more than once
/// each, and the time is the distance times the *other* edits.
fn edit_distance(a: &[Symbol], b: &[Symbol]) -> usize {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    // Diagonal `d` pairs `short[i]` with `long[i + d - first]`. The distance is read on the last.
    let (first, last) = (short.len() + 1, long.len() + 1);
    // The furthest `i` on each diagonal, in this round and in the two before it.
    let [mut now, mut before, mut earlier] =
        [(); 3].map(|()| vec![None::<usize>; first + last + 1]);
    for others in 0.. {
        let (low, high) =
            (first.saturating_sub(others / 2).max(1), (last + others / 2).min(first + last - 1));
        for diagonal in (low..last).chain((last..=high).rev()) {
            let below = if diagonal <= last { &now } else { &earlier };
            let above = if diagonal >= last { &now } else { &earlier };
            let by_change = before[diagonal].max(above[diagonal + 1]).map(|at| at + 1);
            let at = by_change
                .max(below[diagonal - 1])
                .unwrap_or(0)
                .min(short.len())
                .min(first + long.len() - diagonal);
            let shared =
                short[at..].iter().zip(&long[at + diagonal - first..]).take_while(|(a, b)| a == b);
            now[diagonal] = Some(at + shared.count());
        }
        if now[last] == Some(short.len()) {
            return last - first + others;
        }
        [now, before, earlier] = [earlier, now, before];
    }
    unreachable!("the loop has no end")
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn edit_distance_follows_its_definition(a in proptest::collection::vec(0..3u16, 0..7), b in proptest::collection::vec(0..3u16, 0..7)) {
        fn defined(a: &[Symbol], b: &[Symbol]) -> usize {
            let ([x, after_x @ ..], [y, after_y @ ..]) = (a, b) else { return a.len() + b.len() };
            (defined(after_x, after_y) + usize::from(x != y)).min(1 + defined(after_x, b).min(defined(a, after_y)))
        }
        assert_eq!(edit_distance(&a, &b), defined(&a, &b));
    }
}
