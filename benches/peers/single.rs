//! One key at a time, iterating, and building.

use std::collections::BTreeSet;
use std::hint::black_box;
use std::sync::Mutex;

use bway_btree::Set;
use imbl::OrdSet;
use rand::prelude::*;

use crate::limits::copy_floor;
use crate::race::{POOLS, Times, figure, lap, markdown, median, race, ratio};

const MILLION: usize = 1_000_000;

fn row(name: &str, count: usize, [ours, std, imbl]: [Option<&Times>; 3]) -> Vec<String> {
    let each = |times: Option<&Times>| {
        times.map_or("-".to_owned(), |it| figure(median(&it.making) / count as f64))
    };
    vec![
        name.to_owned(),
        each(ours),
        each(std),
        each(imbl),
        std.zip(ours).map_or("-".to_owned(), |(std, ours)| ratio(std, ours)),
    ]
}

pub fn table() -> String {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let keys: Vec<u64> = (0..10 * MILLION).map(|_| rng.random()).collect();
    let (held, fresh) = (&keys[..MILLION], &keys[MILLION..][..MILLION / 5]);
    let mut rows: Vec<Vec<String>> = Vec::new();
    macro_rules! race_all {
        ($name:literal, $count:expr, $sets:ident, |$set:ident| $body:expr) => {
            let times = race([
                &|| {
                    let $set = &$sets.0;
                    $body
                },
                &|| {
                    let $set = &$sets.1;
                    $body
                },
                &|| {
                    let $set = &$sets.2;
                    $body
                },
            ]);
            rows.push(row($name, $count, times.each_ref().map(Some)));
        };
    }

    // Grown by inserts in random order, as a tree in use is.
    fn grown<S: Default + Extend<u64>>(keys: &[u64]) -> Mutex<S> {
        let mut set = S::default();
        keys.iter().for_each(|&key| set.extend([key]));
        Mutex::new(set)
    }
    let sets = (grown::<Set<u64>>(held), grown::<BTreeSet<u64>>(held), grown::<OrdSet<u64>>(held));
    race_all!("insert, 10^6 keys", fresh.len(), sets, |set| {
        let mut set = set.lock().expect("no panic");
        let lap =
            lap(|| (fresh.iter().for_each(|&key| _ = set.insert(key)), set.len()).1, |len| *len);
        fresh.iter().for_each(|key| _ = set.remove(key));
        lap
    });
    race_all!("remove, 10^6 keys", fresh.len(), sets, |set| {
        let mut set = set.lock().expect("no panic");
        fresh.iter().for_each(|&key| _ = set.insert(key));
        lap(|| (fresh.iter().for_each(|key| _ = set.remove(key)), set.len()).1, |len| *len)
    });
    race_all!("a for loop, 10^6 keys", held.len(), sets, |set| {
        let (set, mut sum) = (set.lock().expect("no panic"), 0);
        let visit = || {
            for key in set.iter() {
                sum ^= black_box(*key);
            }
            sum
        };
        lap(visit, |sum| *sum as usize)
    });

    let sets = (
        Set::<u64>::from_iter(keys.clone()),
        BTreeSet::from_iter(keys.clone()),
        OrdSet::<u64>::from_iter(sorted(&keys)),
    );
    let probes: Vec<u64> =
        (0..MILLION / 5).map(|i| keys[rng.random_range(0..keys.len())] + i as u64 % 2).collect();
    race_all!("contains, 10^7 keys", probes.len(), sets, |set| lap(
        || probes.iter().filter(|key| set.contains(*key)).count(),
        |found| *found
    ));
    drop(sets);

    let [ours, std] = race([
        &|| POOLS[1].install(|| lap(|| keys.iter().copied().collect::<Set<u64>>(), Set::len)),
        &|| lap(|| keys.iter().copied().collect::<BTreeSet<u64>>(), BTreeSet::len),
    ]);
    rows.push(row("collect 10^7 unsorted keys", keys.len(), [Some(&ours), Some(&std), None]));

    // Spare memory is kept only while some is in use, so one set stays.
    let (keys, out) = (sorted(&keys), Mutex::new(vec![1; keys.len()]));
    let _kept = Set::from_sorted(&keys);
    let [ours, std, floor] = race([
        &|| POOLS[1].install(|| lap(|| Set::from_sorted(&keys).expect("they ascend"), Set::len)),
        &|| lap(|| keys.iter().copied().collect::<BTreeSet<u64>>(), BTreeSet::len),
        &|| {
            POOLS[1].install(|| {
                lap(|| copy_floor([&keys, &[]], &mut out.lock().expect("no panic")), |len| *len)
            })
        },
    ]);
    rows.push(row("build from 10^7 sorted keys", keys.len(), [Some(&ours), Some(&std), None]));
    let table = markdown(&["ns for each key", "bway", "BTreeSet", "imbl", "over BTreeSet"], rows);
    format!(
        "{table}\nThe build from sorted keys takes {} the copy floor's time.\n",
        ratio(&ours, &floor)
    )
}

fn sorted(keys: &[u64]) -> Vec<u64> {
    itertools::sorted(keys.iter().copied()).collect()
}
