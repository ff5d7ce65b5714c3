//! A fork whose tasks write their results straight into one vector.

use std::sync::{Mutex, PoisonError};
use std::{mem, panic};

use super::job::catch;
use super::worker::Worker;

/// The spare capacity of a vector, shared by tasks that each write a slot of their own.
struct Slots<T>(*mut T);

// SAFETY: sharing `Slots` only moves values of `T` to the vector's thread.
unsafe impl<T: Send> Sync for Slots<T> {}

impl<T> Slots<T> {
    fn at(&self, index: usize) -> *mut T {
        self.0.wrapping_add(index)
    }
}

/// Notes a task's index if it unwinds.
struct Unfinished<'a>(&'a Mutex<Vec<usize>>, usize);

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(self.1);
    }
}

impl Worker {
    /// The results of `count` tasks, in order. If any task panics, the others' results are dropped.
    pub fn gather<T: Send>(&self, count: usize, task: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        let mut results: Vec<T> = Vec::with_capacity(count);
        let slots = Slots(results.as_mut_ptr());
        let failed: Mutex<Vec<usize>> = Mutex::default();
        let fill = |index: usize| {
            let unfinished = Unfinished(&failed, index);
            let result = task(index);
            mem::forget(unfinished);
            // SAFETY: `fork` gives each index below the capacity to exactly one task.
            unsafe { slots.at(index).write(result) };
        };
        if let Err(payload) = catch(|| self.fork(count, &fill)) {
            let mut failed = failed.into_inner().unwrap_or_else(PoisonError::into_inner);
            failed.sort_unstable();
            for index in (0..count).filter(|index| failed.binary_search(index).is_err()) {
                // SAFETY: every task ran, so one that did not fail wrote its slot.
                unsafe { slots.at(index).drop_in_place() };
            }
            panic::resume_unwind(payload);
        }
        // SAFETY: every task ran and wrote its slot.
        unsafe { results.set_len(count) };
        results
    }
}
