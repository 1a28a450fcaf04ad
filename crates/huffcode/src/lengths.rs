use alloc::{vec, vec::Vec};
use core::{fmt, iter};

use crate::{Error, MAX_LENGTH, Source, Symbol, error::check_alphabet};

/// A Kraft sum of 1, in units of 2^-64.
const FULL: u128 = 1 << MAX_LENGTH;

/// The codeword length of each symbol, known to fit a prefix code. 0 marks an unused symbol.
///
/// ```
/// use huffcode::LengthVector;
///
/// assert!(LengthVector::new([2, 0, 1, 2])?.is_complete());
/// assert_eq!(LengthVector::new([1, 2, 3])?.kraft_sum(), 0.875);
/// assert!(LengthVector::new([1, 1, 2]).is_err());
/// # Ok::<(), huffcode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LengthVector(pub(crate) Vec<u8>);

fn gcd(a: u8, b: u8) -> u8 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl LengthVector {
    /// Checks the lengths against Kraft's inequality, exactly. Their order is kept.
    pub fn new(lengths: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let vector = Self(lengths.into());
        vector.check().map(|()| vector)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check_alphabet(self.0.len())?;
        match self.max_length() {
            0 => Err(Error::Empty),
            longest if longest > MAX_LENGTH => Err(Error::TooLong(longest.into())),
            _ if self.kraft_units() > FULL => Err(Error::KraftSum(self.kraft_sum())),
            _ => Ok(()),
        }
    }

    /// The anti-uniform vector (1, 2, …, n−1, n−1).
    pub fn anti_uniform(symbols: usize) -> Result<Self, Error> {
        check_alphabet(symbols)?;
        let longest = (symbols - 1).max(1);
        let longest = u8::try_from(longest).map_err(|_| Error::TooLong(longest))?;
        Self::new((1..=longest).chain([longest]).take(symbols).collect::<Vec<_>>())
    }

    /// Every sorted complete vector of `symbols` lengths, lazily and in lexicographic order.
    ///
    /// ```
    /// assert_eq!(huffcode::LengthVector::all_complete(9)?.count(), 28);
    /// # Ok::<(), huffcode::Error>(())
    /// ```
    pub fn all_complete(symbols: usize) -> Result<impl Iterator<Item = Self>, Error> {
        check_alphabet(symbols)?;
        if symbols > usize::from(MAX_LENGTH) + 1 {
            return Err(Error::TooLong(symbols - 1));
        }
        // A partial vector, its current level, and the free nodes on that level.
        let mut open = vec![(Vec::new(), 1u8, 2usize)];
        Ok(iter::from_fn(move || {
            while let Some((mut lengths, level, free)) = open.pop() {
                let left = symbols - lengths.len();
                if free == 0 && left == 0 {
                    return Some(Self(lengths));
                }
                if free == 0 || free > left {
                    continue;
                }
                open.push((lengths.clone(), level + 1, 2 * free));
                lengths.push(level);
                open.push((lengths, level, free - 1));
            }
            None
        }))
    }

    /// The lengths, by symbol.
    pub fn as_slice(&self) -> &[u8] {
        &self.0
    }

    /// The number of symbols, the unused ones included.
    pub fn alphabet_size(&self) -> usize {
        self.0.len()
    }

    /// The longest length.
    pub fn max_length(&self) -> u8 {
        self.0.iter().copied().max().unwrap_or(0)
    }

    /// The greatest common divisor of the lengths. Codewords start only at its multiples.
    pub fn period(&self) -> u8 {
        self.0.iter().copied().fold(0, gcd)
    }

    /// The sum of 2^-length over the symbols in use.
    pub fn kraft_sum(&self) -> f64 {
        self.kraft_units() as f64 / FULL as f64
    }

    /// Whether the Kraft sum is exactly 1.
    pub fn is_complete(&self) -> bool {
        self.kraft_units() == FULL
    }

    /// Bits per symbol on `source`. Fails unless every symbol that can occur has a length.
    pub fn mean_length(&self, source: &Source) -> Result<f64, Error> {
        let (weights, symbols) = (source.alphabet_size(), self.alphabet_size());
        if weights != symbols {
            return Err(Error::CountMismatch { weights, symbols });
        }
        let pairs = || self.0.iter().zip(source.probabilities());
        match pairs().position(|(&length, &p)| length == 0 && p > 0.0) {
            Some(symbol) => Err(Error::Uncovered(symbol)),
            None => Ok(pairs().map(|(&length, p)| f64::from(length) * p).sum()),
        }
    }

    /// Visits each symbol in use, with its length. It is faster than a filter where many are unused,
    /// as in a small block.
    #[inline(always)]
    pub fn for_each_used(&self, mut visit: impl FnMut(Symbol, u8)) {
        for (chunk, first) in self.0.chunks(64).zip((0..).step_by(64)) {
            let (words, rest) = chunk.as_chunks::<8>();
            let mut used =
                rest.iter().rev().fold(0, |used, &length| used << 1 | u64::from(length > 0));
            for &word in words.iter().rev() {
                // The sum carries into the top bit of each length above 0, and the product gathers those.
                let tops =
                    (u64::from_le_bytes(word) + 0x7F7F_7F7F_7F7F_7F7F) & 0x8080_8080_8080_8080;
                used = used << 8 | tops.wrapping_mul(0x0002_0408_1020_4081) >> 56;
            }
            while used != 0 {
                let index = used.trailing_zeros() as usize;
                visit((first + index) as Symbol, chunk[index]);
                used &= used - 1;
            }
        }
    }

    /// The symbols in use, by length and then by index.
    pub(crate) fn canonical_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.0.len()).filter(|&i| self.0[i] > 0).collect();
        order.sort_by_key(|&i| self.0[i]);
        order
    }

    fn kraft_units(&self) -> u128 {
        self.0.iter().filter(|&&length| length > 0).map(|&length| FULL >> length).sum()
    }
}

/// As the paper writes it: `(1,2,2)`.
impl fmt::Display for LengthVector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, length) in self.0.iter().enumerate() {
            write!(f, "{}{length}", if i == 0 { "(" } else { "," })?;
        }
        f.write_str(")")
    }
}
