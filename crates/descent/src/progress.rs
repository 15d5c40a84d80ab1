//! How long work tells a front that it is getting on.

/// Takes reports from any thread.
pub trait Progress: Sync {
    /// A job of `total` units starts.
    fn begin(&self, label: &str, total: u64);
    /// So many more units are done.
    fn advance(&self, units: u64);
}

/// Shows nothing.
pub struct Silent;

impl Progress for Silent {
    fn begin(&self, _: &str, _: u64) {}
    fn advance(&self, _: u64) {}
}
