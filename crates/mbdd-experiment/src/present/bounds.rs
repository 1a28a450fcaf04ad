//! The lower bound of each length vector, beside the least delay that its codes have.

use super::{
    plot::{Chart, Mark, Scale, Series},
    report::Page,
};
use crate::Error;

/// Each pair is a bound and a least symbol delay.
pub(crate) fn add_to(page: &mut Page, name: &str, mut pairs: Vec<(f64, f64)>) -> Result<(), Error> {
    // Only a code of one length has no delay, and it tells nothing of the bound.
    pairs.retain(|&(_, least)| least > 0.0);
    let mut shares: Vec<f64> = pairs.iter().map(|(bound, least)| bound / least).collect();
    shares.sort_by(f64::total_cmp);
    let Some(median) = shares.get(shares.len() / 2) else { return Ok(()) };
    let (met, missed): (Vec<_>, Vec<_>) =
        pairs.iter().partition(|(bound, least)| least - bound < 1e-6);
    page.paragraph(&format!("The lower bound is met in {} of {} rows, and is {:.1}% of the least symbol delay in the median.", met.len(), pairs.len(), 100.0 * median));
    let (low, high) = pairs
        .iter()
        .fold((f64::MAX, 0f64), |(low, high), &(bound, least)| (low.min(bound), high.max(least)));
    let series = vec![
        Series::new("the bound", Mark::Guide, vec![(low, low), (high, high)]),
        Series::new("a length vector above its bound", Mark::Point, missed),
        Series::new("one that meets it", Mark::Point, met),
    ];
    let (title, x_label, y_label) =
        ("The lower bound and the best code", "lower bound (bits)", "least symbol delay (bits)");
    page.figure(
        &format!("{name}-bound"),
        Chart { title, x_label, y_label, scales: [Scale::Log; 2], series }.svg(),
    )
}
