//! Two tasks: offer the second, run the first, then take the second back or wait for its thief.

use std::any::Any;
use std::panic;

use super::context::with_own;
use super::job::{Offer, StackJob, catch};
use super::station::Station;

/// Joins on this thread's worker. If it has none, or that is hidden, `otherwise` gets the tasks.
#[inline(always)]
pub(crate) fn join<A, B: Send, F: FnOnce() -> A, G: FnOnce() -> B + Send>(
    first: F,
    second: G,
    otherwise: impl FnOnce(F, G) -> (A, B),
) -> (A, B) {
    Station::with_visible(|station| {
        let Some(station) = station else { return otherwise(first, second) };
        let job = StackJob::new(second);
        station.tally.tasks.add(2);
        // SAFETY: a `StackJob` may run anywhere, and nothing unwinds until it is back or has run.
        let depth = station.offer(unsafe { Offer::new(&job) });
        // SAFETY: the job is on offer until `take_back`, and is finished once.
        unsafe {
            match catch(first) {
                Ok(first) if station.take_back(depth) => (first, job.finish(false)),
                Ok(first) => (first, await_thief(&job)),
                Err(payload) => finish_and_resume(&job, payload),
            }
        }
    })
}

/// # Safety
///
/// A thief has the job, and it has not been finished.
#[cold]
#[inline(never)]
unsafe fn await_thief<R: Send>(job: &StackJob<impl FnOnce() -> R + Send, R>) -> R {
    // SAFETY: a thief's job has been shared, and after the wait its latch is open.
    unsafe {
        with_own(|worker| worker.wait(job.latch()));
        job.finish(true)
    }
}

/// The first task panicked, and the second must still run.
///
/// # Safety
///
/// The job is the newest on offer, and has not been finished.
#[cold]
#[inline(never)]
unsafe fn finish_and_resume<R: Send>(
    job: &StackJob<impl FnOnce() -> R + Send, R>,
    payload: Box<dyn Any + Send>,
) -> ! {
    let is_back = with_own(|worker| worker.station.take_back(worker.station.private.depth()));
    // SAFETY: a job that is not back is with a thief.
    drop(catch(|| unsafe { if is_back { job.finish(false) } else { await_thief(job) } }));
    panic::resume_unwind(payload)
}
