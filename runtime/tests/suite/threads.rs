//! A pool's threads as Linux sees them.
#![cfg(target_os = "linux")]

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::AtomicUsize;

use bway_runtime::{BuildError, Pinning, Pool, gather};

use crate::common::{eventually, meet, pool};

fn mask() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap().iter().map(|core| core.id).collect()
}

fn on_each_worker<T: Send>(pool: &Pool, ask: impl Fn() -> T + Sync) -> Vec<T> {
    let arrived = AtomicUsize::new(0);
    pool.install(|| {
        gather(pool.threads(), |_| {
            meet(&arrived, pool.threads());
            ask()
        })
    })
}

fn proc_folders(pool: &Pool) -> Vec<PathBuf> {
    on_each_worker(pool, || fs::canonicalize("/proc/thread-self").unwrap())
}

#[test]
fn workers_are_where_the_pool_says_and_the_caller_is_left_alone() {
    let cpus = mask();
    let pool = pool(cpus.len() + 1);
    let mut expected: Vec<_> = cpus.iter().chain(&cpus[..1]).copied().collect();
    assert_eq!(pool.pinned_cpus(), expected.iter().copied().map(Some).collect::<Vec<_>>());
    let mut actual = on_each_worker(&pool, mask).concat();
    actual.sort();
    expected.sort();
    assert_eq!(actual, expected);
    assert_eq!(mask(), cpus);
}

#[test]
fn a_pool_built_on_a_pinned_worker_sees_every_cpu() {
    let direct = Pool::builder().build().unwrap();
    let nested = pool(1).install(|| Pool::builder().build().unwrap());
    assert_eq!(nested.pinned_cpus(), direct.pinned_cpus());
    let free = Pool::builder().threads(1).pinning(Pinning::None);
    let free = pool(1).install(|| free.build().unwrap());
    assert_eq!(free.pinned_cpus(), [None]);
    assert_eq!(free.install(mask), mask());
}

#[test]
fn idle_workers_park_and_dropping_the_pool_ends_them() {
    let pool = pool(3);
    let folders = proc_folders(&pool);
    for folder in &folders {
        let status = || fs::read_to_string(folder.join("status")).unwrap();
        eventually("the worker sleeps", || status().contains("(sleeping)"));
    }
    drop(pool);
    eventually("the workers end", || folders.iter().all(|folder| !folder.exists()));
}

#[test]
fn the_stack_size_can_be_set() {
    fn descend(depth: usize) -> usize {
        let frame = std::hint::black_box([1u8; 1 << 16]);
        if depth == 0 {
            0
        } else {
            descend(depth - 1) + usize::from(std::hint::black_box(&frame)[0])
        }
    }
    let pool = Pool::builder().threads(1).stack_size(128 << 20).build().unwrap();
    assert_eq!(pool.install(|| descend(300)), 300);
}

#[test]
fn impossible_sizes_are_refused() {
    for threads in [0, usize::MAX] {
        assert!(matches!(
            Pool::builder().threads(threads).build(),
            Err(BuildError::ThreadCount(_))
        ));
    }
}

/// Runs itself again, in processes with other environments.
#[test]
fn the_global_pool_follows_the_mask_and_the_environment() {
    if let Ok(expected) = std::env::var("EXPECTED_PINS") {
        assert_eq!(format!("{:?}", Pool::global().pinned_cpus()), expected);
        let refused = Pool::builder().build().is_err();
        return assert_eq!(refused, std::env::var("BWAY_THREADS").unwrap() == "many");
    }
    let cpu = *mask().last().unwrap();
    assert!(core_affinity::set_for_current(core_affinity::CoreId { id: cpu }));
    let listed = format!("{cpu},{cpu}");
    for (variable, pinning, pins) in [
        ("", "", vec![None]),
        ("3", "", vec![None; 3]),
        ("many", "tight", vec![None]),
        ("3", "cores", vec![Some(cpu); 3]),
        ("", &listed, vec![Some(cpu); 2]),
    ] {
        let child = Command::new(std::env::current_exe().unwrap())
            .arg("the_global_pool_follows")
            .env("BWAY_THREADS", variable)
            .env("EXPECTED_PINS", format!("{pins:?}"))
            .env("BWAY_PINNING", pinning)
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&child.stdout);
        assert!(report.contains(" 1 passed"), "{report}");
    }
}
