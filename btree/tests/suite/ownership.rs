//! Keys are moved where they can be, cloned where they must be, and dropped once.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bway_btree::{Bytes, Map, Set};

/// Counts its clones in a counter whose own reference count is the number of live keys.
struct Key(u32, Arc<AtomicUsize>);

impl Clone for Key {
    fn clone(&self) -> Self {
        self.1.fetch_add(1, Relaxed);
        Self(self.0, self.1.clone())
    }
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Key {}

fn multiples(step: usize, clones: &Arc<AtomicUsize>) -> Set<Key, Bytes<256>> {
    (0..150_000).step_by(step).map(|key| Key(key, clones.clone())).collect()
}

#[test]
fn owned_operands_give_up_their_keys() {
    let clones = Arc::default();
    let set = |step| multiples(step, &clones);
    let results = [set(2) | set(3), set(2) & set(3), set(2) - set(3), set(2) ^ set(3)];
    assert_eq!(results.each_ref().map(Set::len), [100_000, 25_000, 50_000, 75_000]);
    assert_eq!((clones.load(Relaxed), Arc::strong_count(&clones) - 1), (0, 250_000));
    drop(results);
    assert_eq!(Arc::strong_count(&clones), 1);
}

#[test]
fn a_snapshot_costs_one_path_of_clones_for_each_change() {
    let clones = Arc::default();
    let mut set = multiples(2, &clones);
    let snapshot = set.clone();
    assert_eq!(clones.load(Relaxed), 0);
    set.insert(Key(7, clones.clone()));
    let most = set.height() * Set::<Key, Bytes<256>>::LEAF_CAPACITY;
    assert!((1..=most).contains(&clones.load(Relaxed)));
    drop((&set | &multiples(3, &clones), set, snapshot));
    assert_eq!(Arc::strong_count(&clones), 1);
}

#[test]
fn what_is_removed_is_cloned_once_at_most() {
    let clones = Arc::<AtomicUsize>::default();
    let map = |len| {
        Map::<_, _, Bytes<256>>::from_iter((0..len).map(|key| (Key(key, clones.clone()), ())))
    };
    let (all, few) = (map(5000), map(9));
    let mut rest = map(5000).difference(&few);
    assert!(clones.swap(0, Relaxed) <= 2 * all.height() * Set::<Key, Bytes<256>>::LEAF_CAPACITY);
    rest.clone_from(&all);
    rest.retain(|key, ()| key.0 % 2 == 0);
    assert!(clones.load(Relaxed) <= all.len());
}
