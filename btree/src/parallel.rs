//! Sharing out work whose pieces are large, and cost something to put together.
//!
//! All of the tree's forks are made here, so that none waits for a worker to come free. Each operation that
//! forks is [`isolate`]d, as its caller may hold a lock.
//!
//! Inlined, a fork or a join would save a few nanoseconds, and be compiled again for each kind of tree.

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use bway_runtime::isolate;
use bway_runtime::meter::{Array, Switch};
use bway_runtime::{without_waiting, worker_count};

/// Calls `body` with the number of pieces to make of `len` items: one for each worker, but none of fewer
/// than `least`. Small work starts no pool.
pub(crate) fn with_pieces<R>(len: usize, least: usize, body: impl FnOnce(usize) -> R) -> R {
    match if len < 2 * least { 1 } else { worker_count().min(len / least) } {
        1 => body(1),
        pieces => isolate(|| body(pieces)),
    }
}

/// No panic leaves anything half done under one of our locks, so poison is passed over.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A `fork` that is compiled once, here.
pub(crate) fn fork(count: usize, task: &(dyn Fn(usize) + Sync)) {
    without_waiting(|| bway_runtime::fork(count, task));
}

pub(crate) fn fork_at(
    count: usize,
    place: &(dyn Fn(usize) -> f64 + Sync),
    task: &(dyn Fn(usize) + Sync),
) {
    without_waiting(|| bway_runtime::fork_at(count, place, task));
}

pub(crate) fn gather<T: Send>(count: usize, task: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    without_waiting(|| bway_runtime::gather(count, task))
}

pub(crate) fn gather_at<T: Send>(
    count: usize,
    place: &(dyn Fn(usize) -> f64 + Sync),
    task: &(dyn Fn(usize) -> T + Sync),
) -> Vec<T> {
    without_waiting(|| bway_runtime::gather_at(count, place, task))
}

/// [`Array::gather`].
pub(crate) trait Gather<T> {
    fn gathered(count: usize, task: impl Fn(usize) -> T + Sync) -> Self;
}

impl<T: Send, M: Switch> Gather<T> for Array<T, M> {
    #[inline]
    fn gathered(count: usize, task: impl Fn(usize) -> T + Sync) -> Self {
        without_waiting(|| Self::gather(count, task))
    }
}

/// A `join` of one task on two inputs. The join itself is compiled once, here.
pub(crate) fn both<T: Send, R: Send>(first: T, second: T, task: impl Fn(T) -> R + Sync) -> (R, R) {
    let side = |input: T| Side { task: &task, input: Some(input), result: None };
    let (mut first, mut second) = (side(first), side(second));
    join_sides(&mut first, &mut second);
    (first.into_result(), second.into_result())
}

fn join_sides(first: &mut dyn Run, second: &mut dyn Run) {
    without_waiting(|| bway_runtime::join(|| first.run(), || second.run()));
}

trait Run: Send {
    fn run(&mut self);
}

struct Side<'a, F, T, R> {
    task: &'a F,
    input: Option<T>,
    result: Option<R>,
}

impl<F, T, R> Side<'_, F, T, R> {
    fn into_result(self) -> R {
        self.result.expect("a join runs both sides")
    }
}

impl<F: Fn(T) -> R + Sync, T: Send, R: Send> Run for Side<'_, F, T, R> {
    fn run(&mut self) {
        self.result = self.input.take().map(self.task);
    }
}
