//! A counter that one thread waits to see reach zero.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::signal::Signal;
use super::sync::AtomicUsize;

/// Starts with one hold, and opens when the last hold is released.
pub(super) struct Latch<'a> {
    holds: AtomicUsize,
    /// What its owner waits on.
    signal: &'a Arc<Signal>,
}

impl<'a> Latch<'a> {
    #[inline]
    pub fn new(signal: &'a Arc<Signal>) -> Self {
        Self { holds: AtomicUsize::new(1), signal }
    }

    /// Once true, everything that the holders wrote is visible to the caller.
    #[inline]
    pub fn is_open(&self) -> bool {
        self.holds.load(Ordering::Acquire) == 0
    }

    /// Adds a hold. The caller must have one already.
    pub fn hold(&self) {
        self.holds.fetch_add(1, Ordering::Relaxed);
    }

    /// Gives up a hold, and wakes the owner if it was the last.
    ///
    /// # Safety
    ///
    /// The caller has a hold, and touches nothing in the owner's frame afterwards. The frame may
    /// be gone before this returns, which is why it takes a pointer.
    pub unsafe fn release(this: *const Self) {
        // SAFETY: our hold keeps the latch and its signal alive up to the decrement.
        let (signal, holds) = unsafe { (Arc::clone((*this).signal), &(*this).holds) };
        if holds.fetch_sub(1, Ordering::Release) == 1 {
            signal.notify();
        }
    }
}
