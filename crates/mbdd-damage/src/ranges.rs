//! Lists of ranges.

use std::ops::Range;

/// Sorts ranges, and joins those that overlap or touch.
pub fn merge_ranges<T: Ord + Copy>(ranges: &mut Vec<Range<T>>) {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
}
