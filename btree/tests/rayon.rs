//! rayon's traits, and bulk operations on other runtimes' threads.

use std::collections::BTreeMap;

use bway_btree::{Keys, Map, Set};
use rayon::prelude::*;

#[test]
fn shared_iterators_split_at_every_position() {
    for len in [0, 1, 2, 3, 50, 700] {
        let set: Set<u32, Keys<4>> = (0..len).collect();
        let ranked: Vec<(usize, &u32)> = set.par_iter().with_max_len(1).enumerate().collect();
        assert_eq!(ranked, Vec::from_iter(set.iter().enumerate()));
        for cut in [0, 1, len / 2, len, len + 1] {
            let tail: Vec<&u32> = set.range(cut..).into_par_iter().rev().collect();
            assert_eq!(tail, Vec::from_iter(set.range(cut..).rev()));
            let skipped: Vec<&u32> = set.par_iter().skip(cut as usize).take(7).collect();
            assert_eq!(skipped, Vec::from_iter(set.range(cut..).take(7)));
        }
    }
}

#[test]
fn maps_are_collected_extended_and_changed_as_std_s_are() {
    let entries = |start: u32| (start..start + 50_000).into_par_iter().map(|n| (n % 30_011, n));
    let (mut ours, mut theirs): (Map<u32, u32>, BTreeMap<u32, u32>) =
        (entries(0).collect(), entries(0).collect());
    let snapshot = ours.clone();
    ours.par_extend(entries(70_000).take(9000));
    theirs.par_extend(entries(70_000).take(9000));
    ours.par_iter_mut().for_each(|(key, value)| *value += key);
    theirs.par_iter_mut().for_each(|(key, value)| *value += key);
    assert!(ours.iter().eq(&theirs) && snapshot == entries(0).collect());
    let zipped = ours.keys().into_par_iter().zip(ours.values());
    assert!(zipped.eq(ours.par_iter()));
    assert!(ours.clone().into_par_iter().eq(Vec::from_iter(theirs)));
    let mut keys: Set<u32> = Set::from([u32::MAX]);
    keys.par_extend(ours.keys());
    assert!(keys.into_par_iter().eq(Vec::from_iter((0..30_011).chain([u32::MAX]))));
}

fn unite(step: u64) -> usize {
    let [a, b]: [Set<u64>; 2] =
        [0, 1].map(|odd| (0..100_000).rev().map(|n| n * step + odd).collect());
    (&a | &b).filter(|key| key % step == 0).len()
}

#[test]
fn bulk_operations_run_on_rayon_s_threads_and_rayon_s_in_their_closures() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build().unwrap();
    let lens: Vec<usize> =
        pool.install(|| (2..26u32).into_par_iter().map(|n| unite(n.into())).collect());
    assert_eq!(lens, [100_000; 24]);
    let set: Set<u64> = (0..200_000).collect();
    let is_kept = |key: &u64| {
        key.is_multiple_of(50_000) && pool.install(|| set.par_iter().any(|it| it == key))
    };
    assert_eq!(pool.install(|| set.filter(is_kept)).len(), 4);
}

#[test]
fn bulk_operations_run_on_tokio_s_threads() {
    let several = tokio::runtime::Builder::new_multi_thread().worker_threads(4).build();
    for runtime in [several, tokio::runtime::Builder::new_current_thread().build()] {
        runtime.unwrap().block_on(async {
            let start = |step: u64| match step % 2 {
                0 => tokio::spawn(async move { unite(step) }),
                _ => tokio::task::spawn_blocking(move || unite(step)),
            };
            let tasks = Vec::from_iter((2..14).map(start));
            assert_eq!(unite(2), 100_000);
            for task in tasks {
                assert_eq!(task.await.unwrap(), 100_000);
            }
        });
    }
}
