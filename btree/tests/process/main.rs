//! The tests that change or measure the whole process. They take turns.

use std::sync::{Mutex, MutexGuard, PoisonError};

#[allow(dead_code, unused_macros)]
#[path = "../suite/common.rs"]
mod common;

mod embedded;
mod kernels;
#[cfg(all(target_os = "linux", not(feature = "plain-alloc")))]
mod memory;

fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}
