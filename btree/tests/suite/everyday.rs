//! The default tree on other keys than bare integers, and what stays shared.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bway_btree::map::{SharedSubtrees, Sides};
use bway_btree::{BlockSize, DefaultBlock, Keys, Map, Metered, Set, paper};
use rand::prelude::*;

use crate::common::{assert_holds, keys, seeded};

#[path = "../../examples/triangles/graph.rs"]
mod graph;

/// `key` keeps the order of the numbers.
fn agrees_with_std<K: Ord + Clone + Debug + Send + Sync>(key: fn(u64) -> K, most: usize) {
    for seed in 0..60 {
        let rng = &mut seeded(seed);
        let [x, y] = [1, 1000].map(|side: u64| {
            BTreeMap::from_iter(keys(rng, most).into_iter().map(|it| (key(it), side * it)))
        });
        let [a, b] = [&x, &y].map(|model| {
            let (mut map, mut order) = (Map::new(), Vec::from_iter(model.clone()));
            match rng.random_range(0..4) {
                0 => return Map::from_iter(order),
                1 => order.shuffle(rng),
                2 => order.reverse(),
                _ => {}
            }
            map.extend(order);
            map
        });
        let all = BTreeSet::from_iter(x.keys().chain(y.keys()));
        let check = |map: Map<K, u64>, value: fn(Option<u64>, Option<u64>) -> Option<u64>| {
            let entry =
                |&key: &&K| Some((key.clone(), value(x.get(key).copied(), y.get(key).copied())?));
            assert_eq!(map.validate(), Ok(()));
            assert!(map.into_iter().eq(all.iter().filter_map(entry)), "seed {seed}");
        };
        check(a.clone(), |x, _| x);
        check(a.union(&b), |x, y| x.or(y));
        check(a.intersection(&b), |x, y| y.and(x));
        check(a.difference(&b), |x, y| x.filter(|_| y.is_none()));
        check(a.symmetric_difference(&b), Option::xor);
        check(a.union_with(&b, |_, x, y| 2 * x + y), |x, y| {
            x.zip(y).map(|(x, y)| 2 * x + y).or(x).or(y)
        });
        check(a.intersection_with(&b, |_, x, y| 2 * x + y), |x, y| Some(2 * x? + y?));
        let shared = x.keys().filter(|key| y.contains_key(key)).count();
        assert_eq!(a.intersection_len(&b), shared);
        assert!(a.get_batch(y.keys()).into_iter().eq(y.keys().map(|key| x.get(key))));
        let (mut a, mut b) = (a, b);
        a.append(&mut b);
        check(a, |x, y| y.or(x));
    }
}

#[test]
fn maps_of_every_kind_of_key_agree_with_std() {
    agrees_with_std(|key| key, 40_000);
    agrees_with_std(|key| ((key >> 3) as u32, key as u8 & 7), 5000);
    agrees_with_std(|key| format!("{key:06}"), 9000);
}

#[test]
fn large_maps_of_strings_agree_with_std() {
    // In the second kind, neighbours agree in more than a head's bytes after what their leaf has in common.
    let kinds: [fn(u64) -> String; 2] =
        [|key| key.to_string(), |key| format!("{}/a long middle/{}", key / 4, key % 4)];
    for key in kinds {
        let rng = &mut seeded(1);
        let [x, y] = [1, 10].map(|side| {
            BTreeMap::from_iter((0..20_000).map(|_| (key(rng.random_range(0..40_000)), side)))
        });
        let [a, b] = [&x, &y].map(|model| Map::<String, u64>::from_iter(model.clone()));
        let mut sums = x.clone();
        y.iter().for_each(|(key, value)| *sums.entry(key.clone()).or_default() += value);
        let with = |wanted: fn(u64) -> bool| {
            sums.iter().filter(move |(_, sum)| wanted(**sum)).map(|(key, _)| key)
        };
        assert!(a.union_with(&b, |_, x, y| x + y).iter().eq(&sums));
        assert!(a.intersection(&b).iter().eq(with(|sum| sum == 11).map(|key| (key, &1))));
        assert!(a.difference(&b).keys().eq(with(|sum| sum == 1)));
        assert!(a.symmetric_difference(&b).keys().eq(with(|sum| sum != 11)));
    }
}

