//! bway as a guest in a program: called from outside a pool, on a busy machine, and with idle workers.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use bway_btree::Set;
use bway_runtime::{Pinning, Pool, fork, sequential};

use crate::race::race;
use crate::{WORKERS, mix, on_bway};

pub fn run(pool: &Pool) {
    Pool::builder().threads(WORKERS).build_global().expect("the global pool is unused");
    for (len, repeats) in [(100_000_u64, 100_u32), (1_000_000, 10), (10_000_000, 1)] {
        let [a, b]: [Set<u64>; 2] = [0, len / 2].map(|from| (from..from + len).map(mix).collect());
        let unions = || (0..repeats).map(|_| (&a | &b).len() as u64).sum();
        race(
            &format!("union of {len} keys"),
            repeats,
            &[("in install", &|| pool.install(unions)), ("outside", &unions)],
        );
        with_every_cpu_busy(|| {
            race(
                "the same with every CPU busy",
                repeats,
                &[("one thread", &|| sequential(unions)), ("outside", &unions)],
            );
        });
    }
    let forks = || (0..2000).map(|_| fork(64, hashes)).count() as u64;
    with_every_cpu_busy(|| {
        race(
            "flat fork of 64 tasks of 100 hashes, with every CPU busy",
            2000,
            &[("one thread", &|| sequential(forks)), ("outside", &forks)],
        );
    });
    with_idle_workers("flat fork of 64 tasks of 100 hashes", 2000, &forks);
    for (n, repeats) in [(10_u64, 10_000_u32), (18, 300)] {
        let joins = || (0..repeats).map(|_| on_bway::fibonacci((), black_box(n))).sum();
        with_idle_workers(&format!("fibonacci({n})"), repeats, &joins);
    }
}

fn hashes(index: usize) {
    black_box((0..100).fold(index as u64, |value, _| mix(value)));
}

/// Runs `body` beside a thread that spins on each CPU.
fn with_every_cpu_busy(body: impl FnOnce()) {
    struct Stop<'a>(&'a AtomicBool);
    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    let cpus = thread::available_parallelism().map_or(1, usize::from);
    let hogs = Pool::builder().threads(cpus).build().expect("threads start");
    let is_over = AtomicBool::new(false);
    let spin = |_: usize| (0..).take_while(|_| !is_over.load(Relaxed)).for_each(|_: u64| hashes(0));
    thread::scope(|scope| {
        let _stop = Stop(&is_over);
        scope.spawn(|| hogs.install(|| fork(cpus, spin)));
        body();
    });
}

fn with_idle_workers(title: &str, repeats: u32, job: &(dyn Fn() -> u64 + Sync)) {
    let [few, more, many] = [2, 16, 64].map(|threads: usize| {
        Pool::builder().threads(threads).pinning(Pinning::None).build().expect("threads start")
    });
    race(
        &format!("{title}, in unpinned pools"),
        repeats,
        &[
            ("2 workers", &|| few.install(job)),
            ("16 workers", &|| more.install(job)),
            ("64 workers", &|| many.install(job)),
        ],
    );
}
