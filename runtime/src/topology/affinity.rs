//! Affinity masks. Only threads that the runtime started ever have theirs changed.
#![allow(unsafe_code)]

use std::num::NonZeroUsize;
use std::{io, thread};

use core_affinity::CoreId;

/// The share of the machine that this process may use.
pub(crate) struct Allowance {
    /// The CPUs of the process's affinity mask, ascending. Empty if the system does not say.
    pub cpus: Vec<usize>,
    /// The smaller of the number of those CPUs and the cgroup quota.
    pub parallelism: usize,
}

impl Allowance {
    /// Asks on a thread of its own, because the caller may itself be pinned to one CPU.
    pub fn survey() -> io::Result<Self> {
        let ask = || {
            unpin();
            let parallelism = thread::available_parallelism().map_or(1, NonZeroUsize::get);
            Self { cpus: current_mask(), parallelism }
        };
        let asker = thread::Builder::new().spawn(ask)?;
        asker.join().map_err(|_| io::Error::other("could not read the affinity mask"))
    }
}

fn current_mask() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().iter().map(|core| core.id).collect()
}

/// Binds the calling thread to `cpu`. True only if the system, asked again, confirms it.
pub(crate) fn pin(cpu: usize) -> bool {
    // Only on Linux does `core_affinity` read the thread's mask and not the process's.
    core_affinity::set_for_current(CoreId { id: cpu })
        && if cfg!(target_os = "linux") { current_mask() == [cpu] } else { cfg!(windows) }
}

/// Gives the calling thread the process's mask in place of the one it inherited.
pub(crate) fn unpin() {
    #[cfg(target_os = "linux")]
    // SAFETY: all zeroes is a valid `cpu_set_t`, and both calls are given its true size.
    unsafe {
        let mut mask: libc::cpu_set_t = std::mem::zeroed();
        if libc::sched_getaffinity(libc::getpid(), size_of_val(&mask), &mut mask) == 0 {
            libc::sched_setaffinity(0, size_of_val(&mask), &mask);
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_refused_pin_is_reported_and_changes_nothing() {
        let check = || {
            let before = current_mask();
            let absent = 1023;
            if !before.contains(&absent) {
                assert!(!pin(absent));
            }
            assert_eq!(current_mask(), before);
        };
        thread::spawn(check).join().unwrap();
    }
}
