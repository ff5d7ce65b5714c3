//! What a pool owes to the threads and the process that use it.

use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Barrier, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use bway_runtime::{
    BuildError, Pinning, Pool, fork, gather, gather_at, isolate, join, sequential, when_idle,
    without_waiting, worker_count, worker_index,
};

use crate::common::{eventually, meet, pool};

/// Runs the calling test again in a process of its own, whose global pool has two workers, and there runs
/// `body`.
fn in_own_process(body: impl FnOnce()) {
    if std::env::var_os("IN_OWN_PROCESS").is_some() {
        thread::spawn(|| {
            thread::sleep(Duration::from_secs(120));
            std::process::exit(1)
        });
        return body();
    }
    let child = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", thread::current().name().unwrap()])
        .envs([("IN_OWN_PROCESS", "1"), ("BWAY_THREADS", "2"), ("BWAY_PINNING", "")])
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&child.stdout);
    assert!(child.status.success() && report.contains(" 1 passed"), "{report}");
}

fn until_all_sleep() {
    eventually("the workers sleep", || Pool::global().stats().iter().all(|it| it.parks > 0));
}

/// Runs `body` while both workers of the global pool are blocked.
fn while_all_are_blocked(body: impl FnOnce()) {
    let (blocked, released) = (Barrier::new(3), Barrier::new(3));
    thread::scope(|scope| {
        scope.spawn(|| {
            Pool::global().install(|| fork(2, |_| _ = (blocked.wait(), released.wait())))
        });
        blocked.wait();
        body();
        released.wait();
    });
}

#[test]
fn a_caller_runs_its_own_fork_as_a_worker_and_is_helped() {
    in_own_process(|| {
        until_all_sleep();
        let arrived = AtomicUsize::new(0);
        let task = || (meet(&arrived, 2), (thread::current().id(), worker_index().unwrap())).1;
        let (first, second) = join(task, task);
        assert_eq!((first.0, first.1 + second.1), (thread::current().id(), 1));
        assert_eq!(worker_index(), None);
    });
}

#[test]
fn no_two_threads_have_one_index_however_many_call() {
    in_own_process(|| {
        let in_use = [const { AtomicBool::new(false) }; 2];
        let task = |_| {
            let flag = &in_use[worker_index().unwrap()];
            assert!(!flag.swap(true, SeqCst));
            (0..50).for_each(|_| std::hint::spin_loop());
            flag.store(false, SeqCst);
        };
        thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| (0..300).for_each(|_| fork(9, task)));
                scope.spawn(|| {
                    (0..100).for_each(|_| without_waiting(|| fork(3, |_| fork(3, task))))
                });
            }
        });
    });
}

#[test]
fn a_librarys_forks_finish_while_every_worker_is_blocked() {
    in_own_process(|| {
        while_all_are_blocked(|| {
            assert_eq!(without_waiting(|| join(|| 1, || 2)), (1, 2));
            assert_eq!(without_waiting(|| gather_at(3, |_| 0.5, |index| index)), [0, 1, 2]);
        });
    });
}

#[test]
fn a_caller_that_began_alone_is_helped_once_workers_are_free() {
    in_own_process(|| {
        let (started, arrived) = (AtomicBool::new(false), AtomicUsize::new(0));
        let parks = || Pool::global().stats().iter().map(|it| it.parks).collect::<Vec<_>>();
        let is_free = AtomicBool::new(false);
        let task = |index| match index {
            0 => {
                started.store(true, SeqCst);
                eventually("the workers are free", || is_free.load(SeqCst));
            }
            _ => meet(&arrived, 2),
        };
        thread::scope(|scope| {
            let mut before = Vec::new();
            while_all_are_blocked(|| {
                before = parks();
                scope.spawn(|| without_waiting(|| fork(3, task)));
                eventually("the caller starts", || started.load(SeqCst));
            });
            eventually("they sleep", || parks().iter().zip(&before).all(|(now, then)| now > then));
            is_free.store(true, SeqCst);
        });
    });
}

#[test]
fn a_waiter_takes_no_task_from_outside_its_scope() {
    // One worker waits for a second, while the third keeps a task of the outer scope on offer.
    let pool = pool(3);
    let (started, is_offered, is_over) =
        (AtomicUsize::new(0), AtomicBool::new(false), AtomicBool::new(false));
    let waiter = || {
        let slow = || {
            meet(&started, 3);
            eventually("the offer", || is_offered.load(SeqCst));
            thread::sleep(Duration::from_millis(100));
        };
        isolate(|| join(|| meet(&started, 3), slow));
        is_over.store(true, SeqCst);
    };
    let other = || {
        meet(&started, 3);
        let busy = || {
            is_offered.store(true, SeqCst);
            thread::sleep(Duration::from_millis(50));
        };
        join(busy, || (worker_index(), is_over.load(SeqCst))).1
    };
    let ((first, ()), (runner, was_over)) =
        pool.install(|| join(|| (worker_index(), waiter()), other));
    assert!(runner != first || was_over);
}

#[test]
fn a_waiter_helps_with_the_scopes_within_its_own() {
    let (stolen, arrived) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let inner = || {
        meet(&stolen, 2);
        thread::sleep(Duration::from_millis(20));
        isolate(|| fork(2, |_| meet(&arrived, 2)));
    };
    pool(2).install(|| join(|| meet(&stolen, 2), inner));
}

