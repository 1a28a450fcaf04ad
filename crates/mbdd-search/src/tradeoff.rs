//! Finds the frontier of size against delay.

use huffcode::{LengthVector, PrefixCode, Source};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::{
    Error, Family, FixFree, Frontier, Lengths, Method, Point, Profile, Progress, Random, Search,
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
        let canonical = PrefixCode::canonical(&baseline);
        let canonical =
            point(Family::Canonical, canonical.clone(), Profile::of(&canonical, source)?, false);
        let best = point(Family::Huffman, huffman.code, huffman.profile, huffman.proven_optimal);

        let work = self.effort.work();
        self.progress.begin(2 * work);
        let fix_free = match best.code.is_fix_free() {
            true => FixFree { code: best.code.clone(), proven_optimal: true },
            false => self.fix_free_within(&covered, max_length, work / 2)?,
        };
        let ceiling = fix_free.code.mean_length(source)?;
        let mut found = vec![
            Candidate { code: fix_free.code, size: ceiling, delay: 0.0 },
            Candidate {
                code: canonical.code.clone(),
                size: baseline_size,
                delay: canonical.profile.delay.get(self.objective),
            },
        ];
        if is_below(least, ceiling) {
            let mut starts = self.relaxed_starts(&covered, max_length, ceiling, work / 2)?;
            starts.push(canonical.code.clone());
            starts.retain(|code| code.mean_length(source).is_ok_and(|size| size < ceiling));
            let share = work / starts.len().max(1) as u64;
            let polished =
                starts.into_par_iter().with_max_len(1).map(|s| self.polish(s, source, share));
            found.extend(polished.collect::<Result<Vec<_>, _>>()?);
        }

        let mut points = vec![canonical, best];
        for Candidate { code, size, delay } in undominated(found) {
            let gains = is_below(delay, points[points.len() - 1].profile.delay.get(self.objective));
            let (is_free, is_fix_free) = (!is_below(least, size), code.is_fix_free());
            if !(gains || (is_free && is_fix_free)) {
                continue;
            }
            let profile = Profile::of(&code, source)?;
            if gains && is_free {
                points[1] = point(Family::Huffman, code.clone(), profile.clone(), false);
            }
            if is_fix_free {
                points.push(point(Family::FixFree, code, profile, fix_free.proven_optimal));
            } else if !is_free {
                points.push(point(Family::Relaxed, code, profile, false));
            }
        }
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
    fn polish(&self, start: PrefixCode, source: &Source, work: u64) -> Result<Candidate, Error> {
        let vectors = [start.lengths()];
        let codes = if search::count(&vectors, source)?.1 <= work {
            self.progress.advance(work);
            vec![exhaustive::best(&vectors, source, self.objective, &Progress::new())?.0]
        } else {
            local::search(self, &[start], source, work)
        };
        let Measured { code, delay, .. } = self.best_of(codes, source)?;
        Ok(Candidate { size: code.mean_length(source)?, code, delay: delay.get(self.objective) })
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

/// A code that may belong to the frontier. Its analysis is too large to keep for all of them.
struct Candidate {
    code: PrefixCode,
    size: f64,
    delay: f64,
}

/// Those that no other matches in both size and delay, the smallest first.
fn undominated(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    candidates.sort_by(|a, b| a.size.total_cmp(&b.size));
    let mut front: Vec<Candidate> = Vec::new();
    for candidate in candidates {
        if front.last().is_none_or(|last| is_below(candidate.delay, last.delay)) {
            front.pop_if(|last| !is_below(last.size, candidate.size));
            front.push(candidate);
        }
    }
    front
}
