//! Which entries stay, and in what order the others are dropped.

use std::iter::repeat;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;

use bway_btree::{BTreeMap, BTreeSet};
use bway_runtime::Pool;
use rand::prelude::*;

use super::{Item, LOG, item, logged};
use crate::common::seeded;

fn entries(len: u32) -> impl Iterator<Item = (Item, Item)> {
    (0..len).map(|n| (item(n, 0), item(n, 1)))
}

fn parts<'a>(map: impl IntoIterator<Item = (&'a Item, &'a Item)>) -> Vec<[(u32, u32); 2]> {
    map.into_iter().map(|(key, value)| [key.parts(), value.parts()]).collect()
}

macro_rules! droppers {
    ($Map:ty) => {{
        let droppers: [fn($Map); _] = [
            drop,
            |mut map| map.clear(),
            |map| drop(map.into_iter()),
            |map| _ = map.into_iter().count(),
            |map| _ = map.into_values().nth(333),
            |map| {
                let mut keys = map.into_keys();
                keys.by_ref().take(40).for_each(drop);
                drop(keys.next_back());
            },
            |mut map| map.retain(|key, _| key.0 % 2 == 0),
            |mut map| map.retain(|key, _| key.0 % 300 != 1),
            |mut map| map.extract_if(.., |key, _| key.0 % 3 == 0).for_each(drop),
        ];
        droppers
    }};
}

#[test]
fn entries_are_dropped_in_stds_order() {
    let droppers = droppers!(BTreeMap<Item, Item>);
    for (index, theirs) in droppers!(std::collections::BTreeMap<Item, Item>).iter().enumerate() {
        for len in [3, 50, 1000] {
            let (a, b) = (entries(len).collect(), entries(len).collect());
            let (ours, theirs) = (logged(|| droppers[index](a)).1, logged(|| theirs(b)).1);
            assert!(ours.drops == theirs.drops, "{index} of {len}");
        }
    }
}

#[test]
fn a_panic_in_one_drop_leaks_no_other_item() {
    for (index, dropper) in droppers!(BTreeMap<Item, Item>).into_iter().enumerate() {
        for bomb in (0..400).step_by(7).flat_map(|n| [(n, 0), (n, 1)]) {
            let map = entries(400).collect();
            let (outcome, mut log) = logged(|| {
                LOG.with_borrow_mut(|log| log.bomb = Some(bomb));
                catch_unwind(AssertUnwindSafe(|| dropper(map)))
            });
            log.drops.sort();
            let all = (0..400).flat_map(|n| [(n, 0), (n, 1)]);
            assert!(outcome.is_err() && log.drops.into_iter().eq(all), "{index}: {bomb:?}");
        }
    }
}

#[test]
fn a_panic_in_a_drop_of_an_operand_leaks_no_result() {
    type Keys = BTreeSet<Item>;
    let operators: [fn(Keys, Keys) -> Keys; 4] =
        [|a, b| a | b, |a, b| a & b, |a, b| a - b, |a, b| a ^ b];
    let pairs = [[0..90, 50..200], [0..400, 7..10], [0..60, 60..90], [0..0, 0..30]];
    for (operator, [x, y]) in operators.iter().flat_map(|it| repeat(it).zip(pairs.clone())) {
        for (x, y) in [(&x, &y), (&y, &x)] {
            for bomb in x.clone().map(|n| (n, 0)).chain(y.clone().map(|n| (n, 1))) {
                let [a, b] =
                    [(x, 0), (y, 1)].map(|(it, mark)| it.clone().map(|n| item(n, mark)).collect());
                let (outcome, log) = logged(|| {
                    LOG.with_borrow_mut(|log| log.bomb = Some(bomb));
                    catch_unwind(AssertUnwindSafe(|| drop(operator(a, b))))
                });
                let made = x.len() + y.len() + log.clones;
                assert!(outcome.is_err() && log.drops.len() == made, "{x:?} {y:?} {bomb:?}");
            }
        }
    }
}

