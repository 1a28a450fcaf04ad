//! Length vectors at or near the least size.

use huffcode::{LengthVector, Source};

/// Above this many symbols the table of bounds is too large, and no other vectors are tried.
const MAX_SYMBOLS: usize = 1024;
/// The steps after which a listing gives up.
const MAX_STEPS: usize = 1 << 20;

/// The symbols of positive weight, the heaviest first. A good code takes them in this order.
pub(crate) struct Ranking {
    pub symbols: Vec<usize>,
    /// For each rank and one more, the probability of that symbol and all later ones.
    pub remaining: Vec<f64>,
    pub alphabet_size: usize,
}

impl Ranking {
    pub fn new(source: &Source) -> Self {
        let probabilities = source.probabilities();
        let mut symbols: Vec<usize> = (0..probabilities.len()).collect();
        symbols.retain(|&symbol| source.weights()[symbol] > 0.0);
        symbols.sort_by(|&a, &b| probabilities[b].total_cmp(&probabilities[a]));
        let mut remaining = vec![0.0; symbols.len() + 1];
        for (rank, &symbol) in symbols.iter().enumerate().rev() {
            remaining[rank] = remaining[rank + 1] + probabilities[symbol];
        }
        Self { symbols, remaining, alphabet_size: probabilities.len() }
    }

    /// Puts items that are listed by rank into the symbols' order.
    pub fn by_symbol<T: Clone + Default>(&self, by_rank: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items = vec![T::default(); self.alphabet_size];
        self.symbols.iter().zip(by_rank).for_each(|(&symbol, item)| items[symbol] = item);
        items
    }
}

/// The least bits per symbol that the levels below still add, in any prefix code.
pub(crate) struct Bounds {
    /// By the symbols placed, and the free nodes on the current level.
    rest: Vec<Vec<f64>>,
}

impl Bounds {
    pub fn new(ranking: &Ranking) -> Option<Self> {
        let size = Some(ranking.symbols.len()).filter(|&size| size <= MAX_SYMBOLS)?;
        let mut rest = vec![vec![0.0]; size + 1];
        for placed in (0..size).rev() {
            let left = size - placed;
            let mut row = vec![f64::INFINITY; left + 1];
            for free in (1..=left).rev() {
                let deeper = ranking.remaining[placed] + row[left.min(2 * free)];
                row[free] = deeper.min(rest[placed + 1][free - 1]);
            }
            rest[placed] = row;
        }
        Some(Self { rest })
    }

    pub fn rest(&self, placed: usize, free: usize) -> f64 {
        let row = &self.rest[placed];
        row[free.min(row.len() - 1)]
    }
}

/// Up to `most` vectors of at most `size` bits per symbol, and whether those are all.
///
/// No symbol in them has a longer codeword than a lighter one.
pub(crate) fn up_to(
    source: &Source,
    size: f64,
    max_length: u8,
    most: usize,
) -> (Vec<LengthVector>, bool) {
    let ranking = Ranking::new(source);
    let Some(bounds) = Bounds::new(&ranking) else { return (Vec::new(), false) };
    // The lengths so far, the level, its free nodes, and the bits per symbol down to it.
    let (mut open, mut vectors) = (vec![(Vec::new(), 1u8, 2usize, 1.0)], Vec::new());
    for _ in 0..MAX_STEPS {
        let Some((mut lengths, level, free, spent)) = open.pop() else { return (vectors, true) };
        let (placed, left) = (lengths.len(), ranking.symbols.len() - lengths.len());
        let fits = level <= max_length && (free as u128) << (max_length - level) >= left as u128;
        if !fits || spent + bounds.rest(placed, free) > size * (1.0 + 1e-13) {
            continue;
        }
        if left == 0 && vectors.len() == most {
            break;
        } else if left == 0 {
            vectors.extend(LengthVector::new(ranking.by_symbol(lengths)));
            continue;
        }
        open.push((
            lengths.clone(),
            level + 1,
            left.min(2 * free),
            spent + ranking.remaining[placed],
        ));
        lengths.push(level);
        open.push((lengths, level, free - 1, spent));
    }
    (vectors, false)
}
