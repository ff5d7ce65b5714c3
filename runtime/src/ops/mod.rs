//! The forks that users call. Each runs on the calling worker, or else with the global pool's help.

mod enter;

mod cold;
mod placed;

mod dispatch;

mod gather;

use std::ops::Range;

pub use enter::without_waiting;
pub use gather::{gather, gather_at};

use crate::ledger;
use crate::pool::Pool;
use crate::sched::{self, Call, Panics, Task, Worker};

/// Runs two closures, in parallel if a worker is free, and returns both results.
///
/// ```
/// fn sum(values: &[u64]) -> u64 {
///     if values.len() <= 1024 {
///         return values.iter().sum();
///     }
///     let (left, right) = values.split_at(values.len() / 2);
///     let (left, right) = bway_runtime::join(|| sum(left), || sum(right));
///     left + right
/// }
/// assert_eq!(sum(&[1; 5000]), 5000);
/// ```
#[inline(always)]
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    sched::join(first, second, cold::join)
}

/// The B-way fork: runs `task(0)` to `task(count - 1)` in parallel, and joins them all at once.
/// It allocates nothing.
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
///
/// let total = AtomicUsize::new(0);
/// bway_runtime::fork(5, |i| {
///     total.fetch_add(i, Relaxed);
/// });
/// assert_eq!(total.into_inner(), 10);
/// ```
pub fn fork(count: usize, task: impl Fn(usize) + Sync) {
    Worker::with_visible(|worker| {
        let Some(worker) = worker else { return dispatch::fork(count, None, &task) };
        let mut panics = Panics::default();
        worker.fork_inlined(count, &task, &panics);
        panics.resume_if_any();
    });
}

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
    dispatch::fork(count, Some(&place), &task);
}

/// Runs `body` for each index of `range`, as a tree of [`fork`]s at most `arity` wide and as
/// shallow as that allows. An arity below 2 counts as 2.
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
///
/// let cells: Vec<AtomicUsize> = (0..1000).map(AtomicUsize::new).collect();
/// bway_runtime::parallel_for(0..1000, 16, |i| cells[i].store(2 * i, Relaxed));
/// assert_eq!(cells[999].load(Relaxed), 1998);
/// ```
pub fn parallel_for(range: Range<usize>, arity: usize, body: impl Fn(usize) + Sync) {
    fn descend(range: Range<usize>, arity: usize, body: &(impl Fn(usize) + Sync)) {
        if range.len() <= arity {
            return fork(range.len(), |i| body(range.start + i));
        }
        let (count, part) = subranges(range, arity);
        fork(count, |index| descend(part(index), arity, body));
    }
    descend(range, arity.max(2), &body);
}

/// Cuts a range longer than `arity` into at most that many, each but the last a power of it long.
pub(crate) fn subranges(
    range: Range<usize>,
    arity: usize,
) -> (usize, impl Fn(usize) -> Range<usize> + Sync) {
    let step = arity.pow((range.len() - 1).ilog(arity));
    (range.len().div_ceil(step), move |index: usize| {
        let start = range.start + index * step;
        start..range.end.min(start.saturating_add(step))
    })
}

/// Runs `body` on the calling thread alone, as the only worker of a pool of its own. Its forks and bulk
/// operations neither start nor use another thread, unless it calls [`Pool::install`].
///
/// ```
/// use bway_runtime::{gather, sequential};
///
/// let me = std::thread::current().id();
/// assert_eq!(sequential(|| gather(3, |_| std::thread::current().id())), [me; 3]);
/// ```
pub fn sequential<R>(body: impl FnOnce() -> R) -> R {
    sched::alone(true, body)
}

/// Runs `body` so that a thread which waits within it helps only with what `body` forked. Whatever lock
/// the caller holds, no other task can then come to want it on the same stack.
///
/// It serves `bway-btree`, and is not part of the stable interface.
#[doc(hidden)]
pub fn isolate<R>(body: impl FnOnce() -> R) -> R {
    fn run(task: &mut dyn Task) {
        Worker::with_current(|worker| match worker {
            Some(worker) => worker.isolate(task),
            // Each fork from outside has a scope of its own.
            None => task.run(),
        });
    }
    let mut call = Call::new(body);
    run(&mut call);
    call.into_result()
}

/// The position among its pool's workers of the one that the calling thread is, or stands in for. The
/// tasks of a fork always have one, which no other thread has meanwhile. Within [`sequential`] it is 0,
/// even on another worker of a pool, and so it is for every caller of a global pool that has no threads.
pub fn worker_index() -> Option<usize> {
    if sched::is_alone() {
        return Some(0);
    }
    Worker::with_current(|worker| worker.map(|worker| worker.index()))
}

/// The number of workers that a fork made here would have: the calling worker's pool's, or else the
/// global pool's. In a metered run it is [the model's](crate::meter::Meter::workers).
pub fn worker_count() -> usize {
    let of_pool = || {
        Worker::with_current(|worker| match worker {
            _ if sched::is_alone() => 1,
            Some(worker) => worker.pool_size(),
            None => Pool::global().threads(),
        })
    };
    ledger::with(|ledger| ledger.model.workers).unwrap_or_else(of_pool)
}
