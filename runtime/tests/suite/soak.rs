//! Random forks with panics, outside callers, nested pools, and pools made and dropped.
//!
//! `BWAY_SOAK_FORKS` sets how many forks to make; `scripts/soak` asks for a thousand million.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use bway_runtime::{Pool, fork, fork_at, gather, isolate, join, without_waiting};

fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (value ^ value >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 8
}

/// Runs a random tree of about `budget` forks, and returns how many it made. Every fork checks that
/// each of its tasks ran once.
fn storm(seed: u64, budget: u64, pools: &[&Pool]) -> u64 {
    if budget == 0 {
        return 0;
    }
    let dice = mix(seed);
    let width =
        if dice % 16 < 12 { 2 } else { 1 + mix(dice) % if dice % 64 == 63 { 300 } else { 9 } };
    let runs: Vec<AtomicU64> = (0..width).map(|_| AtomicU64::new(0)).collect();
    let (forks, panics) = (AtomicU64::new(1), dice.is_multiple_of(1009));
    let task = |index: usize| {
        let share = (budget - 1 + index as u64) / width;
        let body = || storm(dice + index as u64, share, pools);
        let made = match pools.split_first() {
            Some((other, rest)) if dice.is_multiple_of(10_007) => {
                other.install(|| storm(dice, share, rest))
            }
            _ if dice.is_multiple_of(31) => isolate(body),
            _ => body(),
        };
        forks.fetch_add(made, Relaxed);
        runs[index].fetch_add(1, Relaxed);
        if panics && index.is_multiple_of(2) {
            panic::resume_unwind(Box::new(index));
        }
        index
    };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| match dice % 16 {
        ..12 => assert_eq!(join(|| task(0), || task(1)), (0, 1)),
        12 => assert!(gather(width as usize, task).into_iter().eq(0..width as usize)),
        13 if dice % 256 == 13 => fork_at(width as usize, |i| i as f64 / 9.0, |i| _ = task(i)),
        _ => fork(width as usize, |index| _ = task(index)),
    }));
    match outcome.map_err(|payload| payload.downcast::<usize>()) {
        Err(Err(failure)) => panic::resume_unwind(failure),
        outcome => assert_eq!(outcome.err().map(|index| *index.unwrap()), panics.then_some(0)),
    }
    assert!(runs.iter().all(|runs| runs.load(Relaxed) == 1), "a task was lost or ran twice");
    forks.into_inner()
}

#[test]
fn no_hang_and_no_task_lost_or_run_twice() {
    let goal: u64 =
        std::env::var("BWAY_SOAK_FORKS").map_or(2_000_000, |goal| goal.parse().unwrap());
    let (forks, mut round) = (AtomicU64::new(0), 0);
    while forks.load(Relaxed) < goal {
        round += 1;
        let pool = |threads| Pool::builder().threads(threads).build().unwrap();
        let (main, side) =
            (pool([1, 2, 3, 8, 64][round as usize % 5]), pool(1 + round as usize % 3));
        thread::scope(|scope| {
            for caller in 0..3 {
                let (main, side, forks) = (&main, &side, &forks);
                scope.spawn(move || {
                    for call in 0..40 {
                        let seed = mix(round << 16 | caller << 8 | call);
                        let run = || storm(seed, 1 << (seed % 15), &[side, main]);
                        // From outside, the tasks of the global pool may install into the others.
                        let made = match call % 4 {
                            0 => run(),
                            1 => without_waiting(run),
                            _ => main.install(run),
                        };
                        forks.fetch_add(made, Relaxed);
                    }
                });
            }
        });
    }
    println!("{} forks in {round} rounds", forks.into_inner());
}