#[test]
fn sets_that_grew_under_snapshots_serve_every_operation() {
    for seed in 0..30 {
        let rng = &mut seeded(seed);
        let [(a, x), (b, y)] = [(); 2].map(|()| {
            let mut model = keys(rng, 6000);
            let mut set = Set::<u64>::from_iter(model.iter().copied());
            for _ in 0..rng.random_range(0..1500) {
                let (snapshot, len) = (rng.random_bool(0.8).then(|| set.clone()), set.len());
                match (rng.random_range(0..8), rng.random_range(0..24_000)) {
                    (0, _) => assert_eq!(set.pop_first(), model.pop_first()),
                    (1, _) => assert_eq!(set.pop_last(), model.pop_last()),
                    (2, key) => {
                        let key = *set.get_next(&key).unwrap_or(&key);
                        assert_eq!(set.remove(&key), model.remove(&key));
                    }
                    (_, key) => assert_eq!(set.insert(key), model.insert(key)),
                }
                assert!(snapshot.is_none_or(|it| it.len() == len && it.validate().is_ok()));
            }
            (set, model)
        });
        assert_holds(&a, &x);
        assert_holds(&(&a | &b), &(&x | &y));
        assert_holds(&(&a - &b), &(&x - &y));
        assert_holds(&paper::union(&a, &b), &(&x | &y));
        assert_holds(&paper::difference(&a, &b), &(&x - &y));
        assert_holds(
            &a.filter(|key| key % 97 != 0),
            &x.iter().copied().filter(|key| key % 97 != 0).collect(),
        );
        assert_holds(&a.slice(3000..9000), &x.range(3000..9000).copied().collect());
    }
}

#[test]
fn a_place_is_still_known_after_a_copy_of_its_leaf_was_halved() {
    for (len, key) in
        [128, 200, 255, 700].into_iter().flat_map(|len| [1, 151, 9999].map(|key| (len, key)))
    {
        let snapshot: Map<u64, ()> = (0..len).map(|key| (10 * key, ())).collect();
        let mut map = snapshot.clone();
        assert_eq!(map.entry(key).insert_entry(()).remove_entry(), (key, ()));
        assert_eq!(map, snapshot);
        let mut map = snapshot.clone();
        let mut cursor = map.lower_bound_mut(std::ops::Bound::Included(&key));
        (key..key + 3).for_each(|key| cursor.insert_before(key, ()).unwrap());
        assert_eq!(cursor.remove_prev(), Some((key + 2, ())));
        assert_eq!((map.validate(), map.len()), (Ok(()), snapshot.len() + 2));
    }
}

#[test]
fn a_combiner_is_called_even_where_there_are_no_values() {
    for len in [3, 3000] {
        let [a, b] = [(2, 9000), (6, len)]
            .map(|(step, len)| Map::<u64, ()>::from_iter((0..len).map(|key| (key * step, ()))));
        let calls = AtomicUsize::new(0);
        assert_eq!(a.union_with(&b, |_, _, _| _ = calls.fetch_add(1, Relaxed)), a);
        assert_eq!(calls.into_inner(), b.len());
    }
}

#[test]
fn long_inputs_count_what_they_share_whether_nodes_or_keys() {
    let a: Set<u64> = (0..200_000).map(|key| 2 * key).collect();
    let mut b = a.slice(..150_000);
    b.extend((50_000..100_000).map(|key| 3 * key));
    b.append(&mut a.slice(300_000..));
    assert_eq!(a.intersection_len(&b), 75_000 + 25_000 + 50_000);
}

#[test]
fn a_batch_finds_what_single_searches_do_in_a_tree_beyond_the_cache() {
    let set: Set<u64> = (0..300_000).map(|key| 2 * key).collect();
    for len in [0, 1, 16, 17, 5000] {
        let asked = Vec::from_iter((0..len).map(|key| key * 7919 % 600_003));
        assert!(
            set.contains_batch(&asked).into_iter().eq(asked.iter().map(|key| set.contains(key)))
        );
    }
    assert!(set.contains_batch(&set).into_iter().all(|found| found));
}

