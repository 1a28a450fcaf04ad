use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

/// A handle through which another thread watches a search, or stops it. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    planned: AtomicU64,
    done: AtomicU64,
    stopped: AtomicBool,
}

impl Progress {
    /// A handle for [`Search::progress`](crate::Search::progress).
    pub fn new() -> Self {
        Self::default()
    }

    /// The share of the planned work that is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.0.done.load(Relaxed) as f64 / self.0.planned.load(Relaxed).max(1) as f64).min(1.0)
    }

    /// Makes the search return soon, with the best code so far.
    pub fn stop(&self) {
        self.0.stopped.store(true, Relaxed);
    }

    /// Whether [`stop`](Self::stop) was called.
    pub fn is_stopped(&self) -> bool {
        self.0.stopped.load(Relaxed)
    }

    pub(crate) fn begin(&self, work: u64) {
        self.0.done.store(0, Relaxed);
        self.0.planned.store(work, Relaxed);
    }

    pub(crate) fn advance(&self, work: u64) {
        self.0.done.fetch_add(work, Relaxed);
    }
}
