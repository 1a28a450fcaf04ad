//! The least share of the symbols that still wait after each bit, if the weights are 2^-length.

use huffcode::LengthVector;

/// No wait is followed further. Stopping only weakens the bound.
const HORIZON: usize = 1 << 12;
/// A share below this is rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// t(d) of `docs/lower-bound.md`, for d from 0 on, as long as it is above zero.
pub fn shares(lengths: &LengthVector) -> Vec<f64> {
    let (longest, period) = (usize::from(lengths.max_length()), usize::from(lengths.period()));
    let mut mass = vec![0.0; longest + 1];
    lengths.for_each_used(|_, length| mass[usize::from(length)] += 0.5f64.powi(length.into()));
    let mean: f64 = mass.iter().zip(0..).map(|(mass, length)| mass * f64::from(length)).sum();
    let in_the_long_run = period as f64 / mean;

    // The chance of a boundary so many bits after a boundary, and after a node of some depth.
    let mut boundary = vec![1.0];
    let after_node = |boundary: &[f64], depth: usize, bits: usize| {
        let rest = &mass[depth + 1..];
        rest.iter()
            .zip(boundary[..bits].iter().rev())
            .map(|(mass, chance)| mass * chance)
            .sum::<f64>()
            / rest.iter().sum::<f64>()
    };
    let (mut shares, mut settled) = (vec![if longest > period { 1.0 } else { 0.0 }], 0);
    for bits in 1..HORIZON {
        let depths = (0..longest).filter(|depth| (depth + bits).is_multiple_of(period));
        let least = depths.map(|depth| after_node(&boundary, depth, bits)).fold(1.0, f64::min);
        shares.push(1.0 - least / in_the_long_run);
        boundary.push(after_node(&boundary, 0, bits));
        settled = if shares[bits] < NEGLIGIBLE { settled + 1 } else { 0 };
        if settled > longest {
            break;
        }
    }
    // A symbol that waits after more bits has waited after fewer.
    for bits in (1..shares.len()).rev() {
        shares[bits - 1] = shares[bits - 1].max(shares[bits]);
    }
    shares.retain(|&share| share >= NEGLIGIBLE);
    shares
}