fn merges<B: BlockSize>(most: usize) {
    fn decide(key: &u64, sides: Sides<&u64>) -> Option<u64> {
        match sides {
            Sides::Left(value) => (!key.is_multiple_of(3)).then_some(value + 1),
            Sides::Right(value) => (!key.is_multiple_of(5)).then_some(value + 2),
            Sides::Both(left, right) => {
                (left == right || !key.is_multiple_of(7)).then(|| 3 * right - 2 * left)
            }
        }
    }
    for seed in 0..40 {
        let rng = &mut seeded(seed);
        let a: Map<u64, u64, B> = keys(rng, most).into_iter().map(|key| (key, 10)).collect();
        let mut b = if seed % 4 == 0 { Map::default() } else { a.clone() };
        for key in keys(rng, if seed % 2 == 0 { most } else { 10 }) {
            _ = if rng.random() { b.insert(key, 11) } else { b.remove(&key) };
        }
        let all = BTreeSet::from_iter(a.keys().chain(b.keys()));
        let sides = |key| match (a.get(key), b.get(key)) {
            (Some(left), Some(right)) => Sides::Both(left, right),
            (Some(left), None) => Sides::Left(left),
            (None, right) => Sides::Right(right.unwrap()),
        };
        for shared in [SharedSubtrees::Visit, SharedSubtrees::Keep, SharedSubtrees::Drop] {
            let is_out = |sides: Sides<&u64>| {
                shared == SharedSubtrees::Drop && sides == Sides::Both(&10, &10)
            };
            let verdict =
                |key: &u64, sides: Sides<&u64>| decide(key, sides).filter(|_| !is_out(sides));
            let calls = AtomicUsize::new(0);
            let merged = a.merge(&b, shared, |key, sides| {
                (calls.fetch_add(1, Relaxed), verdict(key, sides)).1
            });
            assert_eq!(merged.validate(), Ok(()));
            assert!(
                merged
                    .into_iter()
                    .eq(all.iter().filter_map(|&key| Some((*key, verdict(key, sides(key))?))))
            );
            assert!(shared != SharedSubtrees::Visit || calls.into_inner() == all.len());
        }
    }
}

#[test]
fn a_merge_sees_each_key_once_and_may_drop_it() {
    merges::<Keys<2>>(300);
    merges::<DefaultBlock>(40_000);
}

#[test]
fn what_does_not_change_stays_shared() {
    type Large = Map<u64, u64, Metered>;
    let old: Large = (0..200_000).map(|key| (2 * key, 0)).collect();
    let mut new = old.clone();
    new.extend((0..5).map(|index| (index * 70_001, 1)));
    let changes: [fn(&mut Large, &Large); 4] = [
        |map, new| map.append(&mut new.clone()),
        |map, _| map.remove_batch((0..5).map(|index| index * 80_000 + 2)),
        |map, _| *map = map.filter(|key, _| key % 80_000 != 2),
        |map, new| {
            *map = map.merge(new, SharedSubtrees::Keep, |_, sides| match sides {
                Sides::Left(value) | Sides::Right(value) | Sides::Both(_, value) => Some(*value),
            })
        },
    ];
    for (index, change) in changes.into_iter().enumerate() {
        let mut map = old.clone();
        change(&mut map, &new);
        // A diff reads the nodes that are not shared, of some 3,400.
        let (count, report) = Large::meter(old.len()).run(|| old.diff(&map).count());
        assert!(
            (5..=7).contains(&count) && report.work < 600,
            "{index}: {count} in {}",
            report.work
        );
    }
    let keys: Set<u64, Metered> = old.keys().copied().collect();
    let mut same = keys.clone();
    assert_eq!(same.extract_if(.., |_| false).count(), 0);
    assert_eq!(Large::meter(old.len()).run(|| keys == same).1.work, 0);
    assert_eq!(same.extract_if(.., |key| key % 80_000 == 2).count(), 5);
    same.retain(|key| key % 80_000 != 4);
    let (count, report) = Large::meter(old.len()).run(|| keys.diff(&same).count());
    assert!(count == 10 && report.work < 600, "{count} in {}", report.work);
}

