//! Handing a closure to a pool's own threads, and waiting for it.

use std::ptr;

use super::job::{Offer, StackJob, while_exposed};
use super::registry::Registry;
use super::scope::Scope;
use super::search::pause;
use super::task::Task;
use super::waiters::Wants;
use super::worker::Worker;

/// A short task is over in these pauses, before its caller could block and wake. More would keep a
/// worker from the caller's CPU.
const PAUSES: u32 = 4;

impl Registry {
    /// Runs `task` on one of this registry's workers and waits for it. Any thread. False if the registry
    /// is closed, and the task has not run.
    pub fn install(&self, task: &mut (dyn Task + Send)) -> bool {
        Worker::with_current(|caller| {
            if caller.is_some_and(|worker| worker.belongs_to(self)) {
                task.run();
                return true;
            }
            let (job, scope) = (StackJob::new(|| task.run()), Scope::root());
            // Threads' stacks lie apart, so the address spreads them over the signals.
            let shared = &self.outsiders[ptr::from_ref(&job).addr() % self.outsiders.len()];
            let signal = caller.map_or(shared, |worker| &worker.station.signal);
            let run = || {
                // SAFETY: a `StackJob` may run anywhere. It, the signal and the scope stay until its latch opens.
                let (job, latch) = unsafe { (Offer::new(&job).share(signal, &scope), job.latch()) };
                self.inject(job, caller.is_some());
                if let Some(worker) = caller {
                    // The task may install back into our pool, whose last worker we may be.
                    return worker.work_until(Wants::Guests, latch);
                }
                (0..PAUSES).for_each(|_| pause(&|| latch.is_open()));
                if !latch.is_open() {
                    signal.wait_until(|| latch.is_open());
                }
            };
            // SAFETY: if it was run, the latch is open. If not, it holds only a reference.
            while_exposed(|| self.while_open(run)).map(|()| unsafe { job.finish(true) }).is_some()
        })
    }
}
