use huffcode::PrefixCode;

use crate::{Family, Found, Method, Objective, Profile};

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

/// The result of [`Search::tradeoff`](crate::Search::tradeoff).
#[derive(Clone, Debug, PartialEq)]
pub struct Frontier {
    pub(crate) points: Vec<Point>,
    pub(crate) objective: Objective,
    /// How the Huffman code was found.
    pub(crate) huffman_method: Method,
}

impl Frontier {
    /// The canonical baseline, and then codes of rising size and falling delay, down to none.
    pub fn points(&self) -> &[Point] {
        &self.points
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
        let is_within =
            |value: f64, limit: Option<f64>| limit.is_none_or(|limit| value <= limit + 1e-9);
        let mut allowed = self.points[1..].iter().filter(|point| {
            is_within(point.overhead_percent, max_overhead_percent)
                && is_within(point.profile.delay.get(self.objective), max_delay)
        });
        if max_overhead_percent.is_some() { allowed.next_back() } else { allowed.next() }
    }

    /// A point as the result of a search. A larger code is proven optimal only as the smallest
    /// with no delay.
    pub fn found(&self, point: &Point) -> Found {
        let method = match point.family {
            Family::Huffman => self.huffman_method,
            _ if point.proven_optimal => Method::Exhaustive,
            _ => Method::Local,
        };
        let Point { code, profile, proven_optimal, .. } = point.clone();
        Found {
            code,
            profile,
            canonical: self.points[0].profile.delay,
            method,
            proven_optimal,
            ties: None,
        }
    }
}