#[test]
fn waiting_neither_takes_nor_leaves_a_park_token() {
    let has_token = |patience: u64| {
        let start = Instant::now();
        thread::park_timeout(Duration::from_millis(patience));
        start.elapsed() < Duration::from_millis(patience)
    };
    let (pool, nap) = (pool(2), || thread::sleep(Duration::from_millis(20)));
    let build = || _ = Pool::builder().threads(1).on_start(move |_| nap()).build();
    let ways: [&dyn Fn(); 3] = [&|| pool.install(nap), &|| _ = join(|| (), nap), &build];
    for wait in ways {
        thread::current().unpark();
        wait();
        assert!(has_token(20_000));
        wait();
        assert!(!has_token(20));
    }
}

#[test]
fn sequential_code_keeps_to_its_thread_even_in_a_pool() {
    let check = || {
        let here = || (thread::current().id(), worker_index(), worker_count());
        let slowly = |_| (thread::sleep(Duration::from_millis(2)), here()).1;
        let seen = sequential(|| [gather(4, slowly), gather_at(4, |i| i as f64 / 4.0, slowly)]);
        assert_eq!(seen.concat(), [(thread::current().id(), Some(0), 1); 8]);
    };
    check();
    let pool = pool(3);
    pool.install(check);
    assert_eq!(pool.install(|| sequential(|| pool.install(worker_count))), 3);
}

#[test]
fn the_global_pool_can_be_configured_once_and_shut_down() {
    static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());
    fn note(event: &'static str) -> impl Fn(usize) {
        move |_| {
            let (name, ()) = join(|| thread::current().name().unwrap().to_owned(), || ());
            LOG.lock().unwrap().push(format!("{name} {event}"));
        }
    }
    in_own_process(|| {
        sequential(|| fork(worker_count(), |_| ()));
        let builder = Pool::builder().threads(1).thread_name(|index| format!("mine-{index}"));
        builder.on_start(note("starts")).on_exit(note("exits")).build_global().unwrap();
        assert_eq!(Pool::global().pinned_cpus(), [None]);
        assert!(matches!(Pool::builder().build_global(), Err(BuildError::GlobalInUse)));
        Pool::shut_down_global();
        assert_eq!(*LOG.lock().unwrap(), ["mine-0 starts", "mine-0 exits"]);
        assert_eq!(gather(2, |_| worker_index()), [Some(0); 2]);
        assert_eq!(Pool::global().install(|| join(|| 1, || 2)), (1, 2));
    });
}

#[test]
fn an_exit_hook_can_shut_the_global_pool_down_too() {
    in_own_process(|| {
        Pool::builder().on_exit(|_| Pool::shut_down_global()).build_global().unwrap();
        Pool::shut_down_global();
        assert_eq!(worker_count(), 1);
    });
}

#[test]
fn a_worker_does_its_chore_once_it_is_idle_and_then_works_on() {
    static DONE: AtomicUsize = AtomicUsize::new(0);
    let pool = pool(1);
    for times in 1..=2 {
        pool.install(|| when_idle(|| fork(1, |_| _ = DONE.fetch_add(1, SeqCst))));
        eventually("the chore", || DONE.load(SeqCst) == times);
    }
}

#[test]
fn a_worker_does_its_chore_even_if_a_caller_put_it_to_sleep() {
    static DONE: AtomicUsize = AtomicUsize::new(0);
    in_own_process(|| {
        Pool::builder().threads(1).pinning(Pinning::Cores).build_global().unwrap();
        for times in 1..=10 {
            Pool::global().install(|| when_idle(|| _ = DONE.fetch_add(1, SeqCst)));
            join(|| (), || ());
            eventually("the chore", || DONE.load(SeqCst) == times);
        }
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_thread_started_through_the_global_pool_has_every_cpu() {
    in_own_process(|| {
        let cpus = || core_affinity::get_core_ids().unwrap().len();
        let start = || thread::spawn(cpus).join().unwrap();
        // The global pool itself starts on a pinned thread.
        let seen = pool(1).install(|| (start(), Pool::global().install(start)));
        assert_eq!((seen, join(start, start)), ((1, cpus()), (cpus(), cpus())));
    });
}

#[cfg(target_os = "linux")]
#[test]
#[allow(unsafe_code)]
fn every_pool_has_workers_again_in_a_forked_child() {
    fn in_child(body: &dyn Fn()) {
        let mut status = -1;
        // SAFETY: the child runs `body` and leaves at once. The status is ours to write.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                libc::alarm(60);
                let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(body));
                libc::_exit(outcome.is_err().into());
            }
            libc::waitpid(child, &mut status, 0);
        }
        assert_eq!(status, 0);
    }
    fn overlap() {
        let arrived = AtomicUsize::new(0);
        fork(2, |_| meet(&arrived, 2));
    }
    in_own_process(|| {
        let own = Mutex::new(Some(pool(2)));
        until_all_sleep();
        let use_all = || {
            overlap();
            own.lock().unwrap().take().unwrap().install(overlap);
        };
        in_child(&use_all);
        while_all_are_blocked(|| in_child(&use_all));
        join(|| in_child(&overlap), || ());
        in_child(&|| in_child(&use_all));
    });
}
