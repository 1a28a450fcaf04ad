//! The frontier of size against delay.

use huffcode::{LengthVector, PrefixCode, Source};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::{
    Error, Family, Found, Lengths, Method, Objective, Profile, Progress, Random, Search,
    delay::{Measured, is_below},
    exhaustive, local, search,
    vectors::{self, Ranking},
};

/// The shares of the source that relaxed codes keep fix-free.
const PROTECTED: [f64; 10] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96];
/// Huffman's lengths for slightly wrong weights are near the optimum, but have other shapes. The
/// weights are raised to these powers, and shaken.
const TILTS: [f64; 14] =
    [0.75, 0.85, 0.9, 0.95, 1.0, 1.0, 1.0, 1.0, 1.05, 1.1, 1.15, 1.2, 1.35, 1.6];
/// If no more vectors than this are smaller than the fix-free code, all are tried.
const MAX_LISTED: usize = 256;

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

/// The result of [`Search::tradeoff`].
#[derive(Clone, Debug, PartialEq)]
pub struct Frontier {
    points: Vec<Point>,
    objective: Objective,
    /// How the Huffman code was found.
    huffman_method: Method,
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

impl Search {
    /// Codes from the best Huffman code to a fix-free one, for about three times a search's work.
    ///
    /// Given lengths make the canonical baseline and are one candidate; the others have their own.
    pub fn tradeoff(&self, source: &Source, lengths: &Lengths) -> Result<Frontier, Error> {
        let baseline = lengths.vectors(source)?.0.swap_remove(0);
        let baseline_size = baseline.mean_length(source)?;
        let (covered, max_length) = (covering(source, &baseline)?, lengths.max_length);
        let optimal = covered.limited_lengths(max_length)?;
        let least = optimal.mean_length(source)?;
        let own = match is_below(least, baseline_size) {
            true if covered == *source => &Lengths::optimal().max_length(max_length),
            true => &Lengths::given(optimal),
            false => lengths,
        };
        let huffman = self.clone().method(Method::Auto).run(source, own)?;
        let point = |family, code, profile: Profile, proven_optimal| {
            let is_larger = is_below(least, profile.mean_length);
            let overhead_percent =
                if is_larger { 100.0 * (profile.mean_length / least - 1.0) } else { 0.0 };
            Point { family, code, profile, overhead_percent, proven_optimal }
        };
        let mut points =
            vec![point(Family::Huffman, huffman.code, huffman.profile, huffman.proven_optimal)];

        let work = self.effort.work();
        self.progress.begin(2 * work);
        let fix_free = self.fix_free_within(&covered, max_length, work / 2)?;
        let mut found = vec![Measured::new(fix_free.code.clone(), source)?];
        let ceiling = fix_free.code.mean_length(source)?;
        if is_below(least, ceiling) {
            let mut starts = self.relaxed_starts(&covered, max_length, ceiling, work / 2)?;
            starts.push(PrefixCode::canonical(&baseline));
            starts.retain(|code| code.mean_length(source).is_ok_and(|size| size < ceiling));
            let share = work / starts.len().max(1) as u64;
            let polished =
                starts.into_par_iter().with_max_len(1).map(|s| self.polish(s, source, share));
            found.extend(polished.collect::<Result<Vec<_>, _>>()?);
        }

        let size = |measured: &Measured| measured.code.mean_length(source).unwrap_or(f64::INFINITY);
        found.sort_by(|a, b| size(a).total_cmp(&size(b)));
        let front = undominated(found, size, |measured| measured.delay.get(self.objective));
        let profiles: Vec<_> =
            front.par_iter().map(|code| Profile::of_measured(code, source)).collect();
        for (Measured { code, delay, .. }, profile) in front.into_iter().zip(profiles) {
            let (profile, last) = (profile?, &points[points.len() - 1].profile);
            let gains = is_below(delay.get(self.objective), last.delay.get(self.objective));
            let (is_free, is_fix_free) =
                (!is_below(least, profile.mean_length), code.is_fix_free());
            if gains && is_free {
                points[0] = point(Family::Huffman, code.clone(), profile.clone(), false);
            }
            if is_fix_free && (gains || is_free) {
                points.push(point(Family::FixFree, code, profile, fix_free.proven_optimal));
            } else if gains && !is_free {
                points.push(point(Family::Relaxed, code, profile, false));
            }
        }
        let canonical = PrefixCode::canonical(&baseline);
        let profile = Profile::of(&canonical, source)?;
        points.insert(0, point(Family::Canonical, canonical, profile, false));
        Ok(Frontier { points, objective: self.objective, huffman_method: huffman.method })
    }

