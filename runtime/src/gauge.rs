//! Counts that the engines keep up to date, for another thread to show.

use crate::processor::Processor;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Only one controller may write to it at a time.
#[derive(Default)]
pub struct Gauge {
    /// The most that one search or projection has held.
    pub states: AtomicUsize,
    /// Those of projections.
    pub actions: AtomicUsize,
    /// How far backward induction has come.
    pub horizon: AtomicUsize,
}

impl Gauge {
    pub const fn new() -> Gauge {
        Gauge { states: AtomicUsize::new(0), actions: AtomicUsize::new(0), horizon: AtomicUsize::new(0) }
    }
}

impl Processor<'_> {
    /// Whether an engine may hold so many states.
    #[inline]
    pub(crate) fn allows_states(&self, count: u64) -> bool {
        if let Some(gauge) = self.gauge {
            gauge.states.store(gauge.states.load(Relaxed).max(count as usize), Relaxed);
        }
        count <= self.max_states
    }

    #[inline]
    pub(crate) fn count_actions(&self, done: u64) {
        if let Some(gauge) = self.gauge {
            gauge.actions.store(gauge.actions.load(Relaxed).wrapping_add(done as usize), Relaxed);
        }
    }

    pub(crate) fn show_horizon(&self, horizon: u64) {
        if let Some(gauge) = self.gauge {
            gauge.horizon.store(horizon as usize, Relaxed);
        }
    }
}
