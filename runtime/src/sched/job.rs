//! Jobs live on the stack of the thread that waits for them. A queue holds one word for each.

use std::cell::UnsafeCell;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::thread::{self, Thread};
use std::{mem, process};

use super::latch::Latch;

/// The first field of every kind of job: how to run it.
pub(super) struct Header {
    pub run: unsafe fn(JobRef),
}

/// The right to run a job once. It stands for one hold on the job's latch.
pub(super) struct JobRef(NonNull<Header>);

// SAFETY: `JobRef::new` requires a job that may run on any thread.
unsafe impl Send for JobRef {}

impl JobRef {
    /// # Safety
    ///
    /// `J` is `repr(C)`, starts with a [`Header`] made for it, and may run on any thread. The job
    /// stays where it is until this reference has been run or dropped.
    #[inline]
    pub unsafe fn new<J>(job: &J) -> Self {
        Self(NonNull::from(job).cast())
    }

    pub fn as_ptr<J>(&self) -> *const J {
        self.0.as_ptr().cast()
    }

    /// Runs the job. A panic in it is kept for its owner.
    pub fn run(self) {
        // SAFETY: by the contract of `new` the job is alive and the function is its own.
        unsafe { (self.0.as_ref().run)(self) }
    }
}

/// A closure that another thread may run, and the place for its outcome.
#[repr(C)]
pub(super) struct StackJob<'a, F, R> {
    header: Header,
    pub latch: Latch<'a>,
    task: UnsafeCell<Option<F>>,
    outcome: UnsafeCell<Option<thread::Result<R>>>,
}

impl<'a, F: FnOnce() -> R + Send, R: Send> StackJob<'a, F, R> {
    #[inline]
    pub fn new(owner: &'a Thread, task: F) -> Self {
        Self {
            header: Header { run: Self::run },
            latch: Latch::new(owner),
            task: UnsafeCell::new(Some(task)),
            outcome: UnsafeCell::new(None),
        }
    }

    /// # Safety
    ///
    /// `job` is the only reference made to a job of this type.
    unsafe fn run(job: JobRef) {
        let this: *const Self = job.as_ptr();
        // SAFETY: the owner leaves both cells alone until the latch opens, which is our last act.
        unsafe {
            *(*this).outcome.get() = (*(*this).task.get()).take().map(catch);
            Latch::release(&raw const (*this).latch);
        }
    }

    /// What the task returned. If no other thread has run it, it runs now.
    #[inline]
    pub fn finish(self) -> thread::Result<R> {
        match self.task.into_inner() {
            Some(task) => catch(task),
            None => self.outcome.into_inner().expect("a job that ran left its outcome"),
        }
    }
}

/// Runs a task and keeps its panic. The owner resumes it, so no broken state goes unnoticed.
#[inline]
pub(super) fn catch<R>(task: impl FnOnce() -> R) -> thread::Result<R> {
    panic::catch_unwind(AssertUnwindSafe(task))
}

/// Runs `body`, during which other threads may point into the caller's frame.
///
/// Tasks' panics are caught before they get here. Anything else that unwinds would free a job in
/// use, so it ends the process.
#[inline]
pub(super) fn while_exposed<R>(body: impl FnOnce() -> R) -> R {
    struct Abort;
    impl Drop for Abort {
        fn drop(&mut self) {
            process::abort();
        }
    }
    let guard = Abort;
    let result = body();
    mem::forget(guard);
    result
}
