//! The primitives that the protocols are written in. The loom models put theirs in this one's place.

pub(super) use std::sync::atomic::{
    AtomicBool, AtomicIsize, AtomicPtr, AtomicU8, AtomicU64, AtomicUsize, fence,
};
pub(super) use std::sync::{Condvar, Mutex, MutexGuard};

use std::sync::atomic::{Ordering::SeqCst, compiler_fence};

use crate::process::PerProcess;

/// The jobs that a worker can keep private. Forks nested deeper than this are shared at once.
pub(super) const PRIVATE_JOBS: usize = 256;

/// Acts as a `SeqCst` fence towards any thread that runs [`heavy_fence`], and costs nothing.
#[inline(always)]
pub(super) fn light_fence() {
    compiler_fence(SeqCst);
}

/// Makes every running thread of the process execute a full fence. It takes microseconds, and
/// [`has_heavy_fence`] must have said yes.
pub(super) fn heavy_fence() {
    fence(SeqCst);
    assert!(membarrier(EXPEDITED), "the system stopped granting membarrier");
    fence(SeqCst);
}

/// Whether the system has such a fence. Without it, no job is ever private.
pub(super) fn has_heavy_fence() -> bool {
    static REGISTERED: PerProcess<bool> = PerProcess::new();
    *REGISTERED.cell().get_or_init(|| {
        std::env::var_os("BWAY_NO_MEMBARRIER").is_none_or(|value| value.is_empty())
            && membarrier(REGISTER)
            && membarrier(EXPEDITED)
    })
}

/// `MEMBARRIER_CMD_PRIVATE_EXPEDITED`, and its registration.
const EXPEDITED: i32 = 1 << 3;
const REGISTER: i32 = 1 << 4;

#[cfg(target_os = "linux")]
fn membarrier(command: i32) -> bool {
    // SAFETY: the call takes no pointers.
    unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) == 0 }
}

#[cfg(not(target_os = "linux"))]
fn membarrier(_: i32) -> bool {
    false
}
