//! What each worker has done. Only the worker writes its tally, so counting needs no atomic step.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::topology::Distance;

const DISTANCES: usize = Distance::ALL.len();

/// One worker's counts since its pool started.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkerStats {
    /// The tasks of forks that it ran, and both tasks of each join that it made.
    pub tasks: u64,
    /// Sweeps over its victims that found nothing.
    pub failed_steals: u64,
    /// The times that it went to sleep.
    pub parks: u64,
    /// The time that it spent looking for work, or asleep.
    pub idle: Duration,
    steals: [u64; DISTANCES],
}

impl WorkerStats {
    /// The jobs that it took from workers at this distance, and the tasks that were placed on them.
    pub fn steals(&self, distance: Distance) -> u64 {
        self.steals[distance as usize]
    }

    /// What happened after `earlier`.
    #[must_use]
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            tasks: self.tasks.saturating_sub(earlier.tasks),
            failed_steals: self.failed_steals.saturating_sub(earlier.failed_steals),
            parks: self.parks.saturating_sub(earlier.parks),
            idle: self.idle.saturating_sub(earlier.idle),
            steals: std::array::from_fn(|i| self.steals[i].saturating_sub(earlier.steals[i])),
        }
    }
}

#[derive(Default)]
pub(super) struct Count(AtomicU64);

impl Count {
    #[inline(always)]
    pub fn add(&self, more: u64) {
        self.0.store(self.get().wrapping_add(more), Relaxed);
    }

    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

#[repr(align(128))]
pub(super) struct Tally {
    pub tasks: Count,
    pub failed_steals: Count,
    pub parks: Count,
    pub steals: [Count; DISTANCES],
    /// Twice the idle nanoseconds. During a spell of idleness: less twice its start, plus one.
    idle: Count,
    epoch: Instant,
}

impl Tally {
    pub fn new() -> Self {
        let [tasks, failed_steals, parks, idle] = Default::default();
        Self {
            tasks,
            failed_steals,
            parks,
            steals: Default::default(),
            idle,
            epoch: Instant::now(),
        }
    }

    /// What ends a spell of idleness now, when it is added.
    fn stamp(&self) -> u64 {
        (2 * self.epoch.elapsed().as_nanos() as u64).wrapping_sub(1)
    }

    pub fn begin_idling(&self) {
        self.idle.add(self.stamp().wrapping_neg());
    }

    pub fn end_idling(&self) {
        self.idle.add(self.stamp());
    }

    /// Any thread.
    pub fn read(&self) -> WorkerStats {
        let idle = self.idle.get();
        let idle = if idle % 2 == 1 { idle.wrapping_add(self.stamp()) } else { idle };
        WorkerStats {
            tasks: self.tasks.get(),
            failed_steals: self.failed_steals.get(),
            parks: self.parks.get(),
            idle: Duration::from_nanos(idle / 2),
            steals: self.steals.each_ref().map(Count::get),
        }
    }
}