    /// Codes of distinct lengths and under `ceiling` bits per symbol, for a search to improve.
    fn relaxed_starts(
        &self,
        source: &Source,
        max_length: u8,
        ceiling: f64,
        work: u64,
    ) -> Result<Vec<PrefixCode>, Error> {
        let remaining = Ranking::new(source).remaining;
        let mut counts =
            PROTECTED.map(|share| remaining.partition_point(|rest| 1.0 - rest < share)).to_vec();
        counts.dedup();
        let share = work / counts.len() as u64;
        let partly =
            counts.into_par_iter().map(|n| self.partly_fix_free(source, n, max_length, share));
        let mut starts = partly.collect::<Result<Vec<_>, _>>()?;

        let (mut others, is_all) = vectors::up_to(source, ceiling, max_length, MAX_LISTED);
        others.truncate(if is_all { MAX_LISTED } else { 0 });
        let mut random = Random::seed_from_u64(self.seed);
        for power in TILTS {
            let tilt = |&p: &f64| {
                let tilted = p.powf(power) * random.random_range(0.88..1.12);
                if p > 0.0 { tilted.max(f64::MIN_POSITIVE) } else { 0.0 }
            };
            let tilted = Source::new(source.probabilities().iter().map(tilt).collect::<Vec<_>>())?;
            others.push(tilted.limited_lengths(max_length)?);
        }
        for lengths in others {
            if starts.iter().all(|start| start.lengths() != lengths) {
                starts.push(PrefixCode::canonical(&lengths));
            }
        }
        Ok(starts)
    }

    /// The best code with the lengths of `start` that this much work finds.
    fn polish(&self, start: PrefixCode, source: &Source, work: u64) -> Result<Measured, Error> {
        let vectors = [start.lengths()];
        let codes = if search::count(&vectors, source)?.1 <= work {
            self.progress.advance(work);
            vec![exhaustive::best(&vectors, source, self.objective, &Progress::new())?.0]
        } else {
            local::search(self, &[start], source, work)
        };
        self.best_of(codes, source)
    }
}

/// `source`, with a tiny weight for each symbol that has a length but no weight, to keep it in.
fn covering(source: &Source, lengths: &LengthVector) -> Result<Source, Error> {
    let tiny =
        1e-6 * source.weights().iter().filter(|&&w| w > 0.0).fold(f64::INFINITY, |a, &b| a.min(b));
    let weights = source.weights().iter().zip(lengths.as_slice());
    let weights =
        weights.map(|(&weight, &length)| if length > 0 { weight.max(tiny) } else { weight });
    Ok(Source::new(weights.collect::<Vec<_>>())?)
}

/// Of items in order of rising size, those that no other matches in both size and delay.
fn undominated<T>(items: Vec<T>, size: impl Fn(&T) -> f64, delay: impl Fn(&T) -> f64) -> Vec<T> {
    let mut front: Vec<T> = Vec::new();
    for item in items {
        if front.last().is_none_or(|last| is_below(delay(&item), delay(last))) {
            front.pop_if(|last| !is_below(size(last), size(&item)));
            front.push(item);
        }
    }
    front
}
