//! Maps and sets against std's, method by method, with snapshots taken along the way.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, RandomState};
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bway_btree::map::{Change, Entry};
use bway_btree::{BlockSize, Bytes, DefaultBlock, Keys, Map, Set, paper, set};
use rand::prelude::*;

use crate::common::{self, Random, assert_holds, keys, seeded};

type Model = BTreeMap<u64, u64>;

#[track_caller]
fn assert_same<B: BlockSize>(map: &Map<u64, u64, B>, model: &Model) {
    assert_eq!((map.validate(), map.len()), (Ok(()), model.len()));
    assert!(map.iter().eq(model));
}

fn bounds(rng: &mut Random, span: u64) -> (Bound<u64>, Bound<u64>) {
    let low = rng.random_range(0..span);
    let high = low + 1 + common::size(rng, span as usize) as u64;
    [low, high]
        .map(|key| {
            *[Included(key), Excluded(key), Included(key), Excluded(key), Unbounded]
                .choose(rng)
                .unwrap()
        })
        .into()
}

/// Takes from both ends of both iterators at random, and skips now and then.
fn assert_iterates_like<T: PartialEq + std::fmt::Debug>(
    rng: &mut Random,
    mut ours: impl DoubleEndedIterator<Item = T> + ExactSizeIterator,
    theirs: impl Iterator<Item = T>,
) {
    let mut theirs = Vec::from_iter(theirs).into_iter();
    for _ in 0..rng.random_range(0..40) {
        let skip = common::size(rng, theirs.len() + 1);
        match rng.random_range(0..8) {
            0 => assert_eq!(ours.nth(skip), theirs.nth(skip)),
            1 => assert_eq!(ours.nth_back(skip), theirs.nth_back(skip)),
            2..5 => assert_eq!(ours.next(), theirs.next()),
            _ => assert_eq!(ours.next_back(), theirs.next_back()),
        }
        assert_eq!(ours.len(), theirs.len());
    }
    match rng.random() {
        true => assert!(ours.rev().eq(theirs.rev())),
        false => ours.for_each(|item| assert_eq!(Some(item), theirs.next())),
    }
}

fn step<B: BlockSize>(rng: &mut Random, span: u64, map: &mut Map<u64, u64, B>, model: &mut Model) {
    let (key, value, range) =
        (rng.random_range(0..span), rng.random_range(0..1000), bounds(rng, span));
    let batch: Vec<(u64, u64)> =
        (0..span / 4).map(|value| (rng.random_range(0..span), value)).collect();
    // The same expression, on each.
    macro_rules! both {
        (|$it:ident| $body:expr) => {
            assert_eq!(
                {
                    let $it = &mut *map;
                    $body
                },
                {
                    let $it = &mut *model;
                    $body
                }
            )
        };
    }
    match rng.random_range(0..22) {
        0 => both!(|it| it.insert(key, value)),
        1 => both!(|it| it.remove_entry(&key)),
        2 => both!(|it| it.get_mut(&key).map(|value| std::mem::replace(value, 7))),
        3 => both!(|it| (it.pop_first(), it.pop_last())),
        4 => both!(|it| std::mem::replace(
            it.entry(key).and_modify(|value| *value += 1).or_insert(value),
            3
        )),
        5 => both!(|it| (
            it.first_entry().map(|mut entry| entry.insert(1)),
            it.last_entry().map(|entry| entry.remove())
        )),
        6 => both!(|it| it.range_mut(range).rev().map(|(key, value)| *value = *key).count()),
        7 => both!(|it| it.retain(|key, value| std::mem::replace(value, 5) != 0 && key % 97 != 0)),
        8 => both!(|it| it.retain(|key, _| key % 3 != value % 3)),
        9 => both!(|it| it.extend(batch.iter().map(|(key, value)| (key, value)))),
        10 => both!(|it| it.append(&mut batch.iter().copied().collect())),
        11 => both!(|it| it.split_off(&(key + span / 2)).into_iter().collect::<Vec<_>>()),
        12 => both!(|it| (
            it.get(&key).copied(),
            it.get_key_value(&key).is_some(),
            it.last_key_value().map(|(key, _)| *key)
        )),
        13 => assert_iterates_like(rng, map.range(range), model.range(range)),
        14 => assert_iterates_like(rng, map.iter_mut(), model.iter_mut()),
        15 => assert_iterates_like(rng, map.clone().into_iter(), model.clone().into_iter()),
        16 => {
            let taken: Vec<_> = map.extract_if(range, |key, _| key % 2 == 0).take(20).collect();
            assert!(
                taken.iter().map(|(key, _)| key).eq(model
                    .range(range)
                    .map(|(key, _)| key)
                    .filter(|key| *key % 2 == 0)
                    .take(20))
            );
            taken.iter().for_each(|(key, value)| assert_eq!(model.remove(key), Some(*value)));
        }
        17 => (map.insert_batch(batch.clone()), model.extend(batch)).0,
        18 => {
            (
                map.remove_batch(batch.iter().map(|(key, _)| *key)),
                batch.iter().for_each(|(key, _)| _ = model.remove(key)),
            )
                .0
        }
        19 => {
            assert_same(
                &map.slice(range),
                &model.range(range).map(|(key, value)| (*key, *value)).collect(),
            );
            assert_eq!(map.count_range(range), model.range(range).count());
        }
        20 => {
            let (left, right) = map.split_at(key as usize);
            assert_same(&left, &model.clone().into_iter().take(key as usize).collect());
            assert_same(&right, &model.clone().into_iter().skip(key as usize).collect());
        }
        _ => match map.entry(key) {
            Entry::Vacant(entry) => assert_eq!(
                (*entry.insert_entry(value).key(), model.insert(key, value)),
                (key, None)
            ),
            Entry::Occupied(entry) => {
                assert_eq!(Some(entry.remove_entry()), model.remove_entry(&key))
            }
        },
    }
}

