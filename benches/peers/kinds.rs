//! Union and intersection on other keys than bare integers, against std.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use bway_btree::{Map, Set};
use itertools::{EitherOrBoth, Itertools};

use crate::keys::{Id, Key, random, size_name};
use crate::race::{Contender, POOLS, lap, markdown, milliseconds, race, ratio};

pub fn table(size: usize) -> String {
    let rows = [
        sets::<Id>(size),
        maps(size),
        sets::<(u32, u32)>(size),
        sets::<u128>(size),
        sets::<String>(size),
        scattered(size),
    ];
    let title = format!("n = m = {}", size_name(size));
    markdown(&[&title, "union", "over std", "intersection", "over std"], rows)
}

fn row(name: String, races: [[Contender<'_>; 2]; 2]) -> Vec<String> {
    let cells = races.map(race).map(|[ours, std]| [milliseconds(&ours.making), ratio(&std, &ours)]);
    [name].into_iter().chain(cells.into_iter().flatten()).collect()
}

/// Half of each is shared.
fn inputs<K: Key>(size: usize) -> [Vec<K>; 2] {
    let keys = random::<K>(size + size / 2, 1);
    [&keys[..size], &keys[size / 2..]].map(<[K]>::to_vec)
}

fn sets<K: Key>(size: usize) -> Vec<String> {
    // Each side's keys are cloned in order, so that what they point to lies alike.
    let sorted = inputs::<K>(size).map(|keys| Vec::from_iter(keys.into_iter().sorted_unstable()));
    race_sets(format!("Set<{}>", K::NAME), sorted)
}

/// Strings that were made in random order, so that neighbours lie far apart.
fn scattered(size: usize) -> Vec<String> {
    race_sets("the same, scattered in memory".to_owned(), inputs::<String>(size))
}

fn race_sets<K: Key>(name: String, inputs: [Vec<K>; 2]) -> Vec<String> {
    let [a, b] = inputs.each_ref().map(|keys| Set::<K>::from_iter(keys.iter().cloned()));
    let [x, y] = inputs.each_ref().map(|keys| BTreeSet::from_iter(keys.iter().cloned()));
    drop(inputs);
    row(
        name,
        [
            [&|| POOLS[1].install(|| lap(|| &a | &b, Set::len)), &|| {
                lap(|| &x | &y, BTreeSet::len)
            }],
            [&|| POOLS[1].install(|| lap(|| &a & &b, Set::len)), &|| {
                lap(|| &x & &y, BTreeSet::len)
            }],
        ],
    )
}

/// std has no such operations on maps, so it collects a merge of the two, as its sets' operators do.
fn maps(size: usize) -> Vec<String> {
    let entries = inputs::<u64>(size).map(|keys| Vec::from_iter(keys.into_iter().zip(0_u64..)));
    let [a, b] = entries.clone().map(Map::<u64, u64>::from_iter);
    let [x, y] = entries.map(BTreeMap::from_iter);
    let by_key = |p: &(&u64, &u64), q: &(&u64, &u64)| -> Ordering { p.0.cmp(q.0) };
    let std = |keeps_all: bool| {
        let kept = x.iter().merge_join_by(&y, by_key).filter(|it| keeps_all || it.is_both());
        let left = |it: EitherOrBoth<(&u64, &u64)>| {
            it.map_any(|(k, v)| (*k, *v), |(k, v)| (*k, *v)).into_left()
        };
        lap(|| kept.map(left).collect(), BTreeMap::len)
    };
    row(
        "Map<u64, u64>".to_owned(),
        [
            [&|| POOLS[1].install(|| lap(|| a.union(&b), Map::len)), &|| std(true)],
            [&|| POOLS[1].install(|| lap(|| a.intersection(&b), Map::len)), &|| std(false)],
        ],
    )
}
