//! Forking for a list of jobs, and for a tree of lists.

use std::ops::Range;

use bway_runtime::meter::{Array, Switch};

use crate::block::written;
use crate::paper::Locker;
use crate::parallel::Gather;

/// A task drops so many lists that have no others below them.
const FEW_LISTS: usize = 16;

/// The results of `task` for all `jobs`. They are forked, unless there is only one or they are to run `in_turn`.
#[inline(never)]
pub(super) fn each<M: Switch, J: Sync, T: Send>(
    jobs: Vec<J>,
    in_turn: bool,
    task: &(dyn Fn(&J) -> T + Sync),
) -> Vec<T> {
    if in_turn || jobs.len() <= 1 {
        let mut results: Vec<T> = Vec::with_capacity(jobs.len());
        for job in &jobs {
            results.push(task(job));
        }
        return results;
    }
    let jobs: Array<J, M> = written(jobs);
    let results = Array::<T, M>::gathered(jobs.len(), |index| task(jobs.get(index)));
    results.read_all();
    results.into_vec()
}

/// A tree of lists, which the tasks of one pass leave for those of the next.
pub(super) trait Nested<M: Switch>: Sized + Send {
    /// Whether it is O(1) blocks, with no list below it.
    fn is_flat(&self) -> bool;

    /// What is just below it. The rest is dropped.
    fn into_parts(self) -> Option<Array<Self, M>>;

    /// Drops it in parallel. A plain drop would visit all of its lists in turn.
    #[inline(never)]
    fn free(self) {
        let Some(parts) = self.into_parts() else { return };
        parts.read_all();
        let mut lockers: Vec<Locker<Self>> = Vec::with_capacity(parts.len());
        let mut jobs: Vec<Range<usize>> = Vec::new();
        let mut last_is_flat = false;
        for (index, part) in parts.into_vec().into_iter().enumerate() {
            match jobs.last_mut() {
                Some(job) if last_is_flat && part.is_flat() && job.len() < FEW_LISTS => {
                    job.end += 1
                }
                _ => jobs.push(index..index + 1),
            }
            last_is_flat = part.is_flat();
            lockers.push(Locker::new(part));
        }
        let lockers: Array<Locker<Self>, M> = written(lockers);
        each::<M, _, _>(jobs, false, &|job| {
            for locker in lockers.read(job.clone()) {
                locker.take().free();
            }
        });
    }
}
