//! The paper's algorithms against std, and the other strategies beside them.

use std::collections::BTreeSet;
use std::fmt::Debug;

use bway_btree::paper::{self, JoinError};
use bway_btree::{BlockSize, Keys, Set, descent};
use rand::prelude::*;

use crate::common::{assert_holds, build, keys, seeded, size};

/// Sets of the given sizes with one key between neighbours, so that they join to `0..total`.
fn chain<B: BlockSize>(sizes: &[u64], sparse: bool) -> (Vec<Set<u64, B>>, Vec<u64>) {
    let (mut sets, mut keys, mut next) = (Vec::new(), Vec::new(), 0);
    for &size in sizes {
        // Ascending inserts leave every node but the last as empty as it can be.
        let mut set: Set<u64, B> = (next..next + if sparse { 0 } else { size }).collect();
        (next..next + size).for_each(|key| _ = set.insert(key));
        sets.push(set);
        keys.push(next + size);
        next += size + 1;
    }
    keys.pop();
    (sets, keys)
}

fn check_joins<B: BlockSize>(sizes: &[u64], sparse: bool) {
    let (sets, keys) = chain::<B>(sizes, sparse);
    let tallest = sets.iter().map(Set::height).max().unwrap();
    for joined in [paper::b_way_join(&sets, &keys), paper::b_way_join_fast(&sets, &keys)] {
        let joined = joined.unwrap();
        assert_eq!(joined.validate(), Ok(()), "{sizes:?}");
        assert!(joined.iter().copied().eq(0..sizes.iter().sum::<u64>() + keys.len() as u64));
        assert!((tallest..=tallest + 1).contains(&joined.height()), "{sizes:?}");
    }
    assert!(
        sets.iter()
            .zip(sizes)
            .all(|(set, &size)| set.validate().is_ok() && set.len() as u64 == size)
    );
}

/// Every sequence of up to B + 1 trees, each of any height up to `tallest`, thin or full.
fn every_pattern<const B: usize>(tallest: u32) {
    let thin = |height| 2 * (B as u64 / 2 + 1).pow(height - 1) - 1;
    let full = |height| (B as u64 + 1).pow(height) - 1;
    let sizes: Vec<u64> = (1..=tallest).flat_map(|h| [thin(h), full(h)]).chain([0]).collect();
    for trees in 1..=B as u32 + 1 {
        for pattern in 0..sizes.len().pow(trees) {
            let digit = |place| sizes[pattern / sizes.len().pow(place) % sizes.len()];
            let pattern: Vec<u64> = (0..trees).map(digit).collect();
            check_joins::<Keys<B>>(&pattern, false);
            check_joins::<Keys<B>>(&pattern, true);
        }
    }
}

#[test]
fn every_small_height_pattern_joins() {
    bway_runtime::Pool::global().install(|| {
        every_pattern::<2>(5);
        every_pattern::<3>(3);
        every_pattern::<4>(2);
    });
}

#[test]
fn a_node_takes_keys_from_two_cascades() {
    check_joins::<Keys<6>>(&[2400, 6, 342, 6], false);
}

at_each_block!(wide_joins);
fn wide_joins<B: BlockSize>(scale: usize) {
    let rng = &mut seeded(1);
    for _ in 0..40 {
        let trees = rng.random_range(1..=Set::<u64, B>::INNER_CAPACITY + 1);
        let most = size(rng, scale).max(1);
        let sizes: Vec<u64> = (0..trees).map(|_| size(rng, most) as u64).collect();
        check_joins::<B>(&sizes, rng.random());
    }
}

at_each_block!(multi_split_and_multi_join);
fn multi_split_and_multi_join<B: BlockSize>(scale: usize) {
    for seed in 0..60 {
        let rng = &mut seeded(seed);
        let model = keys(rng, scale);
        let set: Set<u64, B> = build(rng, &model);
        let splitters = Vec::from_iter(keys(rng, scale).into_iter().take(2000));
        let pieces = paper::multi_split(&set, &splitters).unwrap();
        assert_eq!(pieces.len(), splitters.len() + 1);
        for (index, piece) in pieces.iter().enumerate() {
            let low = index.checked_sub(1).map_or(0, |before| splitters[before] + 1);
            let high = splitters.get(index).copied().unwrap_or(u64::MAX);
            assert_holds(piece, &model.range(low..high).copied().collect());
        }
        let expected = &model | &BTreeSet::from_iter(splitters.clone());
        assert_holds(&paper::multi_join(&pieces, &splitters).unwrap(), &expected);
        assert_holds(&set, &model);
    }
}

