//! The program whose rebuild `scripts/build-times` times: for each of five key types it builds two
//! sets, changes one, and reads their union.

use std::hint::black_box;

#[cfg(feature = "on-bway")]
use bway_btree::Set;
#[cfg(feature = "on-imbl")]
use imbl::OrdSet as Set;

fn exercise<K: Ord + Clone + Send + Sync>(key: fn(u32) -> K) -> usize {
    let len: u32 = black_box(1000);
    let mut a: Set<K> = (0..len).map(|i| key(2 * i)).collect();
    let b: Set<K> = (0..len).map(|i| key(3 * i)).collect();
    a.insert(key(1));
    a.remove(&key(2));
    #[cfg(feature = "on-bway")]
    let union: Set<K> = a.union(&b);
    #[cfg(feature = "on-imbl")]
    let union: Set<K> = a.clone().union(b.clone());
    union.iter().filter(|key| a.contains(*key)).count()
}

fn main() {
    let counts: [usize; 5] = [
        exercise(u64::from),
        exercise(|i| i),
        exercise(|i| i64::from(i) - 500),
        exercise(|i| (i / 7, i % 7)),
        exercise(|i| i.to_string()),
    ];
    assert_eq!(counts, [1000; 5]);
}
