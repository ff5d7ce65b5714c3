//! Entering a pool from a thread that is not one of its workers.

use std::sync::OnceLock;
use std::{ptr, thread};

use super::job::{Offer, StackJob, while_exposed};
use super::registry::Registry;
use super::sleep::Kinds;
use super::worker::Worker;

/// A short task is over before its caller could park and wake. Yielding waits for that without
/// keeping a worker from the caller's CPU.
const YIELDS: u32 = 8;

impl Registry {
    /// Runs `task` on one of this registry's workers and waits for it. Any thread.
    pub fn install<R: Send>(&self, task: impl FnOnce() -> R + Send) -> R {
        Worker::with_current(|caller| {
            if caller.is_some_and(|worker| ptr::eq(&*worker.registry, self)) {
                return task();
            }
            let owner = OnceLock::from(thread::current());
            let job = StackJob::new(task);
            while_exposed(|| {
                let kind = if caller.is_some() { Kinds::GUESTS } else { Kinds::ROOTS };
                // SAFETY: a `StackJob` may run anywhere, and we and `owner` stay until its latch opens.
                let (shared, latch) = unsafe { (Offer::new(&job).share(&owner), job.latch()) };
                self.inject(kind, shared);
                let mut yields = 0..YIELDS;
                while !latch.is_open() {
                    match caller {
                        // The task may install back into our pool, whose last worker we may be.
                        Some(worker) => worker.work_until(Kinds::GUESTS, &|| latch.is_open()),
                        None if yields.next().is_some() => thread::yield_now(),
                        None => thread::park(),
                    }
                }
            });
            // SAFETY: the latch is open.
            unsafe { job.finish(true) }
        })
    }
}