fn check_operations<K, B>(seed: u64, scale: usize, key: fn(u64) -> K)
where
    K: Ord + Clone + Debug + Send + Sync,
    B: BlockSize,
{
    let rng = &mut seeded(seed);
    let [x, y] = [(); 2].map(|()| keys(rng, scale).into_iter().map(key).collect());
    let (a, b): (Set<K, B>, _) = (build(rng, &x), build(rng, &y));
    macro_rules! check {
        ($($method:ident $operator:tt)*) => {$(
            let expected = &x $operator &y;
            assert_holds(&paper::$method(&a, &b), &expected);
            assert_holds(&paper::plain::$method(&a, &b), &expected);
            assert_holds(&descent::$method(&a, &b), &expected);
            assert_holds(&a.$method(&b), &expected);
        )*};
    }
    check!(union | intersection & difference - symmetric_difference ^);
    if a.len().min(b.len()) < 2000 {
        assert_holds(&paper::work_inefficient_union(&a, &b), &(&x | &y));
    }
    assert_holds(&a, &x);
    assert_holds(&b, &y);
}

at_each_block!(operations);
fn operations<B: BlockSize>(scale: usize) {
    (0..100).for_each(|seed| check_operations::<u64, B>(seed, scale.max(3000), |key| key));
}

#[test]
fn operations_on_strings() {
    (0..100).for_each(|seed| check_operations::<_, Keys<2>>(seed, 500, |key| key.to_string()));
}

at_each_block!(two_way_binary_search);
fn two_way_binary_search<B: BlockSize>(scale: usize) {
    for seed in 0..30 {
        let rng = &mut seeded(seed);
        let (x, y) = (keys(rng, scale), keys(rng, scale));
        let (a, b): (Set<u64, B>, _) = (build(rng, &x), build(rng, &y));
        let mut all = Vec::from_iter(x.iter().chain(&y));
        all.sort();
        for rank in 0..all.len() + 2 {
            assert_eq!(paper::two_way_binary_search(&a, &b, rank), all.get(rank).copied());
        }
    }
}

#[test]
fn unordered_input_is_refused() {
    let set = |keys: &[u64]| keys.iter().copied().collect::<Set<u64, Keys<2>>>();
    let position = |sets: &[&[u64]], keys: &[u64]| match paper::multi_join(
        &Vec::from_iter(sets.iter().map(|keys| set(keys))),
        keys,
    ) {
        Err(JoinError::Order(error)) => error.position,
        other => panic!("{other:?}"),
    };
    assert_eq!(position(&[&[1, 5], &[7]], &[5]), 0);
    assert_eq!(position(&[&[1], &[3], &[4]], &[2, 4]), 1);
    assert_eq!(position(&[&[], &[], &[]], &[2, 2]), 1);
    assert_eq!(paper::multi_join(&[set(&[])], &[1]), Err(JoinError::Count { sets: 1, keys: 1 }));
    assert_eq!(
        paper::multi_join::<u64, Keys<2>>(&[], &[]),
        Err(JoinError::Count { sets: 0, keys: 0 })
    );
    let wide = paper::b_way_join(&vec![set(&[]); 4], &[1, 2, 3]);
    assert_eq!(wide, Err(JoinError::TooWide { most: 2 }));
    assert_eq!(paper::multi_split(&set(&[1]), &[1, 4, 4]).unwrap_err().position, 2);
    assert!(paper::thread_split(&set(&[1]), Some(&3), Some(&3)).is_err());
    assert_eq!(paper::thread_split(&set(&[10, 20, 30]), Some(&15), Some(&25)), Ok(set(&[20])));
}
