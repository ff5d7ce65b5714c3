//! Sharing out work whose pieces are large, and cost something to put together.
//!
//! Inlined, a fork or a join would save a few nanoseconds, and be compiled again for each kind of tree.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bway_runtime::{join, worker_count};

/// One piece for each worker, but none of fewer than `least` of the `len` items. Small work starts no
/// pool.
pub(crate) fn piece_count(len: usize, least: usize) -> usize {
    if len < 2 * least { 1 } else { worker_count().min(len / least) }
}

/// No panic leaves anything half done under one of our locks, so poison is passed over.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A `fork` that is compiled once, here.
pub(crate) fn fork(count: usize, task: &(dyn Fn(usize) + Sync)) {
    bway_runtime::fork(count, task);
}

/// A `join` of one task on two inputs. The join itself is compiled once, here.
pub(crate) fn both<T: Send, R: Send>(first: T, second: T, task: impl Fn(T) -> R + Sync) -> (R, R) {
    let side = |input: T| Side { task: &task, input: Some(input), result: None };
    let (mut first, mut second) = (side(first), side(second));
    join_sides(&mut first, &mut second);
    (first.into_result(), second.into_result())
}

fn join_sides(first: &mut dyn Run, second: &mut dyn Run) {
    join(|| first.run(), || second.run());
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
