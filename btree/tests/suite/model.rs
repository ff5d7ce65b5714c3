//! Seeded property tests: a set behaves as `BTreeSet` does, and is valid after every step.

use std::collections::BTreeSet;
use std::fmt::Debug;

use bway_btree::{BlockSize, Set};
use rand::prelude::*;

use crate::common::{Random, assert_holds, build, keys, seeded};

/// Fewer rounds for larger trees.
fn rounds(scale: usize) -> u64 {
    (300_000 / scale as u64).clamp(40, 600)
}

fn check_operations<K, B>(a: &Set<K, B>, b: &Set<K, B>, x: &BTreeSet<K>, y: &BTreeSet<K>)
where
    K: Ord + Clone + Debug + Send + Sync,
    B: BlockSize,
{
    let own = |set: &Set<K, B>| set.iter().cloned().collect::<Set<K, B>>();
    macro_rules! check {
        ($method:ident, $operator:tt, $assign:tt) => {
            let expected = x $operator y;
            assert_holds(&a.$method(b), &expected);
            assert_holds(&(own(a) $operator own(b)), &expected);
            assert_holds(&(a $operator own(b)), &expected);
            let mut assigned = own(a);
            assigned $assign b;
            assert_holds(&assigned, &expected);
        };
    }
    check!(union, |, |=);
    check!(intersection, &, &=);
    check!(difference, -, -=);
    check!(symmetric_difference, ^, ^=);
    assert_holds(a, x);
    assert_holds(b, y);
}

fn operations_with<K, B>(rng: &mut Random, scale: usize, key: fn(u64) -> K)
where
    K: Ord + Clone + Debug + Send + Sync,
    B: BlockSize,
{
    let [x, y] = [(); 2].map(|()| keys(rng, scale).into_iter().map(key).collect());
    check_operations::<K, B>(&build(rng, &x), &build(rng, &y), &x, &y);
}

at_each_block!(operations);
fn operations<B: BlockSize>(scale: usize) {
    for seed in 0..rounds(scale) {
        operations_with::<u64, B>(&mut seeded(seed), scale, |key| key);
    }
}

at_each_block!(operations_on_other_keys);
fn operations_on_other_keys<B: BlockSize>(scale: usize) {
    for seed in 0..rounds(scale) / 4 {
        operations_with::<i32, B>(&mut seeded(seed), scale, |key| key as i32 - 100);
        operations_with::<String, B>(&mut seeded(seed), scale / 4, |key| key.to_string());
    }
}

at_each_block!(operations_on_versions_of_one_set);
fn operations_on_versions_of_one_set<B: BlockSize>(scale: usize) {
    for seed in 0..rounds(scale) {
        let rng = &mut seeded(seed);
        let x = keys(rng, scale);
        let a: Set<u64, B> = build(rng, &x);
        let (mut b, mut y) = (a.clone(), x.clone());
        for _ in 0..seed % 12 {
            let key = rng.random_range(0..=x.last().map_or(0, |last| last + 1));
            assert_eq!(b.insert(key) || !b.remove(&key), y.insert(key) || !y.remove(&key));
        }
        check_operations(&a, &b, &x, &y);
    }
}

at_each_block!(single_changes_leave_snapshots_alone);
fn single_changes_leave_snapshots_alone<B: BlockSize>(scale: usize) {
    let rng = &mut seeded(7);
    let span = scale.min(1200) as u64;
    let (mut set, mut model) = (Set::<u64, B>::default(), BTreeSet::new());
    let mut snapshots = Vec::new();
    // The set fills, drains to almost nothing, and fills again.
    for step in 0..8 * span {
        let key = rng.random_range(0..span);
        if rng.random_bool(if (2..6).contains(&(step / span)) { 0.02 } else { 0.9 }) {
            assert_eq!(set.insert(key), model.insert(key));
        } else {
            assert_eq!(set.remove(&key), model.remove(&key));
        }
        assert_holds(&set, &model);
        if rng.random_bool(0.02) {
            snapshots.push((set.clone(), model.clone()));
        }
    }
    snapshots.iter().for_each(|(set, model)| assert_holds(set, model));
}

