use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use bway_runtime::Pool;

pub fn pool(threads: usize) -> Pool {
    Pool::builder().threads(threads).build().unwrap()
}

/// Waits for `condition`. The deadline only turns a hang into a failure.
pub fn eventually(what: &str, condition: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !condition() {
        assert!(Instant::now() < deadline, "never happened: {what}");
        std::thread::sleep(Duration::from_micros(50));
    }
}

/// Returns once `parties` tasks are in it at the same time.
pub fn meet(arrived: &AtomicUsize, parties: usize) {
    arrived.fetch_add(1, SeqCst);
    eventually("the tasks overlap", || arrived.load(SeqCst) >= parties);
}
