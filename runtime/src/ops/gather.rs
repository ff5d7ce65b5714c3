//! Forks whose tasks write their results straight into one vector.
#![allow(unsafe_code)]

use super::dispatch::try_fork;
use super::placed::Place;

/// A [`fork`](crate::fork) whose tasks each write a result into one contiguous block, in order.
///
/// ```
/// let words = ["fork", "and", "gather"];
/// assert_eq!(bway_runtime::gather(3, |i| words[i].len()), [4, 3, 6]);
/// ```
pub fn gather<T: Send>(count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    collect(count, None, &task)
}

/// A [`gather`] whose tasks are placed as in [`fork_at`](crate::fork_at).
pub fn gather_at<T: Send>(
    count: usize,
    place: impl Fn(usize) -> f64 + Sync,
    task: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    collect(count, Some(&place), &task)
}

/// A `dyn Fn` with one method, so that [`collect`] is compiled once for each type of result.
trait Produce<T>: Sync {
    fn produce(&self, index: usize) -> T;
}

impl<T, F: Fn(usize) -> T + Sync> Produce<T> for F {
    #[inline(always)]
    fn produce(&self, index: usize) -> T {
        self(index)
    }
}

/// If any task panics, the others' results are dropped.
#[inline(never)]
fn collect<T: Send>(count: usize, place: Option<Place<'_>>, task: &dyn Produce<T>) -> Vec<T> {
    let mut results: Vec<T> = Vec::with_capacity(count);
    let slots = Slots(results.as_mut_ptr());
    let fill = |index: usize| {
        let result = task.produce(index);
        // SAFETY: `try_fork` gives each index below the capacity to exactly one task.
        unsafe { slots.at(index).write(result) };
    };
    if let Err(failure) = try_fork(count, place, &fill, size_of::<T>()) {
        for index in 0..count {
            if !failure.contains(index) {
                // SAFETY: every task ran, so one that did not panic wrote its slot.
                unsafe { slots.at(index).drop_in_place() };
            }
        }
        failure.resume();
    }
    // SAFETY: every task ran, and wrote its slot.
    unsafe { results.set_len(count) };
    results
}

/// The spare capacity of a vector, shared by tasks that each write a slot of their own.
struct Slots<T>(*mut T);

// SAFETY: sharing `Slots` only moves values of `T` to the vector's thread.
unsafe impl<T: Send> Sync for Slots<T> {}

impl<T> Slots<T> {
    fn at(&self, index: usize) -> *mut T {
        self.0.wrapping_add(index)
    }
}