fn behaves_like_std<B: BlockSize>(span: u64, steps: usize) {
    let rng = &mut seeded(span);
    let (mut map, mut model, mut snapshots) =
        (Map::<u64, u64, B>::default(), Model::new(), Vec::new());
    for _ in 0..steps {
        step(rng, span, &mut map, &mut model);
        assert_same(&map, &model);
        if rng.random_bool(0.1) {
            snapshots.push((map.clone(), model.clone()));
        }
    }
    let hasher = RandomState::new();
    for pair in snapshots.windows(2) {
        let [(a, x), (b, y)] = pair else { unreachable!() };
        assert_same(a, x);
        assert_eq!((a == b, a.cmp(b), hasher.hash_one(a)), (x == y, x.cmp(y), hasher.hash_one(x)));
        assert_eq!(format!("{a:?} {:?}", a.values()), format!("{x:?} {:?}", x.values()));
        let change = |key| match (x.get_key_value(&key), y.get_key_value(&key)) {
            (Some((key, old)), Some((_, new))) => {
                (old != new).then_some(Change::Updated(key, old, new))
            }
            (Some((key, old)), None) => Some(Change::Removed(key, old)),
            (None, new) => new.map(|(key, new)| Change::Added(key, new)),
        };
        assert!(a.diff(b).eq((0..span).filter_map(change)));
    }
}

#[test]
fn a_map_behaves_like_std_at_tiny_blocks() {
    behaves_like_std::<Keys<2>>(12, 3000);
    behaves_like_std::<Keys<2>>(300, 6000);
    behaves_like_std::<Bytes<64>>(600, 3000);
}

#[test]
fn a_map_behaves_like_std_at_the_default_block() {
    behaves_like_std::<DefaultBlock>(40_000, 400);
    behaves_like_std::<DefaultBlock>(16, 2000);
    behaves_like_std::<DefaultBlock>(400, 3000);
}

#[test]
fn every_bound_at_every_node_edge() {
    let model: BTreeSet<u64> = (0..40).map(|key| 2 * key + 1).collect();
    let set: Set<u64, Keys<2>> = model.iter().copied().collect();
    let all = || (0..82).flat_map(|key| [Included(key), Excluded(key)]).chain([Unbounded]);
    for range in all().flat_map(|low| all().map(move |high| (low, high))) {
        let expected = model.iter().filter(|key| std::ops::RangeBounds::contains(&range, *key));
        assert!(
            set.range(range).eq(expected.clone()) && set.range(range).rev().eq(expected.rev()),
            "{range:?}"
        );
    }
}

#[test]
fn an_edit_at_each_position_is_seen_past_the_shared_nodes() {
    let old: Set<u64, Keys<3>> = (0..400).map(|key| 2 * key).collect();
    for key in 0..800 {
        let mut new = old.clone();
        let change =
            if new.insert(key) { set::Change::Added(&key) } else { set::Change::Removed(&key) };
        new.retain(|other| key % 2 == 1 || *other != key);
        assert!(old.diff(&new).eq([change]));
        // One key out and one in leaves the sizes equal, so that only the walk can tell.
        let mut moved = old.clone();
        assert!(moved.remove(&(key / 2 * 2)) && moved.insert(key / 2 * 2 + 1) && moved != old);
        assert!(moved.remove(&(key / 2 * 2 + 1)) && moved.insert(key / 2 * 2) && moved == old);
    }
}

