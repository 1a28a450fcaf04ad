//! Codeword lengths of least mean length.

use alloc::{vec, vec::Vec};

use crate::{Error, LengthVector, MAX_LENGTH, Source};

impl Source {
    /// Huffman's lengths. A symbol of weight zero gets no codeword, and a lone symbol one bit.
    ///
    /// Ties go to the shallowest tree. Where that is deeper than [`MAX_LENGTH`], the result is the
    /// best within that limit.
    pub fn huffman_lengths(&self) -> LengthVector {
        self.optimal_lengths(MAX_LENGTH)
    }

    /// The best lengths of at most `max_length` bits, by package-merge.
    ///
    /// ```
    /// let source = huffcode::Source::new([8.0, 4.0, 2.0, 1.0, 1.0])?;
    /// assert_eq!(source.limited_lengths(3)?.as_slice(), [1, 3, 3, 3, 3]);
    /// # Ok::<(), huffcode::Error>(())
    /// ```
    pub fn limited_lengths(&self, max_length: u8) -> Result<LengthVector, Error> {
        if max_length > MAX_LENGTH {
            return Err(Error::TooLong(max_length.into()));
        }
        let symbols = self.weights().iter().filter(|&&weight| weight > 0.0).count();
        if max_length == 0 || symbols as u128 > 1 << max_length {
            return Err(Error::LimitTooLow { symbols, max_length });
        }
        Ok(self.optimal_lengths(max_length))
    }

    fn optimal_lengths(&self, max_length: u8) -> LengthVector {
        let symbols = self.rising_symbols();
        // Whole counts add without rounding, which keeps their ties exact.
        let has_room = (self.weights().iter().sum::<f64>() * f64::from(MAX_LENGTH)).is_finite();
        let weights = if has_room { self.weights() } else { self.probabilities() };
        let rising: Vec<f64> = symbols.iter().map(|&symbol| weights[symbol]).collect();
        let mut depths = huffman(&rising);
        if depths.iter().any(|&depth| depth > usize::from(max_length)) {
            depths = package_merge(&rising, max_length);
        }
        let mut lengths = vec![0; self.alphabet_size()];
        for (symbol, depth) in symbols.into_iter().zip(depths) {
            lengths[symbol] = depth.max(1) as u8;
        }
        LengthVector(lengths)
    }
}

/// Leaf depths by the two-queue method: merged nodes are made in rising order too.
fn huffman(rising: &[f64]) -> Vec<usize> {
    let leaves = rising.len();
    let mut weights = rising.to_vec();
    let mut parents = vec![0; 2 * leaves - 1];
    let (mut next_leaf, mut next_merged) = (0, leaves);
    for node in leaves..2 * leaves - 1 {
        let mut sum = 0.0;
        for _ in 0..2 {
            let take_leaf = next_leaf < leaves
                && (next_merged == node || weights[next_leaf] <= weights[next_merged]);
            let queue = if take_leaf { &mut next_leaf } else { &mut next_merged };
            sum += weights[*queue];
            parents[*queue] = node;
            *queue += 1;
        }
        weights.push(sum);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves);
    depths
}

fn package_merge(rising: &[f64], max_length: u8) -> Vec<usize> {
    // For each level, deepest first: which of its items, lightest first, are leaves.
    let mut levels: Vec<Vec<bool>> = Vec::new();
    let mut items: Vec<(f64, bool)> = Vec::new();
    for _ in 0..max_length {
        let packages = items.chunks_exact(2).map(|pair| (pair[0].0 + pair[1].0, false));
        items = rising.iter().map(|&weight| (weight, true)).chain(packages).collect();
        items.sort_by(|a, b| a.0.total_cmp(&b.0));
        levels.push(items.iter().map(|item| item.1).collect());
    }
    let mut depths = vec![0; rising.len()];
    let mut taken = 2 * rising.len() - 2;
    for level in levels.iter().rev() {
        let leaves = level[..taken].iter().filter(|&&is_leaf| is_leaf).count();
        depths[..leaves].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - leaves);
    }
    depths
}