#[test]
fn what_retain_keeps_outlives_a_panic_in_a_drop() {
    for (every, is_shared) in [(2, false), (2, true), (200, false), (200, true)] {
        for bomb in [(1, 0), (601, 1), (999 / every * every + 1, 0)] {
            let mut map: BTreeMap<Item, Item> = entries(1000).collect();
            let _snapshot = is_shared.then(|| map.clone());
            let stays = |key: &Item| key.0 % every != 1;
            let (outcome, _) = logged(|| {
                LOG.with_borrow_mut(|log| log.bomb = Some(bomb));
                catch_unwind(AssertUnwindSafe(|| map.retain(|key, _| stays(key))))
            });
            assert!(outcome.is_err() && map.validate().is_ok());
            assert_eq!(map.keys().filter(|key| stays(key)).count() as u32, 1000 - 1000 / every);
        }
    }
}

#[test]
fn a_predicates_writes_to_keys_stay_in_a_map_that_has_a_snapshot() {
    let visit = |key: &Item| key.1.swap(9, Relaxed) == 0 && key.0 == 500;
    let snapshot: BTreeMap<Item, Item> = entries(1000).collect();
    let (mut retained, mut extracted) = (snapshot.clone(), snapshot.clone());
    retained.retain(|key, _| !visit(key));
    assert_eq!(extracted.extract_if(.., |key, _| visit(key)).count(), 1);
    for (map, marked) in [(retained, 999), (extracted, 999), (snapshot, 0)] {
        assert_eq!(map.keys().filter(|key| key.parts().1 == 9).count(), marked);
    }
}

#[test]
fn a_batch_leaves_the_keys_and_values_that_a_loop_would() {
    let (pool, rng) = (Pool::builder().threads(3).build().unwrap(), &mut seeded(4));
    for (len, batch) in [(0, 50), (3, 3), (900, 5), (5, 900), (900, 900), (40_000, 50_000)] {
        let keys: Vec<u32> = (0..batch).map(|_| rng.random_range(0..len + batch / 2)).collect();
        let new = || keys.iter().zip(2..).map(|(&key, mark)| (item(key, mark), item(0, mark)));
        #[expect(clippy::mutable_key_type)]
        let mut expected = std::collections::BTreeMap::from_iter(entries(len));
        let mut map = BTreeMap::from_iter(entries(len));
        let mut set = BTreeSet::from_iter(map.keys().cloned());
        expected.extend(new());
        pool.install(|| (map.insert_batch(new()), set.insert_batch(new().map(|it| it.0))));
        assert!(map.validate().is_ok() && parts(&map) == parts(&expected), "{len} and {batch}");
        assert!(set.iter().map(Item::parts).eq(expected.keys().map(Item::parts)));

        let doomed = || keys.iter().map(|&key| item(key / 2 * 3, 0));
        doomed().for_each(|key| drop(expected.remove(&key)));
        pool.install(|| map.remove_batch(doomed()));
        assert!(map.validate().is_ok() && parts(&map) == parts(&expected), "{len} and {batch}");
    }
}

#[test]
fn extract_if_leaves_a_whole_map_wherever_it_stops() {
    let rng = &mut seeded(5);
    for round in 0..300 {
        let mut expected = std::collections::BTreeMap::new();
        let mut map = BTreeMap::<u64, u64>::new();
        for key in (0..crate::common::size(rng, 5000)).map(|_| rng.random_range(0..9000)) {
            assert_eq!(map.insert(key, 0), expected.insert(key, 0));
        }
        let snapshot = (round % 2 == 0).then(|| (map.clone(), expected.clone()));
        let (range, every) =
            (rng.random_range(0..3000)..9000 - round, rng.random_range(1..5u64).pow(3));
        let steps = crate::common::size(rng, 5000);
        let wanted = |key: &u64, value: &mut u64| (*value += 1, key.is_multiple_of(every)).1;
        let mut ours = map.extract_if(range.clone(), wanted);
        assert!(ours.by_ref().take(steps).eq(expected.extract_if(range, wanted).take(steps)));
        // `ours` is still in scope, which is allowed only because it has no destructor.
        assert!(map.validate().is_ok() && map.iter().eq(&expected));
        assert!(snapshot.is_none_or(|(map, expected)| map.iter().eq(&expected)));
    }
}