#[test]
fn a_combiner_gets_left_and_right_once_for_each_shared_key() {
    type Texts = Map<u64, String, Bytes<256>>;
    let map = |side: &str, step: usize| -> Texts {
        (0..90_000).step_by(step).map(|key| (key, side.to_owned())).collect()
    };
    let same = map("l", 2);
    for (a, b) in [
        (map("l", 2), map("r", 3)),
        (map("l", 1), map("r", 999)),
        (map("l", 999), map("r", 1)),
        (same.clone(), same),
    ] {
        let calls = AtomicUsize::new(0);
        let combine = |key: &u64, left: &String, right: &String| {
            calls.fetch_add(1, Relaxed);
            format!("{left}{key}{right}")
        };
        let mut union: BTreeMap<u64, String> = b.clone().into_iter().chain(a.clone()).collect();
        let shared: BTreeMap<u64, String> = a
            .iter()
            .filter_map(|(key, left)| Some((*key, format!("{left}{key}{}", b.get(key)?))))
            .collect();
        assert!(a.union(&b).iter().eq(&union) && paper::union(&a, &b).iter().eq(&union));
        union.extend(shared.clone());
        assert!(
            a.union_with(&b, combine).iter().eq(&union)
                && paper::union_with(&a, &b, combine).iter().eq(&union)
        );
        assert!(
            a.intersection_with(&b, combine).iter().eq(&shared)
                && paper::intersection_with(&a, &b, combine).iter().eq(&shared)
        );
        assert_eq!((calls.into_inner(), a.intersection_len(&b)), (4 * shared.len(), shared.len()));
        assert!(a.difference(&b).keys().eq(a.keys().filter(|key| !shared.contains_key(key))));
        assert_eq!(paper::difference(&a, &b), a.difference(&b));
    }
}

#[test]
fn parallel_passes_agree_with_loops() {
    let rng = &mut seeded(8);
    for len in [0, 1, 500, 150_000] {
        let entries: Vec<(u64, u64)> =
            (0..len).map(|value| (rng.random_range(0..=len), value)).collect();
        let model = Model::from_iter(entries.clone());
        let map = Map::<u64, u64, Bytes<64>>::from_unsorted(entries.clone());
        assert_same(&map, &model);
        assert_same(&Map::<_, _>::from_sorted(&Vec::from_iter(model.clone())).unwrap(), &model);
        assert_eq!(Map::<_, _>::from_sorted(&entries).is_ok(), len < 2);
        for keep in [|key| key % 2 == 0, |key| key % 5000 != 0, |key| key % 5000 == 0]
            as [fn(u64) -> bool; 3]
        {
            assert_same(
                &map.filter(|key, _| keep(*key)),
                &model.clone().into_iter().filter(|(key, _)| keep(*key)).collect(),
            );
        }
        let texts = map.map_values(|key, value| format!("{key}:{value} "));
        assert_eq!((texts.validate(), texts.len()), (Ok(()), model.len()));
        let expected: String = model.iter().map(|(key, value)| format!("{key}:{value} ")).collect();
        assert_eq!(
            texts.map_reduce(|_, text| text.clone(), |a, b| a + &b).unwrap_or_default(),
            expected
        );
    }
}

#[track_caller]
fn assert_lazy<'a>(mut ours: impl Iterator<Item = &'a u64>, std: impl Iterator<Item = &'a u64>) {
    let std = Vec::from_iter(std);
    for index in 0..=std.len() {
        let (least, most) = ours.size_hint();
        assert!((least..=most.unwrap()).contains(&(std.len() - index)));
        assert_eq!(ours.next(), std.get(index).copied());
    }
}

#[test]
fn relations_between_sets_agree_with_std() {
    for seed in 0..300 {
        let rng = &mut seeded(seed);
        let (x, y) = (keys(rng, 200), keys(rng, 200));
        let models = [&x | &y, &x - &y, x, y];
        let sets =
            models.each_ref().map(|keys| keys.iter().copied().collect::<Set<u64, Keys<2>>>());
        for ((a, x), (b, y)) in sets
            .iter()
            .zip(&models)
            .flat_map(|one| sets.iter().zip(&models).map(move |other| (one, other)))
        {
            assert_eq!(
                (a.is_subset(b), a.is_superset(b), a.is_disjoint(b)),
                (x.is_subset(y), x.is_superset(y), x.is_disjoint(y))
            );
            assert_eq!(a.intersection_len(b), x.intersection(y).count());
            assert_lazy(a.union_iter(b), x.union(y));
            assert_lazy(a.intersection_iter(b), x.intersection(y));
            assert_lazy(a.difference_iter(b), x.difference(y));
            assert_lazy(a.symmetric_difference_iter(b), x.symmetric_difference(y));
        }
        assert_holds(&Set::union_all(&sets[1..]), &models[0]);
    }
}

#[test]
fn keys_are_borrowed_replaced_and_covariant_as_in_std() {
    let (old, new) = (String::from("key"), String::from("key"));
    let mut set = Set::from([&*old, "other"]);
    assert!(!set.insert(&new) && set.get("key").unwrap().as_ptr() == old.as_ptr());
    assert_eq!(set.replace(&new).map(str::as_ptr), Some(old.as_ptr()));
    assert_eq!(set.take("key").map(str::as_ptr), Some(new.as_ptr()));
    assert_eq!(Map::from([(old.clone(), 1)])["key"], 1);
    fn _shorten<'a>(
        map: Map<&'static str, &'static str>,
        iter: set::Iter<'a, &'static str>,
    ) -> (Map<&'a str, &'a str>, set::Iter<'a, &'a str>) {
        (map, iter)
    }
}
