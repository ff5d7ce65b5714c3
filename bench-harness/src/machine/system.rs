//! What can be had only by a system call or an instruction.
#![allow(unsafe_code)]

/// The kernel's id of the calling thread; 0 where there is none.
pub(crate) fn thread_id() -> i32 {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes no arguments, and cannot fail.
    return unsafe { libc::syscall(libc::SYS_gettid) } as i32;
    #[cfg(not(target_os = "linux"))]
    0
}

/// The NUMA node of the page at each address, or `None` if it has none just now.
#[cfg(target_os = "linux")]
pub(crate) fn nodes_of(addresses: &[usize]) -> Result<Vec<Option<usize>>, String> {
    let mut nodes: Vec<libc::c_int> = vec![-1; addresses.len()];
    let (count, pages, answers) = (addresses.len(), addresses.as_ptr(), nodes.as_mut_ptr());
    // SAFETY: both arrays have `count` entries. With no target nodes, the call moves nothing.
    if unsafe { libc::syscall(libc::SYS_move_pages, 0usize, count, pages, 0usize, answers, 0usize) }
        != 0
    {
        let error = std::io::Error::last_os_error();
        return Err(match error.kind() {
            std::io::ErrorKind::PermissionDenied => {
                "move_pages is blocked; start the container with --cap-add SYS_NICE".to_owned()
            }
            _ => format!("this kernel does not say where pages lie ({error})"),
        });
    }
    Ok(nodes.into_iter().map(|node| node.try_into().ok()).collect())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn nodes_of(_: &[usize]) -> Result<Vec<Option<usize>>, String> {
    Err("only Linux says where pages lie".to_owned())
}

/// Has a write past `ulimit -f` fail as it would on a full disk, and not end the process.
pub(crate) fn fail_writes_past_the_file_limit() {
    #[cfg(target_os = "linux")]
    // SAFETY: ignoring a signal runs no code.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Holds back the signals that ask the process to stop until `work` is done, and then obeys them.
/// One thread at a time may call it.
///
/// A mask would cover only this thread, and the kernel would give the signal to a worker.
#[cfg(target_os = "linux")]
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

    const SIGNALS: [libc::c_int; 4] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM];
    /// A bit for each signal that has come.
    static HELD: AtomicU32 = AtomicU32::new(0);
    extern "C" fn hold(signal: libc::c_int) {
        HELD.fetch_or(1 << signal, SeqCst);
    }

    let handler = hold as extern "C" fn(libc::c_int) as libc::sighandler_t;
    // SAFETY: the handler only changes an atomic, which is sound at any point of any thread.
    let handlers = SIGNALS.map(|signal| (signal, unsafe { libc::signal(signal, handler) }));
    let outcome: T = work();
    for (signal, earlier) in handlers {
        // SAFETY: the signal gets back the handler that it had, and so does what it would have done.
        unsafe {
            libc::signal(signal, earlier);
            if HELD.fetch_and(!(1 << signal), SeqCst) & 1 << signal != 0 {
                libc::raise(signal);
            }
        }
    }
    outcome
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Asks for a byte's line as the tree asks for its leaves, where it does.
#[inline(always)]
pub(crate) fn prefetch(byte: &u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(byte).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = byte;
}
