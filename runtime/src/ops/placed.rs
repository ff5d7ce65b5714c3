//! Forks whose tasks say where their data lives.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::{iter, panic, thread};

use super::{fork, gather};
use crate::ledger::{self, Event};
use crate::pool::Pool;
use crate::sched::Worker;

/// A [`fork`] in which each task has a `place` from 0 to 1, such as where its data lies in an array
/// or a tree. The workers share that interval out evenly, neighbours on the machine getting
/// neighbouring parts. Each runs its own tasks first, and then helps the nearest others.
///
/// So passes over the same data bring each part to the worker whose cache and NUMA node have it.
/// Unlike `fork` it allocates, and is meant for tasks of many microseconds.
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
///
/// let parts: Vec<AtomicUsize> = (0..64).map(AtomicUsize::new).collect();
/// for _pass in 0..3 {
///     bway_runtime::fork_at(64, |i| i as f64 / 64.0, |i| _ = parts[i].fetch_add(1, Relaxed));
/// }
/// assert_eq!(parts[10].load(Relaxed), 13);
/// ```
pub fn fork_at(count: usize, place: impl Fn(usize) -> f64 + Sync, task: impl Fn(usize) + Sync) {
    if ledger::with(|_| ()).is_some() {
        return fork(count, announced(place, task));
    }
    gather_at(count, place, task);
}

/// A [`gather`] whose tasks are placed as in [`fork_at`].
pub fn gather_at<T: Send>(
    count: usize,
    place: impl Fn(usize) -> f64 + Sync,
    task: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    if ledger::with(|_| ()).is_some() {
        return gather(count, announced(place, task));
    }
    let results: Vec<Mutex<Option<thread::Result<T>>>> =
        (0..count).map(|_| Mutex::new(None)).collect();
    run_placed(count, &place, &|index| {
        let result = panic::catch_unwind(panic::AssertUnwindSafe(|| task(index)));
        *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    let results = results.into_iter().map(|slot| slot.into_inner().ok().flatten());
    let outcome: thread::Result<Vec<T>> = results.map(|it| it.expect("every task ran")).collect();
    outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
}

fn run_placed(count: usize, place: &(dyn Fn(usize) -> f64 + Sync), task: &(dyn Fn(usize) + Sync)) {
    let Some(workers) = Worker::with_current(|worker| worker.map(Worker::pool_size)) else {
        return Pool::global().install(|| run_placed(count, place, task));
    };
    // For each part of the interval, its tasks and how many of them have been claimed.
    let mut parts: Vec<(Vec<usize>, AtomicUsize)> =
        iter::repeat_with(Default::default).take(workers).collect();
    for index in 0..count {
        parts[((place(index) * workers as f64) as usize).min(workers - 1)].0.push(index);
    }
    recruit(&AtomicBool::new(false), &|worker| {
        for (part, distance) in worker.parts() {
            let (tasks, claimed) = &parts[part];
            // Looking first keeps the line of a finished part shared.
            let claim = || {
                tasks
                    .get(claimed.load(Relaxed))
                    .and_then(|_| tasks.get(claimed.fetch_add(1, Relaxed)))
            };
            for &index in iter::from_fn(claim) {
                worker.count_placed(distance);
                task(index);
            }
        }
    });
}

/// Has every idle worker `serve`, until one is `done`. Each offers two more calls while it serves, so a
/// node needs only one steal from afar: the rest of its workers find their calls nearby.
fn recruit(done: &AtomicBool, serve: &(dyn Fn(&Worker) + Sync)) {
    if !done.load(Relaxed) {
        fork(3, |call| match call {
            0 => {
                Worker::with_current(|worker| serve(worker.expect("forked tasks run on workers")));
                done.store(true, Relaxed);
            }
            _ => recruit(done, serve),
        });
    }
}

/// A metered task, which first tells an observer its place.
fn announced<T>(
    place: impl Fn(usize) -> f64 + Sync,
    task: impl Fn(usize) -> T + Sync,
) -> impl Fn(usize) -> T + Sync {
    move |index| {
        let place = place(index);
        ledger::with(|ledger| ledger.tell(Event::Placed { place }));
        task(index)
    }
}
