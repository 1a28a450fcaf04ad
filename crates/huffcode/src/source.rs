use alloc::vec::Vec;

use crate::{Error, LengthVector, error::check_alphabet};

/// Independent symbols with given weights.
///
/// ```
/// let source = huffcode::Source::new([6.0, 3.0, 3.0])?;
/// assert_eq!(source.probabilities(), [0.5, 0.25, 0.25]);
/// # Ok::<(), huffcode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    weights: Vec<f64>,
    probabilities: Vec<f64>,
}

impl Source {
    /// Takes counts or probabilities, on any scale. A symbol of weight zero never occurs.
    pub fn new(weights: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let weights = weights.into();
        check_alphabet(weights.len())?;
        if let Some(symbol) = weights.iter().position(|w| !w.is_finite() || *w < 0.0) {
            return Err(Error::BadWeight { symbol, weight: weights[symbol] });
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(Error::ZeroWeights);
        }
        Ok(Self::normalised(weights))
    }

    /// The paper's source for a length vector: weights 2^-length.
    pub fn dyadic(lengths: &LengthVector) -> Self {
        let weight = |&length: &u8| if length == 0 { 0.0 } else { 1.0 / (1u128 << length) as f64 };
        Self::normalised(lengths.as_slice().iter().map(weight).collect())
    }

    /// The 256 byte values, weighted by their counts in `sample`.
    pub fn from_bytes(sample: &[u8]) -> Result<Self, Error> {
        // With several tables, a run of one byte does not wait for its own increments.
        let (mut tables, (fours, rest)) = ([[0u64; 256]; 4], sample.as_chunks::<4>());
        for four in fours {
            tables.iter_mut().zip(four).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
        }
        rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
        let count = |byte: usize| tables.iter().map(|table| table[byte]).sum::<u64>() as f64;
        Self::new((0..256).map(count).collect::<Vec<_>>())
    }

    fn normalised(weights: Vec<f64>) -> Self {
        // Finite weights can have an infinite sum; a power of two rescales them without rounding.
        let overflows = weights.iter().sum::<f64>().is_infinite();
        let scale = if overflows { 1.0 / f64::from(1 << 20) } else { 1.0 };
        let total: f64 = weights.iter().map(|weight| weight * scale).sum();
        let probabilities = weights.iter().map(|weight| weight.abs() * scale / total).collect();
        Self { weights, probabilities }
    }

    /// The number of symbols, those of weight zero included.
    pub fn alphabet_size(&self) -> usize {
        self.weights.len()
    }

    /// The weights as they were given.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The weights, scaled to sum to 1.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The paper's bound on the scenario list of any Huffman code for this source:
    /// min{⌊log_Φ((Φ+1)/(p_m·Φ + p_(m−1)))⌋, m−1}, where p_m is the least probability.
    pub fn list_size_bound(&self) -> usize {
        const PHI: f64 = 1.618_033_988_749_895;
        let rising = self.rising_symbols();
        let [least, second, ..] = rising[..] else { return 1 };
        let ratio = (PHI + 1.0) / (self.probabilities[least] * PHI + self.probabilities[second]);
        let powers = core::iter::successors(Some(PHI), |power| Some(power * PHI));
        powers.take(rising.len() - 1).take_while(|&power| power <= ratio * (1.0 + 1e-12)).count()
    }

    /// The symbols of positive weight, lightest first; among equals, the later symbol first.
    pub(crate) fn rising_symbols(&self) -> Vec<usize> {
        let weights = &self.weights;
        let mut symbols: Vec<usize> = (0..weights.len()).rev().collect();
        symbols.retain(|&symbol| weights[symbol] > 0.0);
        symbols.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));
        symbols
    }
}
