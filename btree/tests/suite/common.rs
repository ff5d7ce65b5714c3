//! Inputs of many shapes, and comparison with std.

use std::collections::BTreeSet;
use std::fmt::Debug;

use bway_btree::{BlockSize, Set};
use rand::prelude::*;
pub use rand_chacha::ChaCha8Rng as Random;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// A size up to `most`, as likely to have few digits as many.
pub fn size(rng: &mut Random, most: usize) -> usize {
    let bits = rng.random_range(0..=most.ilog2() + 1);
    rng.random_range(0..=most.min(1 << bits))
}

/// Up to `most` keys below `4 * most`: scattered, in clusters, evenly spaced, or in one range.
pub fn keys(rng: &mut Random, most: usize) -> BTreeSet<u64> {
    let (len, span) = (size(rng, most) as u64, 4 * most as u64);
    let start = rng.random_range(0..=span - len);
    match rng.random_range(0..4) {
        0 => (0..len).map(|_| rng.random_range(0..span)).collect(),
        1 => {
            let cluster = len.isqrt();
            let starts: Vec<u64> = (0..cluster).map(|_| rng.random_range(0..span)).collect();
            starts.iter().flat_map(|&start| start..span.min(start + cluster)).collect()
        }
        2 => (0..len).map(|i| i * 3 + start % 3).collect(),
        _ => (start..start + len).collect(),
    }
}

/// A set of these keys: packed by a bulk build, or with the uneven nodes that inserts leave.
pub fn build<K: Ord + Clone, B: BlockSize>(rng: &mut Random, keys: &BTreeSet<K>) -> Set<K, B> {
    if rng.random() {
        return keys.iter().cloned().collect();
    }
    let mut order: Vec<&K> = keys.iter().collect();
    order.shuffle(rng);
    let mut set = Set::default();
    order.into_iter().for_each(|key| assert!(set.insert(key.clone())));
    set
}

#[track_caller]
pub fn assert_holds<K: Ord + Debug, B: BlockSize>(set: &Set<K, B>, expected: &BTreeSet<K>) {
    assert_eq!(set.validate(), Ok(()));
    assert_eq!(set.len(), expected.len());
    assert_eq!(set.iter().zip(expected).find(|(got, wanted)| got != wanted), None);
    assert_eq!(set.iter().count(), expected.len());
}

/// Makes a module of tests that calls `$check::<B>(scale)` for small and real block sizes. `scale`
/// keys make a tree of at least three levels.
macro_rules! at_each_block {
    ($check:ident) => {
        mod $check {
            use bway_btree::{Bytes, DefaultBlock, Keys};

            at_each_block!(@tests $check:
                keys_2 Keys<2>, 200;
                keys_3 Keys<3>, 400;
                bytes_64 Bytes<64>, 1000;
                bytes_256 Bytes<256>, 4000;
                default_block DefaultBlock, 60_000;
            );
        }
    };
    (@tests $check:ident: $($name:ident $Block:ty, $scale:expr;)*) => {$(
        #[test]
        fn $name() {
            super::$check::<$Block>($scale);
        }
    )*};
}
