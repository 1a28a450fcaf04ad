use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Reports the progress of one step.
pub(crate) struct Tracker<'a> {
    name: &'a str,
    report: &'a (dyn Fn(&str, f64) + Sync),
    done: AtomicU64,
}

impl<'a> Tracker<'a> {
    pub fn new(name: &'a str, report: &'a (dyn Fn(&str, f64) + Sync)) -> Self {
        report(name, 0.0);
        Self { name, report, done: AtomicU64::new(0) }
    }

    pub fn advance(&self, by: u64, total: u64) {
        (self.report)(self.name, (self.done.fetch_add(by, Relaxed) + by) as f64 / total as f64);
    }
}
