//! Jobs live on the stack of the thread that waits for them. A queue holds one word for each.

use std::cell::UnsafeCell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::sync::Arc;
use std::{mem, process, thread};

use super::latch::Latch;
use super::scope::Scope;
use super::signal::Signal;

/// The first field of every kind of job.
pub(super) type Header = &'static Methods;

pub(super) struct Methods {
    /// Readies the job for another thread, given what its owner will wait on.
    pub share: unsafe fn(&JobRef, &Arc<Signal>),
    pub run: unsafe fn(JobRef) -> Finished,
}

/// A job that only its owner knows of. Most never become more.
pub(super) struct Offer(NonNull<Header>);

/// The right to run a job once. It stands for one hold on the job's latch.
pub(super) struct JobRef {
    job: NonNull<Header>,
    scope: *const Scope,
}

/// That hold, once the job has run. Its owner waits until it is released.
#[must_use]
pub(super) struct Finished(*const Latch<'static>);

// SAFETY: `Offer::new` requires a job that may run on any thread, and a scope is only read.
unsafe impl Send for JobRef {}

impl Offer {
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

    /// # Safety
    ///
    /// The job's owner waits on `signal`. That and `scope` outlive the job.
    pub unsafe fn share(self, signal: &Arc<Signal>, scope: *const Scope) -> JobRef {
        let job = JobRef { job: self.0, scope };
        // SAFETY: by the contract of `new` the job is alive and the function is its own.
        unsafe { (self.0.as_ref().share)(&job, signal) };
        job
    }
}

impl JobRef {
    pub fn as_ptr<J>(&self) -> *const J {
        self.job.as_ptr().cast()
    }

    pub fn scope(&self) -> &Scope {
        // SAFETY: it outlives the job, which our hold keeps.
        unsafe { &*self.scope }
    }

    /// Runs the job. A panic in it is kept for its owner.
    pub fn run(self) -> Finished {
        // SAFETY: by the contract of `Offer::new` the job is alive and the function is its own.
        unsafe { (self.job.as_ref().run)(self) }
    }
}

impl Finished {
    /// # Safety
    ///
    /// The caller has a hold on `latch`, and is done with the owner's frame.
    pub unsafe fn new(latch: *const Latch<'_>) -> Self {
        Self(latch.cast())
    }

    pub fn release(self) {
        // SAFETY: the contract of `new`.
        unsafe { Latch::release(self.0) };
    }
}

/// A closure that another thread may run, and the place for its outcome. It drops neither: that is
/// for `finish`.
#[repr(C)]
pub(super) struct StackJob<F, R> {
    header: Header,
    /// Made when the job is shared, which spares every other join two stores.
    latch: UnsafeCell<MaybeUninit<Latch<'static>>>,
    task: ManuallyDrop<UnsafeCell<F>>,
    outcome: UnsafeCell<MaybeUninit<thread::Result<R>>>,
}

impl<F: FnOnce() -> R + Send, R: Send> StackJob<F, R> {
    #[inline(always)]
    pub fn new(task: F) -> Self {
        Self {
            header: &const { Methods { share: Self::share, run: Self::run } },
            latch: UnsafeCell::new(MaybeUninit::uninit()),
            task: ManuallyDrop::new(UnsafeCell::new(task)),
            outcome: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    /// # Safety
    ///
    /// `job` is the only reference made to a job of this type, and `signal` outlives the job.
    unsafe fn share(job: &JobRef, signal: &Arc<Signal>) {
        // SAFETY: nobody looks at the latch before this, or after the job's end.
        unsafe {
            (*job.as_ptr::<Self>()).latch.get().cast::<Latch<'_>>().write(Latch::new(signal))
        };
    }

    /// # Safety
    ///
    /// The job has been shared.
    pub unsafe fn latch(&self) -> &Latch<'_> {
        // SAFETY: sharing made it.
        unsafe { (*self.latch.get()).assume_init_ref() }
    }

    /// # Safety
    ///
    /// `job` is the only reference made to a job of this type.
    unsafe fn run(job: JobRef) -> Finished {
        let this: *const Self = job.as_ptr();
        // SAFETY: the owner leaves both cells alone until the latch opens, and we have the hold.
        unsafe {
            let outcome = catch((*this).task.get().read());
            (*(*this).outcome.get()).write(outcome);
            Finished::new((*this).latch.get().cast())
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
