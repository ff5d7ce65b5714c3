//! Values that a child of fork(2) must not take over from its parent.
//!
//! The child has one thread. What the parent's other threads ran, held or were just making is gone for
//! good, so nothing here waits for a thread of another process.
#![allow(unsafe_code)]

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use once_cell::race::OnceBox;

/// A function that runs in the child of every fork(2), once it is armed.
pub(crate) struct AfterFork {
    handler: extern "C" fn(),
    is_armed: AtomicBool,
}

impl AfterFork {
    /// `handler` may run more than once in a child, and must not wait for anything.
    pub const fn new(handler: extern "C" fn()) -> Self {
        Self { handler, is_armed: AtomicBool::new(false) }
    }

    #[inline]
    pub fn arm(&self) {
        if !self.is_armed.load(Acquire) {
            #[cfg(unix)]
            // SAFETY: the handler is a safe function.
            unsafe {
                libc::pthread_atfork(None, None, Some(self.handler))
            };
            #[cfg(not(unix))]
            let _ = self.handler;
            self.is_armed.store(true, Release);
        }
    }
}

/// Tells this process from those that it was forked from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Generation(usize);

impl Generation {
    #[inline]
    pub fn now() -> Self {
        static FORKS: AtomicUsize = AtomicUsize::new(0);
        static COUNTER: AfterFork = AfterFork::new(count);
        extern "C" fn count() {
            FORKS.fetch_add(1, Relaxed);
        }
        COUNTER.arm();
        Self(FORKS.load(Relaxed))
    }
}

/// A `OnceLock` that is empty again in a child of fork(2).
pub(crate) struct PerProcess<T>(OnceBox<Link<T>>);

struct Link<T> {
    generation: Generation,
    value: OnceLock<T>,
    descendants: PerProcess<T>,
}

impl<T> PerProcess<T> {
    pub const fn new() -> Self {
        Self(OnceBox::new())
    }

    /// This process's.
    pub fn cell(&self) -> &OnceLock<T> {
        let generation = Generation::now();
        let new = || Link { generation, value: OnceLock::new(), descendants: Self::new() };
        let link = self.0.get_or_init(|| Box::new(new()));
        if link.generation == generation { &link.value } else { link.descendants.cell() }
    }
}
