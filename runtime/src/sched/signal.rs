//! Blocking until a condition holds. A thread's park token is its program's, so we never use it.
//!
//! A waiter first says that it waits, and then checks its condition. A notifier first makes the
//! condition true, and then looks for waiters. Each has a `SeqCst` fence between its two steps, so at
//! least one sees the other. The lock keeps a notice from falling between the check and the wait.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::sync::{AtomicUsize, Condvar, Mutex, fence};

#[derive(Default)]
pub(super) struct Signal {
    waiters: AtomicUsize,
    lock: Mutex<()>,
    changed: Condvar,
}

impl Signal {
    /// Whoever makes `condition` true must call [`Self::notify`] afterwards.
    pub fn wait_until(&self, condition: impl Fn() -> bool) {
        self.waiters.fetch_add(1, Relaxed);
        fence(SeqCst);
        let mut guard = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        while !condition() {
            guard = self.changed.wait(guard).unwrap_or_else(PoisonError::into_inner);
        }
        drop(guard);
        self.waiters.fetch_sub(1, Relaxed);
    }

    pub fn notify(&self) {
        fence(SeqCst);
        if self.waiters.load(Relaxed) != 0 {
            drop(self.lock.lock());
            self.changed.notify_all();
        }
    }
}
