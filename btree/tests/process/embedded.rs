//! The tree's operations inside a program that has its own locks and threads.

use std::sync::{Barrier, OnceLock};
use std::thread;

use bway_btree::{Map, Set, paper};
use bway_runtime::{Pool, fork};

const N: u64 = 200_000;

fn scattered() -> impl Iterator<Item = u64> {
    (0..N).map(|key| key * 7919 % N)
}

#[test]
fn every_operation_finishes_while_all_workers_are_blocked() {
    let _turn = crate::turn();
    let workers = Pool::global().threads();
    let (blocked, released) = (Barrier::new(workers + 1), Barrier::new(workers + 1));
    let block = |_| _ = (blocked.wait(), released.wait());
    let operations = || {
        let all: Set<u64> = scattered().collect();
        let odd = all.filter(|key| key % 2 == 1);
        let even = Set::from_unsorted(scattered().filter(|key| key % 2 == 0));
        let map: Map<u64, u64> = Map::from_unsorted(scattered().map(|key| (key, 0)));
        [
            (&odd | &even).len(),
            Set::union_all([&odd, &even, &odd]).len(),
            2 * all.intersection_len(&odd),
            paper::union(&odd, &even).len(),
            2 * paper::difference(&all, &even).len(),
            2 * paper::plain::intersection(&all, &odd).len(),
            map.map_values(|_, _| 1).map_reduce(|_, one| *one, |a, b| a + b).unwrap(),
        ]
    };
    let lens = thread::scope(|scope| {
        scope.spawn(|| Pool::global().install(|| fork(workers, block)));
        blocked.wait();
        let lens = operations();
        released.wait();
        lens
    });
    assert_eq!(lens, [N as usize; 7]);
}

/// Each task of the filter waits for the one that builds the set, whose thread must not take up another.
#[test]
fn a_set_can_be_built_lazily_inside_another_operation() {
    let _turn = crate::turn();
    let users: Set<u64> = (0..8 * N).collect();
    for threads in [2, 3, 8].repeat(3) {
        let (banned, pool) = (OnceLock::new(), Pool::builder().threads(threads).build().unwrap());
        let is_banned =
            |user: &u64| banned.get_or_init(|| Set::<u64>::from_iter(scattered())).contains(user);
        let kept = pool.install(|| users.filter(|user| user % N != 0 || !is_banned(user)));
        assert_eq!(kept.len(), users.len() - 1);
    }
}
