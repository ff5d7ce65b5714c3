//! Which worker the calling thread is, if any.

use std::cell::Cell;
use std::ptr;
use std::thread::LocalKey;

use super::station::Station;
use super::worker::Worker;
use crate::process::AtFork;

thread_local! {
    static CURRENT: Cell<*const Worker<'static>> = const { Cell::new(ptr::null()) };
    /// Its station, or null while the worker is hidden. Forks then take their cold path.
    static VISIBLE: Cell<*const Station> = const { Cell::new(ptr::null()) };
    /// Whether forks are to use no other thread.
    static ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `body` with a thread-local set to `value`.
#[inline]
pub(crate) fn with_set<T: Copy, R>(
    key: &'static LocalKey<Cell<T>>,
    value: T,
    body: impl FnOnce() -> R,
) -> R {
    struct Restore<T: Copy + 'static>(&'static LocalKey<Cell<T>>, T);
    impl<T: Copy> Drop for Restore<T> {
        #[inline]
        fn drop(&mut self) {
            self.0.set(self.1);
        }
    }
    let _restore = Restore(key, key.replace(value));
    body()
}

pub(crate) fn is_alone() -> bool {
    ALONE.get()
}

/// Runs `body` with this thread on its own, which hides its worker. Or else it ends that for a while, in
/// which the worker is as hidden as before.
pub(crate) fn alone<R>(alone: bool, body: impl FnOnce() -> R) -> R {
    let visible = if alone { ptr::null() } else { VISIBLE.get() };
    with_set(&ALONE, alone, || with_set(&VISIBLE, visible, body))
}

/// Runs `body` on a pool's thread while that does not hold its worker.
pub(super) fn as_outsider(body: fn()) {
    with_set(&CURRENT, ptr::null(), || alone(true, body));
}

impl Worker<'_> {
    /// Runs `body` with this as the thread's worker.
    pub(super) fn as_current<R>(&self, body: impl FnOnce() -> R) -> R {
        // A task that calls fork(2) leaves its child with a worker whose pool has no threads.
        static HIDE: AtFork = AtFork::in_child(hide);
        extern "C" fn hide() {
            VISIBLE.set(ptr::null());
        }
        HIDE.arm();
        with_set(&CURRENT, ptr::from_ref(self).cast(), || Self::hidden(false, body))
    }

    /// Calls `body` with the worker that this thread is, if it is one of this process's.
    #[inline]
    pub fn with_current<R>(body: impl FnOnce(Option<&Worker<'_>>) -> R) -> R {
        with_any(|worker| body(worker.filter(|worker| !worker.registry.is_inherited())))
    }

    /// The same, but a hidden worker counts as none.
    #[inline]
    pub fn with_visible<R>(body: impl FnOnce(Option<&Worker<'_>>) -> R) -> R {
        with_any(|worker| body(worker.filter(|_| !VISIBLE.get().is_null())))
    }

    /// Runs `body` with this thread's worker hidden, or shown if nothing else needs it hidden.
    pub fn hidden<R>(hidden: bool, body: impl FnOnce() -> R) -> R {
        let shown = |worker: &&Worker<'_>| !hidden && !is_alone() && !worker.announces_tasks();
        let station = Self::with_current(|it| it.filter(shown).map(|it| ptr::from_ref(it.station)));
        with_set(&VISIBLE, station.unwrap_or(ptr::null()), body)
    }
}

impl Station {
    /// Calls `body` with this thread's station, unless it has none or is hidden.
    #[inline(always)]
    pub(super) fn with_visible<R>(body: impl FnOnce(Option<&Self>) -> R) -> R {
        // SAFETY: it is null, or was set from the live worker by a frame that is still running.
        body(unsafe { VISIBLE.get().as_ref() })
    }
}

#[inline]
fn with_any<R>(body: impl FnOnce(Option<&Worker<'_>>) -> R) -> R {
    // SAFETY: the pointer is set only while `as_current`, further up this stack, borrows the worker.
    body(unsafe { CURRENT.get().as_ref() })
}

/// Calls `body` with the worker whose job this thread is handling.
pub(super) fn with_own<R>(body: impl FnOnce(&Worker<'_>) -> R) -> R {
    with_any(|worker| body(worker.expect("only workers handle jobs")))
}
