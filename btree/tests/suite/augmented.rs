//! Summaries stay right through every kind of change, and queries read little.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bway_btree::{Augmented, AugmentedMap, Keys, Map, Metered, Set, Summary, paper};
use rand::prelude::*;

use crate::common;

/// A hash that depends on the order of the entries, and the greatest value.
#[derive(Clone, Debug, PartialEq)]
struct Digest {
    hash: u64,
    scale: u64,
    greatest: u64,
}

impl Summary<u64, u64> for Digest {
    fn of(key: &u64, value: &u64) -> Self {
        Self { hash: key * 1000 + value, scale: 1_000_003, greatest: *value }
    }

    fn combine(&self, later: &Self) -> Self {
        let hash = self.hash.wrapping_mul(later.scale).wrapping_add(later.hash);
        Self {
            hash,
            scale: self.scale.wrapping_mul(later.scale),
            greatest: self.greatest.max(later.greatest),
        }
    }
}

type Digests = AugmentedMap<u64, u64, Digest, Metered<Keys<3>>>;

#[test]
fn summaries_follow_every_operation() {
    let rng = &mut common::seeded(1);
    let mut versions = vec![Digests::default()];
    for _ in 0..1500 {
        let mut map = versions.choose(rng).unwrap().clone();
        let other: Digests =
            common::keys(rng, 150).into_iter().map(|key| (key, key % 11)).collect();
        let (key, len) = (rng.random_range(0..600), rng.random_range(0..600));
        match rng.random_range(0..10) {
            0 => _ = map.insert(key, len),
            1 => _ = map.remove(&key),
            2 => map.modify(|map| map.range_mut(key..key + len).for_each(|(_, value)| *value += 1)),
            3 => map.modify(|map| *map.entry(key).or_default() += 5),
            4 => map.modify(|map| map.retain(|key, _| key % 50 != 0)),
            5 => map = map.difference(&other),
            6 => map = map.slice(key / 4..),
            7 => map = paper::union_with(&other, &map, |_, a, b| a + b).into(),
            _ => map = map.union_with(&other, |_, a, b| a + b),
        }
        for map in [&map, versions.choose(rng).unwrap()] {
            let each = map.range(key..=key + len).map(|(key, value)| Digest::of(key, value));
            assert_eq!(
                (map.validate(), map.summary(key..=key + len)),
                (Ok(()), each.reduce(|a, b| a.combine(&b)))
            );
            assert_eq!(map.total(), map.map_reduce(Digest::of, |a, b| a.combine(&b)));
        }
        assert_eq!(*map.filter_by_summary(|it| it.greatest > 9), map.filter(|_, value| *value > 9));
        versions.push(map);
    }
}

#[test]
fn summaries_follow_single_changes_where_nothing_is_shared() {
    let rng = &mut common::seeded(2);
    let mut map: Digests = (0..300).map(|key| (2 * key, 0)).collect();
    for step in 0..1200 {
        let key = rng.random_range(0..600);
        match step % 5 {
            0 | 1 => _ = map.insert(key, step),
            2 => _ = map.remove(&key),
            3 => map.modify(|map| *map.entry(key).or_default() += 5),
            _ => map.modify(|map| _ = map.pop_first()),
        }
        assert_eq!(map.total(), map.map_reduce(Digest::of, |a, b| a.combine(&b)));
    }
}

#[test]
fn queries_and_changes_read_a_few_paths() {
    let mut map: Digests = (0..200_000).map(|key| (key, u64::from(key % 50_000 == 7))).collect();
    let (meter, height) = (Set::<u64, Metered<Keys<3>>>::meter(map.len()), map.height() as u64);
    assert!(meter.run(|| map.summary(123..187_654)).1.work <= 2 * height);
    assert!(meter.run(|| map.insert(99_999, 0)).1.work <= 3 * height);
    let (found, report) = meter.run(|| map.filter_by_summary(|it| it.greatest > 0));
    assert!(found.len() == 4 && report.work <= 4 * 15 * height, "{report:?}");
}

#[test]
fn a_summary_is_dropped_once_and_costs_no_room_when_there_is_none() {
    static LIVE: AtomicUsize = AtomicUsize::new(0);
    #[repr(align(128))]
    struct Counted(#[allow(dead_code)] Box<u8>);
    impl Summary<u64, ()> for Counted {
        fn of(_: &u64, (): &()) -> Self {
            LIVE.fetch_add(1, Relaxed);
            Self(Box::new(0))
        }
        fn combine(&self, _: &Self) -> Self {
            self.clone()
        }
    }
    impl Clone for Counted {
        fn clone(&self) -> Self {
            Self::of(&0, &())
        }
    }
    impl Drop for Counted {
        fn drop(&mut self) {
            LIVE.fetch_sub(1, Relaxed);
        }
    }
    let map = |step| {
        (0..3000)
            .step_by(step)
            .map(|key| (key, ()))
            .collect::<AugmentedMap<u64, (), Counted, Keys<3>>>()
    };
    let mut a = map(2);
    a.modify(|a| map(3).modify(|b| a.append(b)));
    assert_eq!(a.modify(std::mem::take).into_iter().step_by(2).count(), 1000);
    assert_eq!(LIVE.load(Relaxed), 0);
    assert_eq!(
        (size_of::<Map<u64, u64>>(), size_of::<Map<u64, u64, Augmented<u64>>>()),
        (2 * size_of::<usize>(), 16 + 2 * size_of::<usize>())
    );
}
