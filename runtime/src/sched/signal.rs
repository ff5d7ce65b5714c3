//! Blocking until a condition holds. A thread's park token is its program's, so we never use it.
//!
//! A waiter first says that it waits, and then checks its condition. A notifier first makes the
//! condition true, and then looks for waiters. Each has a `SeqCst` fence between its two steps, so at
//! least one sees the other. The lock keeps a notice from falling between the check and the wait.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;

use super::sync::{AtomicUsize, Condvar, Mutex, MutexGuard, fence};

#[derive(Default)]
pub(super) struct Signal {
    waiters: AtomicUsize,
    lock: Mutex<()>,
    changed: Condvar,
}

impl Signal {
    /// Whoever makes `condition` true must call [`Self::notify`] afterwards.
    pub fn wait_until(&self, condition: impl Fn() -> bool) {
        self.wait(&condition, |guard| {
            Some(self.changed.wait(guard).unwrap_or_else(PoisonError::into_inner))
        });
    }

    /// The same for a limited time. False if that ran out.
    pub fn wait_briefly(&self, time: Duration, condition: impl Fn() -> bool) -> bool {
        self.wait(&condition, |guard| {
            let woken = self.changed.wait_timeout(guard, time);
            let (guard, outcome) = woken.unwrap_or_else(PoisonError::into_inner);
            (!outcome.timed_out()).then_some(guard)
        })
    }

    /// Has `block` wait for a notice, until the condition holds or it gives up.
    fn wait<'a>(
        &'a self,
        condition: &dyn Fn() -> bool,
        block: impl Fn(MutexGuard<'a, ()>) -> Option<MutexGuard<'a, ()>>,
    ) -> bool {
        self.waiters.fetch_add(1, Relaxed);
        fence(SeqCst);
        let mut guard = Some(self.lock.lock().unwrap_or_else(PoisonError::into_inner));
        while let Some(held) = guard.take_if(|_| !condition()) {
            guard = block(held);
        }
        self.waiters.fetch_sub(1, Relaxed);
        guard.is_some()
    }

    pub fn notify(&self) {
        fence(SeqCst);
        if self.waiters.load(Relaxed) != 0 {
            drop(self.lock.lock());
            self.changed.notify_all();
        }
    }
}
