//! What a program does with a map, at sizes from 3 up, against std and imbl.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hint::black_box;

use bway_btree::Map;
use imbl::OrdMap;
use rand::prelude::*;

use crate::keys::{Key, random, rng, size_name};
use crate::race::{Lap, lap, markdown, race, ratio};

/// About so many operations make a run. Smaller maps are several, and take turns.
const RUN: usize = 30_000;

pub fn tables(sizes: &[usize]) -> String {
    [table::<u64>(sizes), table::<(u32, u32)>(sizes), table::<String>(sizes)].join("\n")
}

pub fn table<K: Key>(sizes: &[usize]) -> String {
    let columns: Vec<Vec<(&str, String)>> = sizes.iter().map(|&size| column::<K>(size)).collect();
    let row = |(index, (name, _)): (usize, &(&str, String))| {
        [name.to_string()].into_iter().chain(columns.iter().map(|it| it[index].1.clone())).collect()
    };
    let names =
        [format!("Map<{}, u64>", K::NAME)].into_iter().chain(sizes.iter().map(|&it| size_name(it)));
    let names: Vec<String> = names.collect();
    markdown(
        &Vec::from_iter(names.iter().map(String::as_str)),
        columns[0].iter().enumerate().map(row),
    )
}

/// Maps that were grown by inserts in random order, as one in use is.
pub fn grown<K: Key, M: Default + Extend<(K, u64)>>(keys: &[K]) -> M {
    let mut map = M::default();
    keys.iter().for_each(|key| map.extend([(key.clone(), 0)]));
    map
}

fn timed(run: impl FnOnce() -> usize) -> Lap {
    lap(run, |answer| *answer)
}

fn column<K: Key>(size: usize) -> Vec<(&'static str, String)> {
    let count = RUN.div_ceil(size);
    let (keys, rng) = (random::<K>(count * size, 1), &mut rng(2));
    // Each operation names its map.
    let mut pick =
        |turn: usize| (turn % count, keys[turn % count * size + rng.random_range(0..size)].clone());
    let present: Vec<(usize, K)> = (0..RUN).map(&mut pick).collect();
    let absent: Vec<(usize, K)> = (0..count).cycle().zip(random::<K>(RUN / 2, 3)).collect();
    let ascending: Vec<K> =
        (0..size.min(1_000_000) as u64).map(|number| K::of(number << 20)).collect();
    let mut rows: Vec<(&'static str, String)> = Vec::new();

    /// Races one expression on our maps and on a peer's.
    macro_rules! row {
        ($name:literal, $Peer:ident, $both:expr, |$Map:ident, $maps:ident| $body:expr) => {
            let [ours, peer] = race([
                &|| {
                    #[allow(dead_code)]
                    type $Map<K> = Map<K, u64>;
                    let $maps = &mut *$both.0.borrow_mut();
                    $body
                },
                &|| {
                    #[allow(dead_code)]
                    type $Map<K> = $Peer<K, u64>;
                    let $maps = &mut *$both.1.borrow_mut();
                    $body
                },
            ]);
            rows.push(($name, ratio(&peer, &ours)));
        };
    }
    fn all<K: Key, M: Default + Extend<(K, u64)>>(keys: &[K], size: usize) -> RefCell<Vec<M>> {
        RefCell::new(keys.chunks(size).map(grown).collect())
    }
    let both = (all::<K, Map<K, u64>>(&keys, size), all::<K, BTreeMap<K, u64>>(&keys, size));

    row!("get", BTreeMap, both, |M, maps| timed(|| {
        present.iter().map(|(map, key)| maps[*map].get(key).map_or(0, |it| *it as usize + 1)).sum()
    }));
    row!("insert", BTreeMap, both, |M, maps| {
        let mut new = absent.clone();
        let lap = timed(|| new.drain(..).filter_map(|(map, key)| maps[map].insert(key, 0)).count());
        absent.iter().for_each(|(map, key)| _ = maps[*map].remove(key));
        lap
    });
    row!("remove", BTreeMap, both, |M, maps| {
        absent.iter().for_each(|(map, key)| _ = maps[*map].insert(key.clone(), 0));
        timed(|| absent.iter().filter_map(|(map, key)| maps[*map].remove(key)).count())
    });
    row!("range(k..).take(10)", BTreeMap, both, |M, maps| timed(|| {
        let read = |(map, key): &(usize, K)| {
            maps[*map].range(key..).take(10).map(|(_, it)| *it as usize + 1).sum::<usize>()
        };
        absent.iter().map(read).sum()
    }));
    row!("counting with entry", BTreeMap, both, |M, maps| {
        let mut words = present.clone();
        timed(|| words.drain(..).map(|(map, key)| *maps[map].entry(key).or_insert(0) += 1).count())
    });
    row!("ascending inserts, up to 10^6", BTreeMap, both, |M, _maps| {
        let mut runs = vec![ascending.clone(); count];
        let build = |keys: &mut Vec<K>| {
            let mut map = M::<K>::new();
            keys.drain(..).for_each(|key| _ = map.insert(key, 0));
            map
        };
        lap(|| Vec::from_iter(runs.iter_mut().map(build)), Vec::len)
    });
    row!("make and drop, up to 10^6", BTreeMap, both, |M, _maps| {
        // They are cloned before the clock starts.
        let keys: Vec<K> = keys[..keys.len().min(1_000_000)].to_vec();
        let mut keys = keys.into_iter();
        let make = |_| {
            let mut map = M::<K>::new();
            keys.by_ref().take(size).for_each(|key| _ = map.insert(key, 0));
            black_box(&map).len()
        };
        timed(|| (0..count).map(make).sum())
    });
    // The next event leaves, and one comes that is due at some later time.
    let delays: Vec<u64> = (0..RUN).map(|_| rng.random_range(1..1 << 48)).collect();
    let events = || {
        delays
            .iter()
            .cycle()
            .enumerate()
            .take(size)
            .map(|(index, &delay)| delay ^ ((index / RUN) as u64 * 0x9E37_79B9))
    };
    let queues = (RefCell::new(Map::new()), RefCell::new(BTreeMap::new()));
    let ours = both.0;
    drop(both.1);
    queues.0.borrow_mut().extend(events().map(|time| (K::of(time), time)));
    queues.1.borrow_mut().extend(events().map(|time| (K::of(time), time)));
    row!("a queue on pop_first", BTreeMap, queues, |M, queue| timed(|| {
        for delay in &delays {
            let time = queue.pop_first().map_or(0, |(_, now)| now).wrapping_add(*delay);
            queue.insert(K::of(time), time);
        }
        RUN
    }));
    drop(queues);

    let both = (ours, all::<K, OrdMap<K, u64>>(&keys, size));
    row!("clone and insert, over imbl", OrdMap, both, |M, maps| {
        let mut new = absent[..RUN / 8].to_vec();
        timed(|| {
            new.drain(..)
                .filter_map(|(map, key)| black_box(&mut maps[map].clone()).insert(key, 0))
                .count()
        })
    });
    rows
}
