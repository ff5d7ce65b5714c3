//! A worker's newest jobs, which it pushes and pops without a fence.
//!
//! The jobs at `base..top` are private. The owner moves `top` and then reads `base`; a thief moves
//! `base` and then reads `top`. The thief's heavy fence orders both, so when they go for the same job
//! at least one sees the other, and the lock decides.
//!
//! That fence can take milliseconds on a large machine, so the thief does not hold the lock across it.
//! It leaves a claim, which an owner that needs the lock meanwhile cancels.

use std::mem;
use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use super::sync::{
    AtomicBool, AtomicPtr, AtomicUsize, Mutex, MutexGuard, PRIVATE_JOBS, fence, heavy_fence,
    light_fence,
};

#[repr(C, align(128))]
pub(super) struct Private<T> {
    top: AtomicUsize,
    /// Changes only under the lock.
    base: AtomicUsize,
    /// A hint that the hungry have a public job to take.
    holds_back: AtomicBool,
    lock: Mutex<Claim>,
    slots: [AtomicPtr<T>; PRIVATE_JOBS],
}

/// A job's place on the stack. Its frame keeps that, which spares a pop the wait for the last store to `top`.
#[derive(Clone, Copy)]
pub(super) struct Depth(usize);

impl Depth {
    /// Whether the next push would overwrite a slot, and the owner must publish first.
    #[inline(always)]
    pub fn is_deep(self) -> bool {
        self.0 >= PRIVATE_JOBS - 1
    }
}

/// The latest claim of a thief's.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Claim {
    number: u64,
    /// Whether it still stands, on the job just below `base`.
    stands: bool,
}

impl<T> Private<T> {
    pub fn new() -> Self {
        let slots = std::array::from_fn(|_| AtomicPtr::default());
        let (top, base, holds_back, lock) = Default::default();
        Self { top, base, holds_back, lock, slots }
    }

    fn lock(&self) -> MutexGuard<'_, Claim> {
        self.lock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Locks, and makes a job that is only claimed private again.
    fn lock_as_owner(&self) -> MutexGuard<'_, Claim> {
        let mut claim = self.lock();
        if mem::take(&mut claim.stands) {
            self.base.store(self.base.load(Relaxed) - 1, Relaxed);
        }
        claim
    }

    /// Owner only.
    #[inline(always)]
    pub fn push(&self, job: *mut T) -> Depth {
        let depth = self.top.load(Relaxed);
        self.slots[depth % PRIVATE_JOBS].store(job, Relaxed);
        self.top.store(depth + 1, Release);
        light_fence();
        Depth(depth)
    }

    /// Removes the newest job. True if it was surely still private; if not, [`Self::settle`] has the
    /// answer. Owner only.
    #[inline(always)]
    pub fn pop(&self, Depth(depth): Depth) -> bool {
        debug_assert_eq!(depth + 1, self.top.load(Relaxed));
        self.top.store(depth, Release);
        light_fence();
        self.base.load(Relaxed) <= depth
    }

    /// Finishes a pop. False if the job was published or seized. Owner only.
    pub fn settle(&self) -> bool {
        let (_lock, depth) = (self.lock_as_owner(), self.top.load(Relaxed));
        let private = self.base.load(Relaxed) <= depth;
        if !private {
            self.base.store(depth, Relaxed);
        }
        private
    }

    /// What the last push returned. Owner only.
    pub fn depth(&self) -> Depth {
        Depth(self.top.load(Relaxed) - 1)
    }

    /// Keeps the jobs private for now, if the owner `has_public` ones. Whoever takes the last of those is
    /// sure to see these. Owner only.
    pub fn hold_back(&self, has_public: impl FnOnce() -> bool) -> bool {
        self.holds_back.store(true, Relaxed);
        fence(SeqCst);
        let has_public = has_public();
        if !has_public {
            self.stop_holding_back();
        }
        has_public
    }

    /// A public job has gone. Any thread.
    pub fn stop_holding_back(&self) {
        if self.holds_back.load(Relaxed) {
            self.holds_back.store(false, Relaxed);
        }
    }

    /// Whether the last job that was pushed can stay private without a fence. It lies on one that thieves
    /// can see, and whoever seizes that makes a heavy fence. Owner only.
    #[inline(always)]
    pub fn is_held_back(&self) -> bool {
        self.holds_back.load(Relaxed) && self.base.load(Relaxed) + 1 < self.top.load(Relaxed)
    }

    /// Hands all private jobs to `share`, the oldest first, and runs `then` under the same lock. Owner only.
    pub fn publish(&self, mut share: impl FnMut(*mut T), then: impl FnOnce()) {
        let _lock = self.lock_as_owner();
        let top = self.top.load(Relaxed);
        for depth in self.base.load(Relaxed)..top {
            share(self.slots[depth % PRIVATE_JOBS].load(Relaxed));
        }
        self.base.store(top, Relaxed);
        then();
    }

    /// Runs `body` while the owner cannot publish. Any thread.
    pub fn locked<R>(&self, body: impl FnOnce() -> R) -> R {
        let _lock = self.lock();
        body()
    }

    /// The same, unless that means waiting.
    pub fn try_locked<R>(&self, body: impl FnOnce() -> R) -> Option<R> {
        self.lock.try_lock().ok().map(|_lock| body())
    }

    /// A hint, and after a heavy fence the truth about all pushes before it. Any thread.
    pub fn has_jobs(&self) -> bool {
        self.base.load(Relaxed) < self.top.load(Relaxed)
    }

    /// Hands the oldest private job to `share` without the owner's help, if `allowed` says so and
    /// nothing is published after that. Any thread.
    pub fn seize<R>(
        &self,
        allowed: impl FnOnce() -> bool,
        share: impl FnOnce(*mut T) -> R,
    ) -> Option<R> {
        let free = self.lock.try_lock().ok().filter(|claim| !claim.stands);
        let mut claim = free.filter(|_| self.has_jobs() && allowed())?;
        let (ours, oldest) =
            (Claim { number: claim.number + 1, stands: true }, self.base.load(Relaxed));
        *claim = ours;
        self.base.store(oldest + 1, Relaxed);
        drop(claim);
        heavy_fence();
        let mut claim = Some(self.lock()).filter(|claim| **claim == ours)?;
        claim.stands = false;
        if oldest < self.top.load(Acquire) {
            return Some(share(self.slots[oldest % PRIVATE_JOBS].load(Relaxed)));
        }
        self.base.store(oldest, Relaxed);
        None
    }
}
