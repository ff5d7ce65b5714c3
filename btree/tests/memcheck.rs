//! The tests that `scripts/check-memory` picks from. They are a binary of their own, so that only they are compiled again
//! with the plain allocator.

#[allow(dead_code, unused_macros)]
#[path = "suite/common.rs"]
mod common;

#[path = "suite/cursors.rs"]
mod cursors;
#[path = "suite/hostile.rs"]
mod hostile;
#[path = "suite/like_std/mod.rs"]
mod like_std;
#[path = "suite/single.rs"]
mod single;

use std::collections::BTreeMap;

use bway_btree::{Map, Set};

/// Most of its words are padding, or belong to the other variant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Padded {
    Number(u16),
    Text(u8, Box<str>),
}

#[test]
fn nothing_branches_on_padding() {
    let key =
        |n: u16| if n < 20_000 { Padded::Number(n) } else { Padded::Text(1, n.to_string().into()) };
    // So many are past the size from which what keys point to is prefetched.
    let entries =
        |step: usize| (0..30_000).step_by(step).map(|n| (key(n), (n as u8, u64::from(n))));
    let [a, b] = [2, 3].map(|step| Map::<_, _>::from_iter(entries(step)));
    let [mut x, y] = [2, 3].map(|step| BTreeMap::from_iter(entries(step)));
    assert_eq!(a.get_batch(b.keys()), Vec::from_iter(y.keys().map(|key| x.get(key))));
    assert!(y.keys().step_by(9).all(|key| a.get(key) == x.get(key)));

    let mut union = a.union(&b);
    let snapshot = union.clone();
    x.extend(y);
    union.retain(|_, value| value.0 != 7);
    x.retain(|_, value| value.0 != 7);
    assert!(union.extract_if(.., |_, it| it.0 == 9).eq(x.extract_if(.., |_, it| it.0 == 9)));
    assert!(union.iter().eq(&x) && snapshot.len() == 20_000);
}

#[test]
fn the_kernels_stay_within_their_leaves() {
    for len in (0..40).chain([255, 256, 3000, 70_000]) {
        let [a, b] = [2, 3].map(|step| Set::<u32>::from_iter((0..len).map(|key| key * step)));
        let shared = len.div_ceil(3) as usize;
        assert_eq!((a.intersection_len(&b), (&a & &b).len()), (shared, shared));
        assert_eq!([(&a | &b).len() + shared, (a ^ b).len() + 2 * shared], [2 * len as usize; 2]);
    }
}
