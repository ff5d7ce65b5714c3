//! Jobs live on the stack of the thread that waits for them. A queue holds one word for each.

use std::cell::UnsafeCell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::sync::OnceLock;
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

    #[inline(always)]
    pub fn into_raw(self) -> *mut Header {
        self.0.as_ptr()
    }

    /// # Safety
    ///
    /// `raw` came from `into_raw`, and is used this once.
    pub unsafe fn from_raw(raw: *mut Header) -> Self {
        // SAFETY: it came from a `NonNull`.
        Self(unsafe { NonNull::new_unchecked(raw) })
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

/// A closure that another thread may run, and the place for its outcome. It drops neither: that is
/// for `finish`.
#[repr(C)]
pub(super) struct StackJob<'a, F, R> {
    header: Header,
    pub latch: Latch<'a>,
    task: ManuallyDrop<UnsafeCell<F>>,
    outcome: UnsafeCell<MaybeUninit<thread::Result<R>>>,
}

impl<'a, F: FnOnce() -> R + Send, R: Send> StackJob<'a, F, R> {
    #[inline(always)]
    pub fn new(owner: &'a OnceLock<Thread>, task: F) -> Self {
        Self {
            header: Header { run: Self::run },
            latch: Latch::new(owner),
            task: ManuallyDrop::new(UnsafeCell::new(task)),
            outcome: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    /// # Safety
    ///
    /// `job` is the only reference made to a job of this type.
    unsafe fn run(job: JobRef) {
        let this: *const Self = job.as_ptr();
        // SAFETY: the owner leaves both cells alone until the latch opens, which is our last act.
        unsafe {
            let outcome = catch((*this).task.get().read());
            (*(*this).outcome.get()).write(outcome);
            Latch::release(&raw const (*this).latch);
        }
    }

    /// What the task returns, or its panic. Unless it `has_run`, it runs now.
    ///
    /// # Safety
    ///
    /// This is called once. Either the job's latch is open and it `has_run`, or no reference to the
    /// job is left and it has not.
    #[inline(always)]
    pub unsafe fn finish(&self, has_run: bool) -> R {
        // SAFETY: the caller's contract says which of the two cells is full.
        unsafe {
            match has_run {
                false => self.task.get().read()(),
                true => (*self.outcome.get())
                    .assume_init_read()
                    .unwrap_or_else(|it| panic::resume_unwind(it)),
            }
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
