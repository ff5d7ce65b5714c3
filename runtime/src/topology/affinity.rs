//! Affinity masks. Only threads that the runtime started ever have theirs changed.
#![allow(unsafe_code)]

use std::num::NonZeroUsize;
use std::thread;

pub(crate) use imp::current_cpu;
use imp::{current_mask, process_mask, set_mask};

/// The share of the machine that this process may use.
pub(crate) struct Allowance {
    /// The CPUs of the process's affinity mask, ascending. Empty if the system does not say.
    pub cpus: Vec<usize>,
    /// The smaller of the number of those CPUs and the cgroup quota.
    pub parallelism: usize,
}

impl Allowance {
    /// If the caller has a mask of its own, it asks on another thread, or failing that makes do with it.
    pub fn survey() -> Self {
        let ask = || {
            let parallelism = thread::available_parallelism().map_or(1, NonZeroUsize::get);
            Self { cpus: current_mask(), parallelism }
        };
        if process_mask().is_some_and(|mask| mask == current_mask()) {
            return ask();
        }
        let asker = thread::Builder::new().spawn(move || {
            unpin();
            ask()
        });
        asker.ok().and_then(|asker| asker.join().ok()).unwrap_or_else(ask)
    }
}

/// Binds the calling thread to `cpu`. True only if the system, asked again, confirms it.
pub(crate) fn pin(cpu: usize) -> bool {
    // Only Linux can be asked for a thread's mask, and elsewhere only Windows does as it is told.
    set_mask(&[cpu])
        && if cfg!(target_os = "linux") { current_mask() == [cpu] } else { cfg!(windows) }
}

/// Gives the calling thread the process's mask in place of the one it inherited.
pub(crate) fn unpin() {
    if let Some(mask) = process_mask() {
        set_mask(&mask);
    }
}

/// The kernel's masks have no fixed size. libc's `cpu_set_t` ends at CPU 1,023.
#[cfg(target_os = "linux")]
mod imp {
    use libc::c_ulong;

    /// Eight times the most that Linux can be built for, and all that a list of CPUs can name.
    const MAX_CPUS: usize = 1 << 16;
    const BITS: usize = c_ulong::BITS as usize;

    pub fn current_mask() -> Vec<usize> {
        mask_of(0)
    }

    pub fn process_mask() -> Option<Vec<usize>> {
        Some(mask_of(std::process::id() as libc::pid_t))
    }

    pub fn current_cpu() -> Option<usize> {
        // SAFETY: the call takes no pointers.
        unsafe { libc::sched_getcpu() }.try_into().ok()
    }

    fn mask_of(thread: libc::pid_t) -> Vec<usize> {
        let mut words: Vec<c_ulong> = vec![0; MAX_CPUS / BITS];
        // SAFETY: the call is given the true size. If it fails, it writes nothing.
        unsafe { libc::sched_getaffinity(thread, MAX_CPUS / 8, words.as_mut_ptr().cast()) };
        let used = words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        (0..used * BITS).filter(|cpu| words[cpu / BITS] >> (cpu % BITS) & 1 == 1).collect()
    }

    pub fn set_mask(cpus: &[usize]) -> bool {
        let mut words: Vec<c_ulong> = vec![0; MAX_CPUS / BITS];
        for cpu in cpus.iter().filter(|&&cpu| cpu < MAX_CPUS) {
            words[cpu / BITS] |= 1 << (cpu % BITS);
        }
        // SAFETY: the call is given the true size.
        unsafe { libc::sched_setaffinity(0, MAX_CPUS / 8, words.as_ptr().cast()) == 0 }
    }
}

#[cfg(not(target_os = "linux"))]
mod imp {
    use core_affinity::CoreId;

    pub fn current_mask() -> Vec<usize> {
        core_affinity::get_core_ids().unwrap_or_default().iter().map(|core| core.id).collect()
    }

    pub fn process_mask() -> Option<Vec<usize>> {
        None
    }

    pub fn current_cpu() -> Option<usize> {
        None
    }

    /// Of one CPU. `core_affinity` overflows on one that its mask has no bit for.
    pub fn set_mask(cpus: &[usize]) -> bool {
        matches!(*cpus, [id] if id < usize::BITS as usize && core_affinity::set_for_current(CoreId { id }))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_refused_pin_is_reported_and_changes_nothing() {
        let check = || {
            let before = current_mask();
            for absent in [1023, 1024, 65_535, 65_536, usize::MAX] {
                assert!(before.contains(&absent) || !pin(absent));
            }
            assert_eq!(current_mask(), before);
        };
        thread::spawn(check).join().unwrap();
    }
}
