//! Two tasks: offer the second, run the first, then take the second back or wait for its thief.

use std::panic;

use super::job::{JobRef, StackJob, catch, while_exposed};
use super::worker::Worker;

impl Worker {
    #[inline]
    pub fn join<A, B: Send>(
        &self,
        first: impl FnOnce() -> A,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let job = StackJob::new(&self.thread, second);
        let first = while_exposed(|| {
            // SAFETY: a `StackJob` may run anywhere, and we stay until it is back or has run.
            self.push(unsafe { JobRef::new(&job) });
            let first = catch(first);
            if !self.take_back() {
                self.wait(&job.latch);
            }
            first
        });
        match (first, job.finish()) {
            (Ok(first), Ok(second)) => (first, second),
            (Err(payload), _) | (_, Err(payload)) => panic::resume_unwind(payload),
        }
    }
}
