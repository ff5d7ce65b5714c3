//! What `join`, `fork`, `gather` and `parallel_for` promise.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use bway_runtime::meter::{Event, Meter, Observer};
use bway_runtime::{fork, gather, gather_at, join, parallel_for};

use crate::common::{eventually, meet, pool};

fn fib(n: u32) -> u64 {
    if n < 2 {
        return n.into();
    }
    let (a, b) = join(|| fib(n - 1), || fib(n - 2));
    a + b
}

fn counters(count: usize) -> Vec<AtomicUsize> {
    (0..count).map(|_| AtomicUsize::new(0)).collect()
}

/// Unwinds without printing.
fn fail(label: usize) -> ! {
    resume_unwind(Box::new(label))
}

fn failure_of<R>(body: impl FnOnce() -> R) -> usize {
    *catch_unwind(AssertUnwindSafe(body)).err().expect("a panic").downcast().unwrap()
}

#[test]
fn join_gives_both_results_at_any_pool_size_and_without_a_pool() {
    assert_eq!(fib(20), 6765);
    for threads in [1, 2, 7] {
        assert_eq!(pool(threads).install(|| fib(24)), 46368);
    }
}

#[test]
fn every_task_of_nested_forks_runs_exactly_once() {
    for threads in [1, 2, 8] {
        let pool = pool(threads);
        for width in [0, 1, 2, 3, 17, 300] {
            let runs = counters(width * width);
            pool.install(|| {
                fork(width, |i| fork(width, |j| _ = runs[i * width + j].fetch_add(1, SeqCst)))
            });
            assert!(runs.iter().all(|runs| runs.load(SeqCst) == 1), "{threads} x {width}");
        }
    }
}

#[test]
fn gather_keeps_order() {
    for count in [0, 1, 5, 10_000] {
        let expected: Vec<String> = (0..count).map(|i| i.to_string()).collect();
        assert_eq!(pool(4).install(|| gather(count, |i| i.to_string())), expected);
    }
    assert_eq!(gather(3, |_| ()).len(), 3);
}

#[test]
fn parallel_for_covers_its_range_and_no_more() {
    for arity in [0, 2, 3, 16, usize::MAX] {
        for range in [5..5, 5..6, 0..16, 3..20, 7..1000] {
            let runs = counters(1001);
            parallel_for(range.clone(), arity, |i| _ = runs[i].fetch_add(1, SeqCst));
            for (i, runs) in runs.iter().enumerate() {
                assert_eq!(runs.load(SeqCst), usize::from(range.contains(&i)));
            }
        }
    }
    let runs = AtomicUsize::new(0);
    parallel_for(usize::MAX - 10..usize::MAX, 3, |_| _ = runs.fetch_add(1, SeqCst));
    assert_eq!(runs.into_inner(), 10);
}

#[test]
fn the_first_tasks_of_a_new_or_sleeping_pool_overlap() {
    for round in 0..100 {
        let pool = pool(2);
        thread::sleep(Duration::from_micros(round * 10));
        let arrived = AtomicUsize::new(0);
        pool.install(|| join(|| meet(&arrived, 2), || meet(&arrived, 2)));
    }
}

#[test]
fn a_fork_reaches_every_worker() {
    let pool = pool(9);
    for _ in 0..50 {
        let arrived = AtomicUsize::new(0);
        pool.install(|| fork(9, |_| meet(&arrived, 9)));
    }
}

#[test]
fn a_panic_waits_for_a_stolen_sibling() {
    let pool = pool(2);
    let (started, finished) = (AtomicBool::new(false), AtomicBool::new(false));
    let first = || {
        eventually("the sibling starts", || started.load(SeqCst));
        fail(1)
    };
    let second = || {
        started.store(true, SeqCst);
        thread::sleep(Duration::from_millis(30));
        finished.store(true, SeqCst);
    };
    assert_eq!(failure_of(|| pool.install(|| join(first, second))), 1);
    assert!(finished.load(SeqCst));
    assert_eq!(pool.install(|| fib(10)), 55);
}

#[test]
fn siblings_of_a_panic_all_run_and_the_first_panic_wins() {
    for threads in [1, 4] {
        let pool = pool(threads);
        assert_eq!(failure_of(|| pool.install(|| join(|| fail(1), || fail(2)))), 1);
        assert_eq!(failure_of(|| pool.install(|| join(|| (), || fail(2)))), 2);
        let runs = AtomicUsize::new(0);
        let task = |i| {
            runs.fetch_add(1, SeqCst);
            if i % 10 == 7 {
                fail(i)
            }
        };
        assert_eq!(failure_of(|| pool.install(|| fork(500, task))), 7);
        assert_eq!(runs.into_inner(), 500);
    }
}

#[test]
fn a_failed_gather_drops_the_results_it_had_whichever_way_it_went() {
    struct Deaf;
    impl Observer for Deaf {
        fn observe(&mut self, _: Event) {}
    }
    let (token, runs) = (Arc::new(()), AtomicUsize::new(0));
    let task = |i| {
        runs.fetch_add(1, SeqCst);
        if i % 7 == 3 { fail(i) } else { Arc::clone(&token) }
    };
    let (pool, meter) = (pool(3), Meter::new(4, 64, 3));
    let ways = |gather: &(dyn Fn() + Sync)| {
        [
            failure_of(gather),
            failure_of(|| pool.install(gather)),
            failure_of(|| meter.run(gather)),
            failure_of(|| meter.observe(Deaf, gather)),
        ]
    };
    assert_eq!(ways(&|| drop(gather(100, task))), [3; 4]);
    assert_eq!(ways(&|| drop(gather_at(100, |i| 1.0 - i as f64 / 100.0, task))), [3; 4]);
    assert_eq!((Arc::strong_count(&token), runs.load(SeqCst)), (1, 800));

    // A task whose place panics has no result to drop.
    let place = |i| if i == 1 { fail(i) } else { 0.5 };
    assert_eq!(ways(&|| drop(gather_at(100, place, task))), [1; 4]);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn many_callers_share_a_pool() {
    let pool = pool(3);
    thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| {
                for _ in 0..300 {
                    assert_eq!(
                        pool.install(|| gather(5, |i| fib(i as u32 + 5))),
                        [5, 8, 13, 21, 34]
                    );
                }
            });
        }
    });
}

#[test]
fn pools_can_install_into_each_other() {
    let (a, b) = (pool(1), pool(1));
    let bounce = |i| b.install(|| a.install(|| b.install(|| fib(i as u32))));
    assert_eq!(a.install(|| gather(6, bounce)), [0, 1, 1, 2, 3, 5]);
}

#[test]
fn a_waiter_does_not_start_another_callers_closure() {
    let pool = pool(2);
    let [stolen, finished] = [const { AtomicBool::new(false) }; 2];
    let thief = || {
        stolen.store(true, SeqCst);
        thread::sleep(Duration::from_millis(100));
        finished.store(true, SeqCst);
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            eventually("the theft", || stolen.load(SeqCst));
            assert!(pool.install(|| finished.load(SeqCst)));
        });
        pool.install(|| join(|| eventually("the theft", || stolen.load(SeqCst)), thief));
    });
}
