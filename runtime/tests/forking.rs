//! fork(2) at the worst moments: whenever a thread that starts or ends a pool, or a worker, uses the heap. Whatever
//! lock it holds then, the child can start a pool.
//!
//! This binary has its own `malloc` and `free`, since std goes past the global allocator.
#![cfg(all(target_os = "linux", target_env = "gnu"))]
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use bway_runtime::{Pinning, Pool, fork};

static IS_ARMED: AtomicBool = AtomicBool::new(false);
static FORK_IS_WANTED: AtomicBool = AtomicBool::new(false);
thread_local!(static IS_FORKER: Cell<bool> = const { Cell::new(false) });

unsafe extern "C" {
    safe fn __libc_malloc(size: usize) -> *mut c_void;
    fn __libc_free(block: *mut c_void);
}

/// Stays where it is until the process has forked, unless the fork seems to be waiting for this thread.
fn invite_fork() {
    if IS_ARMED.load(SeqCst) && !IS_FORKER.get() {
        FORK_IS_WANTED.store(true, SeqCst);
        let pauses = (0..30).take_while(|_| FORK_IS_WANTED.load(SeqCst));
        pauses.for_each(|_| thread::sleep(Duration::from_micros(200)));
    }
}

#[unsafe(no_mangle)]
extern "C" fn malloc(size: usize) -> *mut c_void {
    invite_fork();
    __libc_malloc(size)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn free(block: *mut c_void) {
    invite_fork();
    // SAFETY: the contract of `free`.
    unsafe { __libc_free(block) }
}

fn use_a_pool(threads: usize) {
    let pool = Pool::builder().threads(threads).pinning(Pinning::None).build().unwrap();
    pool.install(|| fork(2 * threads, |_| thread::sleep(Duration::from_micros(200))));
}

#[test]
fn a_child_can_start_a_pool_whenever_it_is_forked() {
    IS_FORKER.set(true);
    let mut children = Vec::new();
    thread::scope(|scope| {
        scope.spawn(|| {
            IS_ARMED.store(true, SeqCst);
            // So many outgrow the first node of std's table of threads.
            use_a_pool(14);
            IS_ARMED.store(false, SeqCst);
            // This thread's own end is nothing that a pool could cover.
            thread::sleep(Duration::from_millis(100));
        });
        while !IS_ARMED.load(SeqCst) {
            thread::yield_now();
        }
        while IS_ARMED.load(SeqCst) {
            if !FORK_IS_WANTED.load(SeqCst) {
                thread::sleep(Duration::from_micros(100));
                continue;
            }
            // SAFETY: the child uses a pool, and leaves at once.
            match unsafe { libc::fork() } {
                // SAFETY: neither call takes a pointer.
                0 => unsafe {
                    IS_ARMED.store(false, SeqCst);
                    libc::alarm(60);
                    libc::_exit(std::panic::catch_unwind(|| use_a_pool(2)).is_err().into())
                },
                child => children.push(child),
            }
            FORK_IS_WANTED.store(false, SeqCst);
        }
    });
    let has_failed = |&child: &libc::pid_t| {
        let mut status = -1;
        // SAFETY: the status is ours to write.
        unsafe { libc::waitpid(child, &mut status, 0) };
        status != 0
    };
    assert!(children.len() > 20, "{}", children.len());
    assert_eq!(children.iter().filter(|child| has_failed(child)).count(), 0);
}
