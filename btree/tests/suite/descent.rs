//! What is particular to the descent. `paper::operations` holds its results against std's.

use std::collections::BTreeSet;

use bway_btree::{Bytes, Keys, Map, Metered, Set, descent, paper, phase};
use bway_runtime::meter::Report;
use rand::prelude::*;

use crate::common::{assert_holds, keys, seeded};

type Small = Set<u64, Metered<Keys<4>>>;

fn metered(operation: fn(&Small, &Small) -> Small, a: &Small, b: &Small) -> (Small, Report) {
    let (result, report) = Small::meter(a.len() + b.len()).run(|| operation(a, b));
    assert_eq!(result.validate(), Ok(()));
    (result, report)
}

/// How many keys of `set` lie at an address that is in neither input.
fn copied(set: &Small, inputs: [&Small; 2]) -> usize {
    let is_shared =
        |key| inputs.iter().any(|it| it.get(key).is_some_and(|own| std::ptr::eq(own, key)));
    set.iter().filter(|&key| !is_shared(key)).count()
}

#[test]
fn untouched_subtrees_of_both_inputs_are_shared() {
    let outer: Small = (0..100_000).map(|key| key << 20).collect();
    // In one gap, after the end, and in five gaps; smaller than the other set, and larger.
    let starts = [&[31_337][..], &[200_000], &[5, 20_000, 20_001, 70_000, 99_998]];
    for (starts, len) in starts.into_iter().flat_map(|it| [(it, 9_000), (it, 150_000)]) {
        let inner: Small =
            starts.iter().flat_map(|start| (1..len).map(move |key| (start << 20) + key)).collect();
        // A third of what it takes to read and write the leaves of the shorter run.
        let most = 1500 * starts.len() as u64;
        for (a, b) in [(&outer, &inner), (&inner, &outer)] {
            let (union, report) = metered(descent::union, a, b);
            assert!(union == a | b && report.work < most, "{report:?}");
            assert!(copied(&union, [a, b]) < 150 * starts.len());
            let (rest, report) = metered(descent::difference, a, b);
            assert!(copied(&rest, [a, b]) == 0 && rest == *a && report.work < most);
            let (both, report) = metered(descent::intersection, a, b);
            assert!(both.is_empty() && report.work < most);
        }
    }
}

#[test]
fn a_range_is_cut_out_along_its_ends() {
    let all: Small = (0..200_000).collect();
    for range in [0..150_000, 1..199_999, 15_624..93_751, 77_777..78_000] {
        let (rest, report) = metered(descent::difference, &all, &range.clone().collect());
        assert!(rest.iter().copied().eq((0..range.start).chain(range.end..200_000)));
        assert!(copied(&rest, [&all, &all]) < 150 && report.phase(phase::SPLIT).work == 0);
    }
}

#[test]
fn the_span_follows_the_height_and_is_below_the_papers() {
    let rng = &mut seeded(7);
    for (n, m) in [(3000, 3000), (200_000, 300), (200_000, 20_000), (150_000, 150_000)] {
        let [a, b] =
            [n, m].map(|len| (0..len).map(|_| rng.random_range(0..4 * n)).collect::<Small>());
        let span = |operation, a, b| metered(operation, a, b).1.span;
        let most = span(paper::union, &a, &b).min(45 * a.height() as u64);
        for operation in [descent::union, descent::intersection, descent::difference] {
            let spans = [span(operation, &a, &b), span(operation, &b, &a)];
            assert!(spans.iter().all(|&span| span < most), "{spans:?} against {most}");
        }
    }
}

/// Ascending insertion leaves each node half full, so neighbours that are cut together would fit in fewer nodes.
#[test]
fn half_full_trees_make_legal_ones() {
    let rng = &mut seeded(5);
    for (n, m) in [(60, 9), (1000, 32), (1000, 1000), (30_000, 700), (30_000, 30_000)] {
        let [x, y] = [n, m]
            .map(|len| (0..len).map(|_| rng.random_range(0..2 * n)).collect::<BTreeSet<u64>>());
        let [a, b] = [&x, &y].map(|keys| {
            let mut set = Small::default();
            keys.iter().for_each(|&key| _ = set.insert(key));
            set
        });
        assert_holds(&descent::union(&a, &b), &(&x | &y));
        assert_holds(&descent::union(&a, &a), &x);
        assert_holds(&descent::intersection(&a, &b), &(&x & &y));
        assert_holds(&descent::difference(&a, &b), &(&x - &y));
    }
}

#[test]
fn the_union_does_no_more_work_than_the_papers() {
    type Real = Set<u64, Metered<Bytes<512>>>;
    let rng = &mut seeded(3);
    let a: Real = (0..1_500_000).map(|_| rng.random_range(0..1 << 50)).collect();
    for m in [30, 900, 30_000, 300_000] {
        // Scattered, in clusters, and in one gap.
        for cluster in [1, 30, m] {
            let starts = (0..m / cluster).map(|_| rng.random_range(0..1 << 50));
            let b: Real = starts.flat_map(|start| start..start + cluster).collect();
            let [ours, theirs] = [descent::union, paper::union]
                .map(|union| Real::meter(a.len() + b.len()).run(|| union(&a, &b)).1.work);
            // Sparse keys are where tasks have to share their start-up cost.
            let most = if m == 900 { 2 * theirs / 3 } else { theirs };
            assert!(ours <= most, "{ours} against {theirs} at m = {m}, in clusters of {cluster}");
        }
    }
}

