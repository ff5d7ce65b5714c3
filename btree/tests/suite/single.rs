//! Single changes, which go down once where nothing is shared.

use std::collections::{BTreeMap, BTreeSet};

use bway_btree::map::Entry;
use bway_btree::{BlockSize, DefaultBlock, Keys, Map, Set};

use crate::common::assert_holds;

type Change<B> = fn(&mut Map<u64, u64, B>, u64);

fn changes_leave_the_snapshot_alone<B: BlockSize>(len: u64) {
    let changes: [Change<B>; 5] = [
        |map, key| *map.get_mut(&key).unwrap() = 1,
        |map, key| assert_eq!(map.insert(key, 1), Some(0)),
        |map, key| *map.entry(key).or_insert(9) += 1,
        |map, key| assert_eq!(*map.entry(key).and_modify(|it| *it += 1).or_insert(9), 1),
        |map, key| {
            let Entry::Occupied(mut entry) = map.entry(key) else { panic!("{key} is missing") };
            assert_eq!((*entry.key(), entry.insert(5), *entry.get()), (key, 0, 5));
            assert_eq!((entry.insert(1), *entry.key()), (5, key));
        },
    ];
    for change in changes {
        let old: Map<u64, u64, B> = (0..len).map(|key| (key, 0)).collect();
        let (mut new, mut model) = (old.clone(), BTreeMap::from_iter(old.clone()));
        // Each change finds less of its way shared.
        for key in (0..len).map(|step| step * 101 % len) {
            change(&mut new, key);
            model.insert(key, 1);
            assert_eq!((old[&key], new[&key]), (0, 1));
        }
        assert!(new.validate().is_ok() && new.iter().eq(&model));
    }
}

#[test]
fn a_value_changes_in_one_version_however_much_is_shared() {
    changes_leave_the_snapshot_alone::<Keys<2>>(300);
    changes_leave_the_snapshot_alone::<DefaultBlock>(3000);
}

#[test]
fn sizes_stay_right_at_every_height() {
    let (mut set, mut model) = (Set::<u64, Keys<2>>::default(), BTreeSet::new());
    // Ascending keys leave these nodes half full, so each doubling adds a level.
    for key in (0..1u64 << 16).map(|key| 4 * key) {
        assert!(set.insert(key) && model.insert(key));
        if set.len().is_power_of_two() {
            for key in [1, key / 2 + 1, key + 1] {
                assert_eq!(set.insert(key), model.insert(key));
            }
            assert_eq!((set.remove(&1), set.pop_last()), (model.remove(&1), model.pop_last()));
            assert_holds(&set, &model);
        }
    }
    assert!(set.height() >= 15);
}

#[test]
fn a_change_that_changes_nothing_copies_nothing() {
    let old: Set<u64> = (0..10_000).map(|key| 2 * key).collect();
    let mut new = old.clone();
    assert!(!new.insert(500) && !new.remove(&501));
    assert!(old.iter().zip(&new).all(|(old, new)| std::ptr::eq(old, new)));
}
