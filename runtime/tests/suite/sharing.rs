//! No job stays hidden from a worker that could run it, and the pool's counts say what happened.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use bway_runtime::topology::Distance;
use bway_runtime::{Pool, fork, fork_at, gather_at, join, worker_index};

use crate::common::{eventually, meet, pool};

/// Runs `task` on one worker of two. The other is busy until `task` calls its argument, so the jobs
/// that `task` offers before that are private.
fn while_the_other_is_busy(task: impl FnOnce(&(dyn Fn() + Sync)) + Send) {
    let (started, released) = (AtomicUsize::new(0), AtomicBool::new(false));
    pool(2).install(|| {
        join(
            || (meet(&started, 2), task(&|| released.store(true, SeqCst))),
            || (meet(&started, 2), eventually("the release", || released.load(SeqCst))),
        )
    });
}

#[test]
fn a_private_job_is_taken_although_its_owner_never_forks_again() {
    let arrived = AtomicUsize::new(0);
    while_the_other_is_busy(|release| {
        _ = join(|| (release(), meet(&arrived, 2)), || meet(&arrived, 2))
    });
}

#[test]
fn the_task_after_a_long_one_is_taken_from_a_long_range() {
    let arrived = AtomicUsize::new(0);
    while_the_other_is_busy(|release| {
        fork(1000, |index| match index {
            700 => _ = (release(), meet(&arrived, 2)),
            701 => meet(&arrived, 2),
            _ => {}
        });
    });
}

#[test]
fn a_watcher_hears_of_each_steal_and_sleep_between_the_tasks() {
    use bway_runtime::Activity::{Running, RunningStolen, Searching, Sleeping};
    let log = std::sync::Arc::new(std::sync::Mutex::new([vec![], vec![]]));
    let watcher = std::sync::Arc::clone(&log);
    let builder = Pool::builder().threads(2);
    let pool = builder
        .on_activity(move |worker, it| watcher.lock().unwrap()[worker].push(it))
        .build()
        .unwrap();
    let latest = |worker: usize| log.lock().unwrap()[worker].last().copied();
    let arrived = AtomicUsize::new(0);
    let during = || (meet(&arrived, 2), latest(worker_index().unwrap())).1;
    assert!(matches!(
        pool.install(|| join(during, during)),
        (Some(Running), Some(RunningStolen(_)))
    ));
    eventually("both sleep", || [0, 1].map(latest) == [Some(Sleeping); 2]);
    for log in &*log.lock().unwrap() {
        assert!(
            log[0] == Searching && log.windows(2).all(|pair| pair.contains(&Searching)),
            "{log:?}"
        );
    }
}

#[test]
fn a_watcher_can_hear_of_every_task() {
    let heard = std::sync::Arc::new(AtomicUsize::new(0));
    let count = std::sync::Arc::clone(&heard);
    let watcher = move |_, _| _ = count.fetch_add(1, SeqCst);
    let pool = Pool::builder().threads(1).on_activity(watcher).with_every_task().build().unwrap();
    pool.install(|| {
        let before = heard.load(SeqCst);
        assert_eq!(join(|| fork(5, |_| ()), || 7), ((), 7));
        // Seven tasks begin, and two parents go on.
        assert_eq!(heard.load(SeqCst) - before, 7 + 2);
    });
}

#[test]
fn joins_nest_deeper_than_the_private_stack() {
    fn depth(left: usize) -> usize {
        if left == 0 { 0 } else { <[usize; 2]>::from(join(|| depth(left - 1), || 1)).iter().sum() }
    }
    while_the_other_is_busy(|release| {
        assert_eq!(depth(3000), 3000);
        release();
    });
    assert_eq!(pool(3).install(|| depth(3000)), 3000);
}

#[test]
fn placed_tasks_go_to_their_own_worker_pass_after_pass() {
    let pool = pool(2);
    let passes = [0.0, 0.0, 0.9, 0.9].map(|first| {
        let arrived = AtomicUsize::new(0);
        let task = |_| (meet(&arrived, 2), worker_index().unwrap()).1;
        pool.install(|| gather_at(2, |index| if index == 0 { first } else { 0.9 - first }, task))
    });
    assert_eq!(passes, [[0, 1], [0, 1], [1, 0], [1, 0]]);
    assert_eq!(worker_index(), None);
}

#[test]
fn placed_tasks_all_run_whatever_their_places_and_panics() {
    let ran = AtomicUsize::new(0);
    let task = |index| assert!(ran.fetch_add(1, SeqCst) < 100 && index != 1, "on purpose");
    let places = [f64::NAN, -1.0, 0.5, 7.0];
    assert!(std::panic::catch_unwind(|| fork_at(40, |index| places[index % 4], task)).is_err());
    assert_eq!(ran.into_inner(), 40);
}

#[test]
fn statistics_count_tasks_steals_and_sleep() {
    let (pool, arrived) = (pool(2), AtomicUsize::new(0));
    eventually("both workers park", || pool.stats().iter().all(|worker| worker.parks > 0));
    let before = pool.stats();
    pool.install(|| fork(2, |_| meet(&arrived, 2)));
    let stats: Vec<_> =
        pool.stats().iter().zip(&before).map(|(now, then)| now.since(then)).collect();
    assert!(stats.iter().all(|worker| worker.tasks == 1 && !worker.idle.is_zero()), "{stats:?}");
    let steals = stats.iter().flat_map(|worker| Distance::ALL.iter().map(|&it| worker.steals(it)));
    assert_eq!(steals.sum::<u64>(), 1);
    assert!(before.iter().all(|worker| worker.failed_steals > 0));
}

#[test]
fn an_idle_pool_sleeps_for_good() {
    let pool = Pool::builder()
        .threads(4)
        .on_start(|index| assert!(index != 2, "on purpose"))
        .build()
        .unwrap();
    pool.install(|| fork(100, |_| ()));
    // Any timer or endless spin would keep adding failed sweeps.
    eventually("the workers stop looking", || {
        let sweeps = || pool.stats().iter().map(|worker| worker.failed_steals).sum::<u64>();
        let before = sweeps();
        std::thread::sleep(std::time::Duration::from_millis(300));
        sweeps() == before
    });
}
