use huffcode::{EquivalentCodes, LengthVector, PrefixCode, Source};
use rayon::prelude::*;

use crate::{
    Delay, Effort, Error, Lengths, Method, Objective, Profile, Progress, TopM,
    delay::{Measured, is_below},
    exhaustive, local,
};

/// The result of [`Search::run`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The code. Unless M picked it, it is never worse than the canonical one.
    pub code: PrefixCode,
    /// Its figures.
    pub profile: Profile,
    /// The delay of the canonical code.
    pub canonical: Delay,
    /// The method that found it, which is never [`Method::Auto`].
    pub method: Method,
    /// Whether every code of that size was compared with it, exactly.
    pub proven_optimal: bool,
    /// With [`Method::MMeasure`], the number of codes that have the highest M.
    pub ties: Option<u64>,
}

/// The settings of a search.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Search {
    pub(crate) method: Method,
    pub(crate) effort: Effort,
    pub(crate) objective: Objective,
    pub(crate) seed: u64,
    pub(crate) progress: Progress,
}

impl Search {
    /// The method auto at normal effort, for the mean delay.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method of [`run`](Self::run).
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The budget of work.
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// The delay to make small.
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// The seed of the random choices.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A handle to watch or stop the search.
    pub fn progress(self, progress: &Progress) -> Self {
        Self { progress: progress.clone(), ..self }
    }

    /// The code of least delay with these lengths.
    pub fn run(&self, source: &Source, lengths: &Lengths) -> Result<Found, Error> {
        let (vectors, is_all) = lengths.vectors(source)?;
        vectors[0].mean_length(source)?;
        let (codes, work) = count(&vectors, source)?;
        let method = match self.method {
            Method::Auto if codes <= 2 || work <= self.effort.work() => Method::Exhaustive,
            Method::Auto => Method::Local,
            method => method,
        };
        let top = (method == Method::MMeasure).then(|| TopM::watched(&vectors[0], &self.progress));
        let top = top.transpose()?;
        if method == Method::Exhaustive {
            for lengths in &vectors {
                let limit = exhaustive::limit_for(lengths);
                exhaustive::count(&EquivalentCodes::for_source(lengths, source)?, limit)?;
            }
        }
        let search = || {
            let (finalists, is_complete) = match &top {
                Some(top) => (vec![top.code.clone()], false),
                None if method == Method::Exhaustive => {
                    self.progress.begin(codes);
                    let best = exhaustive::best(&vectors, source, self.objective, &self.progress);
                    best.map(|(code, is_complete)| (vec![code], is_complete))?
                }
                None => {
                    self.progress.begin(self.effort.work());
                    let starts: Vec<_> = vectors.iter().map(PrefixCode::canonical).collect();
                    (local::search(self, &starts, source, self.effort.work()), false)
                }
            };
            Ok::<_, Error>((self.best_of(finalists, source)?, is_complete))
        };
        let canonical = || Measured::new(PrefixCode::canonical(&vectors[0]), source);
        let (searched, canonical) = rayon::join(search, canonical);
        let ((found, is_complete), canonical) = (searched?, canonical?);
        let gains = is_below(found.delay.get(self.objective), canonical.delay.get(self.objective));
        let chosen = if gains || top.is_some() { &found } else { &canonical };
        Ok(Found {
            code: chosen.code.clone(),
            profile: Profile::of_measured(chosen, source)?,
            canonical: canonical.delay,
            method,
            proven_optimal: is_complete && is_all,
            ties: top.map(|top| top.ties),
        })
    }

    /// The first of the codes that has the least delay.
    pub(crate) fn best_of(
        &self,
        codes: Vec<PrefixCode>,
        source: &Source,
    ) -> Result<Measured, Error> {
        let measured: Vec<_> =
            codes.into_par_iter().map(|code| Measured::new(code, source)).collect();
        let delay = |measured: &Result<Measured, Error>| {
            measured.as_ref().map_or(f64::INFINITY, |measured| measured.delay.get(self.objective))
        };
        let better = |best, next| if is_below(delay(&next), delay(&best)) { next } else { best };
        measured.into_iter().reduce(better).unwrap_or(Err(huffcode::Error::Empty.into()))
    }
}

/// The codes of all these vectors, and the work of analysing them. Both saturate.
pub(crate) fn count(vectors: &[LengthVector], source: &Source) -> Result<(u64, u64), Error> {
    vectors.iter().try_fold((0u64, 0u64), |(codes, work), lengths| {
        let more =
            EquivalentCodes::for_source(lengths, source)?.total().to_u64().unwrap_or(u64::MAX);
        let more_work = more.saturating_mul(exhaustive::analysis_work(lengths));
        Ok((codes.saturating_add(more), work.saturating_add(more_work)))
    })
}

/// A low-delay code with these lengths, from a search at low effort that computes no figures.
pub fn quick_code(source: &Source, lengths: &LengthVector) -> Result<PrefixCode, Error> {
    lengths.mean_length(source)?;
    let starts = [PrefixCode::canonical(lengths)];
    Ok(local::search(&Search::new(), &starts, source, Effort::Low.work()).swap_remove(0))
}
