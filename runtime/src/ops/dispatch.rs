//! Which way a fork goes. From here down, nothing is generic in its tasks.

use super::cold;
use super::placed::{self, Place};
use crate::ledger::{self, Event};
use crate::sched::{Failure, Panics, Tasks, Worker};

pub(super) fn fork(count: usize, place: Option<Place<'_>>, tasks: &dyn Tasks) {
    try_fork(count, place, tasks, 0).unwrap_or_else(|failure| failure.resume());
}

/// Runs no task twice. If it returns, each of `0..count` has returned or is in the failure: the
/// memory safety of `gather` rests on that. A metered task pays for writing `result_bytes`.
pub(super) fn try_fork(
    count: usize,
    place: Option<Place<'_>>,
    tasks: &dyn Tasks,
    result_bytes: usize,
) -> Result<(), Failure> {
    let mut panics = Panics::default();
    match place {
        None => Worker::with_visible(|worker| match worker {
            Some(worker) => worker.fork(0..count, tasks, &panics),
            None => cold::fork(count, tasks, result_bytes, &panics),
        }),
        Some(place) if ledger::with(|_| ()).is_none() => placed::fork(count, place, tasks, &panics),
        Some(place) => {
            let announced = |index: usize| {
                let place = place(index);
                ledger::with(|ledger| ledger.tell(Event::Placed { place }));
                tasks.run_one(index);
            };
            cold::fork(count, &announced, result_bytes, &panics);
        }
    }
    panics.finish()
}