/// These trees are deep enough for the union to leave nodes to its second pass.
#[test]
fn no_task_frees_the_lists_of_all_others() {
    for n in [4000, 400_000] {
        let [a, b] = [2, 3].map(|step| (0..n).map(|key| key * step).collect::<Small>());
        for operation in [descent::union, descent::intersection] {
            let full_span = metered(operation, &a, &b).1.full_span;
            assert!(full_span < 70 * a.height() as u64, "{full_span} at n = {n}");
        }
    }
}

/// Each leaf of the result has keys from many leaves of the inputs, and some task has to read each of those.
#[test]
fn scattered_keys_are_packed_in_parallel() {
    type Wide = Set<u64, Metered<Keys<1023>>>;
    let a: Wide = (0..1024 * 1024 - 1).map(|key| 2 * key).collect();
    let b: Wide = a.iter().map(|key| key + u64::from(key % 2048 != 0)).collect();
    let (both, report) = Wide::meter(2 * a.len()).run(|| descent::intersection(&a, &b));
    assert!(
        both.len() == 1024 && report.span < 1024 / 16 && report.full_span < 1024 / 8,
        "{report:?}"
    );
}

#[test]
fn mending_many_children_takes_no_longer_than_mending_few() {
    type Wide = Set<u64, Metered<Keys<255>>>;
    let all: Wide = (0..256 * 256 - 1).collect();
    let span = |leaves: u64| {
        let doomed: Wide = (0..leaves).flat_map(|leaf| 768 * leaf..768 * leaf + 200).collect();
        let (rest, report) = Wide::meter(all.len()).run(|| descent::difference(&all, &doomed));
        assert!(rest.validate().is_ok() && rest.len() == all.len() - doomed.len());
        report.span
    };
    assert!(span(85) < span(8) + 30, "{} against {}", span(85), span(8));
}

/// In a full tree, the last child of each node on the left spine, up to `height`, loses all keys but one.
#[test]
fn a_difference_that_collapses_every_level_takes_another_way() {
    let all: Small = (0..5u64.pow(8) - 1).collect();
    for (height, splits) in [(7, true), (8, false)] {
        let doomed = |height: u32| 4 * 5u64.pow(height - 1) + 1..5u64.pow(height);
        // More keys than leaves, but for the last few, would not be the hard case.
        let extra = if splits { 0..0 } else { 1 << 30..(1 << 30) + 20_000 };
        let doomed: BTreeSet<u64> = (2..=height).flat_map(doomed).chain(extra).collect();
        let (rest, report) = metered(descent::difference, &all, &doomed.iter().copied().collect());
        assert_holds(&rest, &all.iter().copied().filter(|key| !doomed.contains(key)).collect());
        assert_eq!(report.phase(phase::SPLIT).work > 0, splits);
        assert_eq!(copied(&rest, [&all, &all]) == rest.len(), !splits);
    }
}

/// Each insertion into a copy halves a leaf that is over half full, until most are little over a quarter full.
fn with_quarter_full_leaves(keys: &BTreeSet<u64>) -> Set<u64> {
    let mut set: Set<u64> = keys.iter().copied().collect();
    for step in [97, 61] {
        for &key in keys.iter().step_by(step) {
            set.remove(&key);
            let _snapshot = set.clone();
            set.insert(key);
        }
    }
    set
}

/// How many keys lie in leaves of under a third of their capacity.
fn in_short_leaves(set: &Set<u64>) -> usize {
    let addresses: Vec<*const u64> = set.iter().map(std::ptr::from_ref).collect();
    let leaves = addresses.chunk_by(|key, next| key.wrapping_add(1) == *next);
    leaves.map(<[_]>::len).filter(|len| (2..Set::<u64>::LEAF_CAPACITY / 3).contains(len)).sum()
}

#[test]
fn leaves_may_be_a_quarter_full() {
    let (rng, mut short) = (&mut seeded(11), 0);
    for _ in 0..40 {
        let [x, y] = [(); 2].map(|()| keys(rng, 40_000));
        let [a, b] = [&x, &y].map(with_quarter_full_leaves);
        short += usize::from([&a, &b].iter().all(|set| in_short_leaves(set) > set.len() / 2));
        assert_holds(&descent::union(&a, &b), &(&x | &y));
        assert_holds(&descent::intersection(&a, &b), &(&x & &y));
        assert_holds(&descent::difference(&a, &b), &(&x - &y));
        // All but a few keys of each leaf go.
        let most: BTreeSet<u64> = x.iter().copied().filter(|key| key % 23 != 0).collect();
        assert_holds(&descent::difference(&a, &with_quarter_full_leaves(&most)), &(&x - &most));
        assert_holds(&paper::union(&a, &b), &(&x | &y));
        assert_holds(&paper::difference(&a, &b), &(&x - &y));
    }
    assert!(short >= 5, "only {short} pairs have short leaves");
}

#[test]
fn of_two_maps_the_first_ones_value_stays() {
    type Text = Map<u64, String, Keys<2>>;
    let map = |len: u64, step: u64, value: &str| {
        (0..len).map(|key| (key * step, value.to_owned())).collect::<Text>()
    };
    for (n, m) in [(3, 3), (40, 2000), (2000, 40), (900, 900)] {
        let (a, b) = (map(n, 2, "left"), map(m, 3, "right"));
        let value = |key| a.get(key).or(b.get(key));
        let results = [descent::union(&a, &b), descent::intersection(&a, &b)];
        let shared = a.keys().filter(|key| b.contains_key(key)).count();
        assert_eq!(results.each_ref().map(Map::len), [a.len() + b.len() - shared, shared]);
        assert!(results.iter().flatten().all(|(key, own)| Some(own) == value(key)));
    }
}
