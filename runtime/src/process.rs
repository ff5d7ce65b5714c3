//! What a child of fork(2) must not take over from its parent: values, and locks that are held.
//!
//! The child has one thread. What the parent's other threads ran, held or were just making is gone for
//! good, so nothing here waits for a thread of another process.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use once_cell::race::OnceBox;

type Handler = extern "C" fn();

/// Functions that run at every fork(2), once they are armed. Each may run more than once at one fork.
pub(crate) struct AtFork {
    /// Before it, after it in the parent, and in the child, where nothing may be waited for.
    handlers: [Option<Handler>; 3],
    is_armed: AtomicBool,
}

impl AtFork {
    pub const fn in_child(handler: Handler) -> Self {
        Self { handlers: [None, None, Some(handler)], is_armed: AtomicBool::new(false) }
    }

    #[inline]
    pub fn arm(&self) {
        if !self.is_armed.load(Acquire) {
            let [_before, _parent, _child] =
                self.handlers.map(|handler| handler.map(|it| it as unsafe extern "C" fn()));
            #[cfg(unix)]
            // SAFETY: the handlers are safe functions.
            unsafe {
                libc::pthread_atfork(_before, _parent, _child)
            };
            self.is_armed.store(true, Release);
        }
    }
}

/// While one of these exists, fork(2) waits. They cover the moments at which a pool holds a lock that is not its
/// own, and that nobody would release in the child: std takes one as a thread starts and as it ends.
pub(crate) struct ForkBarrier(());

static BARRIERS: AtomicUsize = AtomicUsize::new(0);
/// The calls of fork(2) that are under way. Each side counts itself before it looks for the other.
static FORKING: AtomicUsize = AtomicUsize::new(0);
/// A thread has waited for the latest of them in vain, so no other need try.
static IS_STUCK: AtomicBool = AtomicBool::new(false);
thread_local!(static FORKING_HERE: Cell<usize> = const { Cell::new(0) });

impl ForkBarrier {
    /// Waits for any fork(2) that is under way. The caller must not hold a barrier, which that would wait for.
    pub fn raise() -> Self {
        static HANDLERS: AtFork = AtFork {
            handlers: [Some(before_fork), Some(in_parent), Some(in_child)],
            is_armed: AtomicBool::new(false),
        };
        HANDLERS.arm();
        loop {
            BARRIERS.fetch_add(1, SeqCst);
            let barrier = Self(());
            let may_pass = || FORKING.load(SeqCst) == 0 || IS_STUCK.load(SeqCst);
            if may_pass() {
                return barrier;
            }
            drop(barrier);
            if !wait_until(may_pass) {
                IS_STUCK.store(true, SeqCst);
            }
        }
    }

    /// Runs `body`, which starts or ends threads. If this is one of the program's own handlers of fork(2), that
    /// fork is held to begin afterwards.
    pub fn outside_own_fork<R>(body: impl FnOnce() -> R) -> R {
        let depth = FORKING_HERE.get();
        (0..depth).for_each(|_| in_parent());
        let result = body();
        (0..depth).for_each(|_| before_fork());
        result
    }
}

extern "C" fn before_fork() {
    IS_STUCK.store(false, SeqCst);
    FORKING_HERE.set(FORKING_HERE.get() + 1);
    FORKING.fetch_add(1, SeqCst);
    wait_until(|| BARRIERS.load(SeqCst) == 0);
}

extern "C" fn in_parent() {
    if let Some(depth) = FORKING_HERE.get().checked_sub(1) {
        FORKING_HERE.set(depth);
        FORKING.fetch_sub(1, SeqCst);
    }
}

extern "C" fn in_child() {
    FORKING_HERE.set(0);
    FORKING.store(0, SeqCst);
    BARRIERS.store(0, SeqCst);
}

/// Either side may hold what the other needs to go on: the loader's lock, or one that a handler of fork(2) takes.
/// So each gives up after a few seconds, and says so with `false`.
fn wait_until(is_done: impl Fn() -> bool) -> bool {
    (0..20_000).any(|_| {
        let is_done = is_done();
        if !is_done {
            thread::sleep(Duration::from_micros(100));
        }
        is_done
    })
}

impl Drop for ForkBarrier {
    fn drop(&mut self) {
        BARRIERS.fetch_sub(1, SeqCst);
    }
}

/// Tells this process from those that it was forked from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Generation(usize);

impl Generation {
    #[inline]
    pub fn now() -> Self {
        static FORKS: AtomicUsize = AtomicUsize::new(0);
        static COUNTER: AtFork = AtFork::in_child(count);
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
