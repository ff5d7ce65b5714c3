//! A program's own handlers of fork(2) may start and end pools, and wait for threads that do.
#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use bway_runtime::{Pinning, Pool, join};

fn use_a_pool() {
    Pool::builder().threads(3).pinning(Pinning::None).build().unwrap().install(|| join(|| 1, || 2));
}

extern "C" fn prepare() {
    Pool::shut_down_global();
    use_a_pool();
    thread::spawn(use_a_pool).join().unwrap();
}

#[test]
fn a_fork_ends_though_its_handlers_need_pools() {
    // SAFETY: the handler is a safe function. As the first to be registered, it is the last to run.
    unsafe { libc::pthread_atfork(Some(prepare), None, None) };
    join(|| 1, || 2);
    let (done, status) = mpsc::channel();
    thread::spawn(move || {
        let mut status = -1;
        // SAFETY: the child leaves at once, and the status is ours to write.
        unsafe {
            match libc::fork() {
                0 => libc::_exit(0),
                child => libc::waitpid(child, &mut status, 0),
            }
        };
        done.send(status)
    });
    assert_eq!(status.recv_timeout(Duration::from_secs(120)), Ok(0));
}
