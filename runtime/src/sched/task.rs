//! Closures with their types erased, and the panics that they leave.
//!
//! Whatever is generic in a closure is compiled again for each one, in its author's crate. So only
//! the calls here are, and all that schedules or meters them is compiled once. These are traits of
//! our own because a `dyn Fn` has three methods, into each of which the closure may be inlined.

use std::any::Any;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::{mem, panic};

use super::claims::Claims;
use super::job::catch;

/// A closure that is called once, and keeps its result for its owner.
pub(crate) trait Task {
    fn run(&mut self);
}

/// A closure as a [`Task`].
pub(crate) struct Call<F, R> {
    closure: Option<F>,
    result: Option<R>,
}

impl<F: FnOnce() -> R, R> Call<F, R> {
    pub fn new(closure: F) -> Self {
        Self { closure: Some(closure), result: None }
    }

    pub fn into_result(self) -> R {
        self.result.expect("the task has run")
    }
}

impl<F: FnOnce() -> R, R> Task for Call<F, R> {
    fn run(&mut self) {
        if let Some(closure) = self.closure.take() {
            self.result = Some(closure());
        }
    }
}

/// The tasks of a fork. The loop is on this side of the indirect call, so a tiny task is inlined in it.
pub(crate) trait Tasks: Sync {
    /// Runs the current task, and as many after it as can be claimed.
    fn run(&self, progress: &mut Progress<'_>);
}

impl<F: Fn(usize) + Sync> Tasks for F {
    fn run(&self, progress: &mut Progress<'_>) {
        // A copy stays in registers whatever the task does, and the original is only stored to.
        let mut own = *progress;
        loop {
            self(own.current());
            let goes_on = own.advance();
            progress.done = own.done;
            if !goes_on {
                break;
            }
        }
    }
}

impl dyn Tasks + '_ {
    pub fn run_one(&self, index: usize) {
        self.run(&mut Progress::new(index..index + 1, &Claims::new(1, false)));
    }
}

/// How far the owner of a range has got. If a task panics, it is the current one.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    claims: &'a Claims,
    base: usize,
    len: usize,
    pub(super) done: usize,
}

impl<'a> Progress<'a> {
    /// At the first of `range`, which is not empty.
    pub(super) fn new(range: Range<usize>, claims: &'a Claims) -> Self {
        Self { claims, base: range.start, len: range.len(), done: 0 }
    }

    #[inline]
    pub(super) fn current(&self) -> usize {
        self.base + self.done
    }

    /// Counts the current task as done, and tries to claim the next.
    #[inline]
    pub(super) fn advance(&mut self) -> bool {
        self.done += 1;
        self.done != self.len && self.claims.claim_next(self.done)
    }
}

type Payload = Box<dyn Any + Send>;

/// Collects the panics of one fork's tasks.
#[derive(Default)]
pub(crate) struct Panics(Mutex<Vec<(usize, Payload)>>);

impl Panics {
    /// Runs the task with this index, and says whether it returned.
    #[inline(always)]
    pub fn catch(&self, index: usize, task: impl FnOnce()) -> bool {
        catch(task).map_err(|payload| self.add(index, payload)).is_ok()
    }

    #[cold]
    pub(super) fn add(&self, index: usize, payload: Payload) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((index, payload));
    }

    pub fn is_empty(&self) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).is_empty()
    }

    /// Takes the panics, once all tasks have ended.
    #[inline]
    pub fn finish(&mut self) -> Result<(), Failure> {
        let panics = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        if panics.is_empty() { Ok(()) } else { Err(Failure::new(mem::take(panics))) }
    }

    #[inline]
    pub fn resume_if_any(&mut self) {
        if let Err(failure) = self.finish() {
            failure.resume();
        }
    }
}

/// The tasks that panicked, in order: at least one.
pub(crate) struct Failure(Vec<(usize, Payload)>);

impl Failure {
    #[cold]
    fn new(mut panics: Vec<(usize, Payload)>) -> Self {
        tiny_sort::stable::sort_by_key(&mut panics, |(index, _)| *index);
        Self(panics)
    }

    /// Whether this task is one of them.
    pub fn contains(&self, index: usize) -> bool {
        self.0.binary_search_by_key(&index, |(index, _)| *index).is_ok()
    }

    /// Resumes the first task's panic.
    #[cold]
    pub fn resume(mut self) -> ! {
        let (_, first) = self.0.swap_remove(0);
        drop(self);
        panic::resume_unwind(first)
    }
}
