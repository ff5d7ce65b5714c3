//! `Ord` orders keys. Many a float key derives its other comparisons, which then disagree about NaN.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use bway_btree::{Map, Set};

#[derive(Clone, Debug)]
struct Key(u32);

/// Small keys without a destructor are merged with `<=`, which needs no branch.
impl Drop for Key {
    fn drop(&mut self) {}
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

#[expect(clippy::non_canonical_partial_ord_impl)]
impl PartialOrd for Key {
    fn partial_cmp(&self, _: &Self) -> Option<Ordering> {
        panic!("asked `PartialOrd`")
    }
}

impl Eq for Key {}

impl PartialEq for Key {
    fn eq(&self, _: &Self) -> bool {
        panic!("asked `PartialEq`")
    }
}

fn numbers<'a>(keys: impl IntoIterator<Item = &'a Key>) -> BTreeSet<u32> {
    keys.into_iter().map(|key| key.0).collect()
}

#[test]
fn keys_are_compared_by_cmp_alone() {
    let keys = |(start, step, len): (u32, u32, u32)| (0..len).map(move |n| Key(start + n * step));
    let shapes = [(0, 2, 30_000), (1, 3, 20_000), (600, 2, 5), (7, 90, 600), (90_000, 1, 300)];
    for (left, right) in shapes.into_iter().flat_map(|left| shapes.map(|right| (left, right))) {
        let a: Set<Key> = keys(left).chain(keys(left)).collect();
        let b = Set::<Key>::from_unsorted(keys(right).chain(keys(right)));
        let (x, y) = (numbers(&a), numbers(&b));
        assert_eq!((a.is_subset(&b), a.is_disjoint(&b)), (x.is_subset(&y), x.is_disjoint(&y)));
        assert_eq!(a.intersection_len(&b), (&x & &y).len());
        assert_eq!(numbers(a.intersection_iter(&b)), &x & &y);
        assert_eq!(numbers(a.difference_iter(&b)), &x - &y);
        let results = [&a | &b, &a & &b, &a - &b, &a ^ &b];
        assert_eq!(results.each_ref().map(numbers), [&x | &y, &x & &y, &x - &y, &x ^ &y]);
        assert!(results.iter().all(|set| set.validate().is_ok()));

        let mut appended = a.clone();
        appended.append(&mut b.clone());
        assert_eq!(numbers(&appended), &x | &y);
        let entries: Vec<_> = keys(left).map(|key| (key, [0_u64; 8])).collect();
        let mut map: Map<_, _> = Map::from_sorted(&entries).unwrap();
        map.insert_batch(keys(right).map(|key| (key, [1; 8])));
        let (before, entry, after) = map.split(&Key(right.0));
        map = Map::join(&before, entry.unwrap(), &after).unwrap();
        map.remove_batch(keys(left));
        assert_eq!(numbers(map.keys()), &y - &x);
    }
}