#[test]
fn relations_pass_over_subtrees_that_are_shared_or_lie_in_a_gap() {
    type Keys = Set<u64, Metered>;
    const N: u64 = 400_000;
    let (outer, inner) = (Keys::from_iter((0..N).chain(2 * N..3 * N)), Keys::from_iter(N..2 * N));
    let (part, few) = (outer.slice(N / 2..N / 2 + 20_000), inner.slice(..N + 20_000));
    let relations: [&dyn Fn() -> bool; 5] = [
        &|| outer.is_disjoint(&inner),
        &|| few.is_disjoint(&outer),
        &|| part.is_subset(&outer),
        &|| !inner.is_subset(&outer),
        &|| outer.is_subset(&outer.clone()),
    ];
    for (index, relation) in relations.into_iter().enumerate() {
        let (holds, report) = Keys::meter(outer.len()).run(relation);
        assert!(holds && report.work < 150, "{index}: {}", report.work);
    }
}

#[test]
fn a_combiner_of_small_maps_sees_keys_in_order() {
    let [a, b] =
        [2, 3].map(|step| Map::<u64, u64>::from_iter((0..3000).map(|key| (key * step, 0))));
    let calls = AtomicUsize::new(0);
    let numbered = a.intersection_with(&b, |_, _, _| calls.fetch_add(1, Relaxed) as u64);
    assert!(numbered.into_values().eq(0..1000));
}

#[test]
fn keys_that_arrive_in_order_leave_full_nodes() {
    type Keys = Set<u64, Metered>;
    const LEN: u64 = 60_000;
    let orders: [fn(u64) -> u64; 3] = [|key| key, |key| LEN - key, |key| key ^ 13];
    for order in orders {
        let mut set = Keys::default();
        set.extend((0..LEN).map(order));
        assert_eq!(set.validate(), Ok(()));
        let nodes = Keys::meter(set.len()).run(|| drop(set)).1.frees as usize;
        assert!(nodes * Keys::LEAF_CAPACITY < LEN as usize * 11 / 10, "{nodes} nodes");
    }
}

#[test]
fn reading_needs_no_clone() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Unique(u8);
    let [a, b] = [0..3, 0..9].map(|keys| bway_btree::BTreeSet::from_iter(keys.map(Unique)));
    assert!(a.is_subset(&b) && b.is_superset(&a) && !a.is_disjoint(&b));
    assert_eq!(
        b.difference_iter(&a).next(),
        b.lower_bound(std::ops::Bound::Excluded(&Unique(2))).next()
    );
    assert_eq!(b.count_range(Unique(2)..Unique(5)), 3);
    let mut map = bway_btree::BTreeMap::from([(Unique(1), Unique(2))]);
    assert_eq!(map.count_range(Unique(1)..), 1);
    assert_eq!(map.entry(Unique(1)).key(), &Unique(1));
    assert_eq!(map.first_entry().unwrap().get(), &Unique(2));
}

fn triangles(edges: &[(u32, u32)]) -> (usize, usize) {
    let (mut graph, mut snapshots) = (graph::Graph::default(), Vec::new());
    for batch in edges.chunks(edges.len() / 5) {
        graph.add(batch);
        snapshots.push((graph.clone(), graph.triangles()));
    }
    assert!(snapshots.iter().all(|(snapshot, count)| snapshot.triangles() == *count));
    (graph.edges(), graph.triangles())
}

#[test]
fn the_example_counts_the_triangles_of_a_graph() {
    let edges = graph::power_law(300, 4000);
    let set = BTreeSet::from_iter(
        edges.iter().filter(|(a, b)| a != b).map(|&(a, b)| (a.min(b), a.max(b))),
    );
    let closed = |&(a, b): &(u32, u32)| {
        set.range((b, 0)..=(b, u32::MAX)).filter(|it| set.contains(&(a, it.1))).count()
    };
    assert_eq!(triangles(&edges), (set.len(), set.iter().map(closed).sum()));
    assert!(graph::parse("# edges\n1 2\r\n3 x\n").unwrap_err().starts_with("line 3 "));
    assert!(graph::parse("1,2\n#NV,3\n").unwrap_err().starts_with("line 2 "));
    assert_eq!(graph::parse("# edges\r1,2\r3, 4\r"), Ok(vec![(1, 2), (3, 4)]));
}

#[test]
#[ignore = "needs BWAY_TEST_DATA"]
fn outside_data_has_the_published_count_of_triangles() {
    let path = std::path::Path::new(&std::env::var_os("BWAY_TEST_DATA").unwrap())
        .join("graphs/wiki-vote.txt");
    assert_eq!(
        triangles(&graph::parse(&std::fs::read_to_string(path).unwrap()).unwrap()),
        (100_762, 608_389)
    );
}
