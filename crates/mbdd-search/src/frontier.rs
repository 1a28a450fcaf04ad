use huffcode::PrefixCode;

use crate::{Delay, Family, Found, Limits, Method, Objective, Profile, delay::is_below};

/// The symbols that a flipped bit may spoil in a frontier's [robust code](Frontier::robust), unless
/// the search has [another limit](crate::Search::max_spoiled). AAC's reversible code spoils 21.
pub const ROBUST_SPOILED: f64 = 25.0;

/// One code of a [`Frontier`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Its kind.
    pub family: Family,
    /// The code.
    pub code: PrefixCode,
    /// Its figures.
    pub profile: Profile,
    /// Its extra size over a Huffman code, in percent.
    pub overhead_percent: f64,
    /// For a Huffman code, whether none has less delay. For a fix-free code, whether none is smaller.
    pub proven_optimal: bool,
}

impl Point {
    /// `least` is the size of a Huffman code.
    pub(crate) fn new(family: Family, code: PrefixCode, profile: Profile, least: f64) -> Self {
        let is_larger = is_below(least, profile.mean_length);
        let overhead_percent =
            if is_larger { 100.0 * (profile.mean_length / least - 1.0) } else { 0.0 };
        Self { family, code, profile, overhead_percent, proven_optimal: false }
    }

    pub(crate) fn proven(self, proven_optimal: bool) -> Self {
        Self { proven_optimal, ..self }
    }

    /// `huffman_method` is the method of a point of that family.
    pub(crate) fn found(&self, canonical: Delay, huffman_method: Method) -> Found {
        let method = match self.family {
            Family::Huffman => huffman_method,
            Family::SuffixOrdered => Method::SuffixOrdered,
            _ if self.proven_optimal => Method::Exhaustive,
            _ => Method::Local,
        };
        let Self { code, profile, proven_optimal, .. } = self.clone();
        let pattern = (method == Method::SuffixOrdered).then_some(0);
        Found {
            code,
            profile,
            canonical,
            method,
            proven_optimal,
            meets_lower_bound: false,
            ties: None,
            pattern,
            sample: None,
        }
    }
}

/// The result of [`Search::tradeoff`](crate::Search::tradeoff).
#[derive(Clone, Debug, PartialEq)]
pub struct Frontier {
    pub(crate) points: Vec<Point>,
    pub(crate) suffix_ordered: Point,
    pub(crate) robust: Option<Point>,
    pub(crate) objective: Objective,
    /// How the Huffman code was found.
    pub(crate) huffman_method: Method,
}

impl Frontier {
    /// The canonical baseline, and then codes of rising size and falling delay, down to none.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The second baseline: the suffix-ordered code with the canonical one's lengths.
    pub fn suffix_ordered(&self) -> &Point {
        &self.suffix_ordered
    }

    /// A larger fix-free code that survives a bit error, if the smallest one spoils too many symbols.
    pub fn robust(&self) -> Option<&Point> {
        self.robust.as_ref()
    }

    /// The delay that the frontier was made for.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The code of least delay within the limit on overhead. With only a limit on delay, the
    /// smallest code within that. `None` if no code meets both.
    pub fn pick(
        &self,
        max_overhead_percent: Option<f64>,
        max_delay: Option<f64>,
    ) -> Option<&Point> {
        self.within(Limits::new().max_overhead_percent(max_overhead_percent).max_delay(max_delay))
    }

    pub(crate) fn within(&self, limits: Limits) -> Option<&Point> {
        let robust = self.robust.iter().filter(|_| limits.max_spoiled.is_some());
        let points = self.points[1..].iter().chain(robust);
        let mut allowed = points.filter(|point| limits.allow(point, self.objective));
        if limits.max_overhead_percent.is_some() { allowed.next_back() } else { allowed.next() }
    }

    /// A point as the result of a search. A larger code is proven optimal only as the smallest
    /// with no delay.
    pub fn found(&self, point: &Point) -> Found {
        point.found(self.points[0].profile.delay, self.huffman_method)
    }
}
