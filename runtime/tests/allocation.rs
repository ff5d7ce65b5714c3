//! Forks allocate nothing. Alone in its binary, because it counts every allocation.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use bway_runtime::{Pool, fork, gather, join};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, SeqCst);
        // SAFETY: our caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: our caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations_of(body: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.load(SeqCst);
    body();
    ALLOCATIONS.load(SeqCst) - before
}

#[test]
fn a_million_tasks_allocate_nothing_of_their_own() {
    Pool::builder().threads(2).build().unwrap().install(|| {
        let forks = allocations_of(|| fork(1000, |_| fork(500, |_| _ = join(|| (), || ()))));
        // A thread's first steal registers it with the deques' collector, and the test runner
        // is still starting.
        assert!(forks < 20, "{forks} allocations");
        let gathers = allocations_of(|| (0..1000).for_each(|_| _ = gather(100, |i| i)));
        assert!((1000..1020).contains(&gathers), "{gathers} allocations");
    });
    // Nor does entering from outside, once the global pool has started.
    Pool::global().pinned_cpus();
    let outside = allocations_of(|| (0..1000).for_each(|_| fork(8, |_| _ = join(|| (), || ()))));
    assert!(outside < 20 + 2 * Pool::global().threads(), "{outside} allocations");
}
