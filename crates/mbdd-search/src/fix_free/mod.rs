//! Fix-free codes, in which no codeword starts or ends another.

mod anneal;
mod bound;
mod front;
mod symmetric;

use huffcode::{Codeword, MAX_LENGTH, PrefixCode, Source};

use crate::{Error, Search, delay::is_below, vectors::Ranking};

/// The result of [`Search::fix_free`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FixFree {
    /// The code.
    pub code: PrefixCode,
    /// Whether branch and bound has shown that no fix-free code is smaller.
    pub proven_optimal: bool,
}

/// Codewords by the rank of their symbols, and their bits per symbol.
#[derive(Clone, Debug)]
struct Draft {
    words: Vec<Codeword>,
    size: f64,
}

/// What a fix-free code must be besides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    /// Each codeword is a palindrome.
    pub is_symmetric: bool,
    /// No flipped bit turns a codeword into another.
    pub has_distance_2: bool,
}

impl Shape {
    /// Whether two words of one length are too alike.
    fn are_too_near(self, a: u64, b: u64) -> bool {
        self.has_distance_2 && (a ^ b).is_power_of_two()
    }

    /// Whether a palindrome rules out one that is no shorter.
    fn excludes(self, word: Codeword, later: Codeword) -> bool {
        word.is_prefix_of(later)
            || word.length() == later.length() && self.are_too_near(word.value(), later.value())
    }
}

/// What to build: a prefix code whose first `protected` codewords end no other.
struct Task {
    ranking: Ranking,
    protected: usize,
    max_length: u8,
    source: Source,
    max_spoiled: Option<f64>,
    shape: Shape,
}

impl Task {
    fn new(source: &Source, protected: usize, max_length: u8) -> Result<Self, Error> {
        source.limited_lengths(max_length)?;
        let ranking = Ranking::new(source);
        Ok(Self {
            ranking,
            protected,
            max_length,
            source: source.clone(),
            max_spoiled: None,
            shape: Shape::default(),
        })
    }

    /// One in which every codeword is protected.
    fn fix_free(source: &Source, max_length: u8, shape: Shape) -> Result<Self, Error> {
        let task = Self { shape, ..Self::new(source, usize::MAX, max_length)? };
        // The search starts from words of one length with a parity bit.
        let has_room = task.ranking.symbols.len() as u128 <= 1 << (max_length - 1);
        if shape.has_distance_2 && !has_room { Err(Error::NoRoom(max_length)) } else { Ok(task) }
    }

    /// The symbols that a flipped bit spoils, over the most allowed. 0 without a limit.
    fn spoiled_ratio(&self, draft: &Draft) -> f64 {
        let Some(limit) = self.max_spoiled else { return 0.0 };
        let code = self.code(draft).ok();
        let spoiled = code.and_then(|code| mbdd_exact::spoiled_symbols(&code, &self.source).ok());
        spoiled.unwrap_or(f64::INFINITY) / limit
    }

    fn code(&self, draft: &Draft) -> Result<PrefixCode, Error> {
        Ok(PrefixCode::new(self.ranking.by_symbol(draft.words.iter().copied().map(Some)))?)
    }
}

/// A flipped bit spoils at least the symbol that it hits.
pub(crate) fn check_max_spoiled(limit: f64) -> Result<(), Error> {
    if limit >= 1.0 { Ok(()) } else { Err(Error::SpoiledLimit(limit)) }
}

impl Search {
    /// The smallest fix-free code that it can find, with codewords of at most `max_length` bits,
    /// and within [`max_spoiled`](Self::max_spoiled).
    ///
    /// ```
    /// let source = huffcode::Source::new([8.0, 4.0, 2.0, 1.0, 1.0])?;
    /// let found = mbdd_search::Search::new().fix_free(&source, None)?;
    /// assert!(found.proven_optimal && found.code.is_fix_free());
    /// assert_eq!(found.code.lengths().as_slice(), [1, 2, 3, 4, 5]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fix_free(&self, source: &Source, max_length: Option<u8>) -> Result<FixFree, Error> {
        self.progress.begin(self.effort.work());
        let max_length = max_length.unwrap_or(MAX_LENGTH);
        let Some(limit) = self.max_spoiled else {
            return self.fix_free_within(source, max_length, self.effort.work());
        };
        self.robust_within(source, max_length, limit, self.effort.work())
    }

    /// The same with a limit on the symbols spoiled.
    pub(crate) fn robust_within(
        &self,
        source: &Source,
        max_length: u8,
        max_spoiled: f64,
        work: u64,
    ) -> Result<FixFree, Error> {
        check_max_spoiled(max_spoiled)?;
        let task = Task::fix_free(source, max_length, self.shape)?;
        let task = Task { max_spoiled: Some(max_spoiled), ..task };
        let limited = task.code(&anneal::search(&task, self, work - work / 16))?;
        // The limit may not bind, and only then can there be a proof.
        let smallest = self.fix_free_within(source, max_length, work / 16)?;
        let spoiled = mbdd_exact::spoiled_symbols(&smallest.code, source);
        let is_best = spoiled.is_ok_and(|spoiled| spoiled <= max_spoiled)
            && !is_below(limited.mean_length(source)?, smallest.code.mean_length(source)?);
        Ok(if is_best { smallest } else { FixFree { code: limited, proven_optimal: false } })
    }

    pub(crate) fn fix_free_within(
        &self,
        source: &Source,
        max_length: u8,
        work: u64,
    ) -> Result<FixFree, Error> {
        let task = Task::fix_free(source, max_length, self.shape)?;
        if self.shape.is_symmetric {
            let (best, proven_optimal) =
                symmetric::search(&task, work, &self.progress).ok_or(Error::NoRoom(max_length))?;
            return Ok(FixFree { code: task.code(&best)?, proven_optimal });
        }
        // A short anneal gives the bound that settles most small cases. The rest get the full one.
        let mut best = anneal::search(&task, self, work / 256);
        let mut proven_optimal = bound::improve(&task, &mut best, work / 256);
        if !proven_optimal {
            let longer = anneal::search(&task, self, work - work / 4);
            best = if longer.size < best.size { longer } else { best };
            proven_optimal =
                !self.progress.is_stopped() && bound::improve(&task, &mut best, work / 8);
        }
        Ok(FixFree { code: task.code(&best)?, proven_optimal })
    }

    /// A small prefix code in which the codewords of the `protected` heaviest symbols end no other.
    pub(crate) fn partly_fix_free(
        &self,
        source: &Source,
        protected: usize,
        max_length: u8,
        work: u64,
    ) -> Result<PrefixCode, Error> {
        let task = Task::new(source, protected, max_length)?;
        task.code(&anneal::search(&task, self, work))
    }
}
