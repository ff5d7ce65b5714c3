//! Two tasks: offer the second, run the first, then take the second back or wait for its thief.

use std::panic;

use super::job::{JobRef, StackJob, catch};
use super::worker::Worker;

impl Worker {
    #[inline(always)]
    pub fn join<A, B: Send>(
        &self,
        first: impl FnOnce() -> A,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let job = StackJob::new(&self.thread, second);
        // SAFETY: a `StackJob` may run anywhere, and nothing unwinds until it is back or has run.
        let depth = self.offer(unsafe { JobRef::new(&job) });
        let first = catch(first);
        let is_back = self.take_back(depth);
        if !is_back {
            self.wait(&job.latch);
        }
        self.station.tally.tasks.add(2);
        // SAFETY: a job that is back has not run, and one whose latch is open has.
        let second = || unsafe { job.finish(!is_back) };
        match first {
            Ok(first) => (first, second()),
            Err(payload) => {
                drop(catch(second));
                panic::resume_unwind(payload)
            }
        }
    }
}