at_each_block!(removing_every_key_empties_a_deep_tree);
fn removing_every_key_empties_a_deep_tree<B: BlockSize>(scale: usize) {
    let mut order: Vec<u64> = (0..scale as u64).collect();
    let mut set: Set<u64, B> = order.iter().copied().collect();
    assert!(set.height() >= 3);
    order.shuffle(&mut seeded(3));
    for (step, key) in order.iter().enumerate() {
        assert!(set.remove(key) && !set.contains(key));
        if step % scale.div_ceil(500) == 0 {
            assert_eq!((set.validate(), set.len()), (Ok(()), scale - step - 1));
        }
    }
    assert!(set.is_empty() && set.height() == 0);
}

at_each_block!(queries);
fn queries<B: BlockSize>(scale: usize) {
    for seed in 0..20 {
        let rng = &mut seeded(seed);
        let model = keys(rng, scale);
        let set: Set<u64, B> = build(rng, &model);
        assert_eq!((set.first(), set.last()), (model.first(), model.last()));
        assert_eq!(set.select(set.len()), None);
        let mut iter = set.iter();
        for (rank, key) in model.iter().enumerate() {
            assert_eq!((iter.len(), iter.next()), (model.len() - rank, Some(key)));
            assert_eq!((set.select(rank), set.rank(key)), (Some(key), rank));
            assert_eq!(set.rank(&(key + 1)), rank + 1);
            assert!(set.contains(key));
            assert_eq!(set.contains(&(key + 1)), model.contains(&(key + 1)));
        }
    }
}

at_each_block!(split_and_join);
fn split_and_join<B: BlockSize>(scale: usize) {
    for seed in 0..rounds(scale) {
        let rng = &mut seeded(seed);
        let mut model = keys(rng, scale);
        let set: Set<u64, B> = build(rng, &model);
        let key = model.iter().choose(rng).map_or(0, |key| key + seed % 2);
        let (left, found, right) = set.split(&key);
        assert_eq!(found.as_ref(), model.get(&key));
        assert_holds(&left, &model.range(..key).copied().collect());
        assert_holds(&right, &model.range(key + 1..).copied().collect());
        let joined = Set::join(&left, key, &right).unwrap();
        assert_holds(&set, &model);
        model.insert(key);
        assert_holds(&joined, &model);
        assert_eq!(Set::join(&right, key, &left).is_ok(), model.len() == 1);
    }
}

at_each_block!(building_from_sorted_keys);
fn building_from_sorted_keys<B: BlockSize>(scale: usize) {
    for len in (0..300).chain([scale, 100_000]) {
        let mut keys: Vec<u64> = (0..len as u64).collect();
        let model = keys.iter().copied().collect();
        assert_holds(&Set::<u64, B>::from_sorted_with_block(&keys).unwrap(), &model);
        assert_holds(&keys.iter().rev().chain(&keys).copied().collect::<Set<u64, B>>(), &model);
        for position in (1..len).step_by(if len == 299 { 1 } else { len / 3 + 1 }) {
            keys[position] -= 1;
            let error = Set::<u64, B>::from_sorted_with_block(&keys).unwrap_err();
            assert_eq!(error.position, position);
            keys[position] += 1;
        }
    }
}

#[test]
fn operations_large_enough_to_run_in_parallel() {
    let rng = &mut seeded(11);
    for (n, m) in [(200_000, 200_000), (300_000, 900), (2000, 250_000)] {
        let [x, y] = [n, m].map(|len| (0..len).map(|_| rng.random_range(0..600_000u64)).collect());
        check_operations::<u64, bway_btree::DefaultBlock>(&build(rng, &x), &build(rng, &y), &x, &y);
    }
}
