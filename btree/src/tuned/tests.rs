//! What the public interface cannot reach: tiny pieces, values, and which nodes are shared.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::pieces::{Grain, with_grain};
use super::{combine, combine_here, intersection_len, sweep};
use crate::block::{BlockSize, Bytes, Keys};
use crate::node::Tree;
use crate::operation::Operation::*;

fn tree<V, B: BlockSize>(entries: impl IntoIterator<Item = (u64, V)>) -> Tree<u64, V, B> {
    let entries = Vec::from_iter(entries);
    Tree::from_ascending(entries.len(), &mut entries.into_iter())
}

fn nodes<V, B: BlockSize>(tree: &Tree<u64, V, B>) -> HashSet<usize> {
    tree.root().children.iter().flat_map(nodes).chain([tree.address()]).collect()
}

#[test]
fn any_grain_gives_the_same_entries_and_the_left_values() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    for round in 0..400 {
        let [x, y] = ["left", "right"].map(|side| {
            let keys = (0..rng.random_range(0..300)).map(|_| rng.random_range(0..400));
            keys.map(|key| (key, side.to_owned())).collect::<BTreeMap<u64, String>>()
        });
        let (a, b) = (tree::<_, Keys<2>>(x.clone()), tree(y.clone()));
        for operation in [Union, Intersection, Difference, SymmetricDifference] {
            let result = with_grain(
                operation.into(),
                Grain { piece: round % 40, part: round % 7 * 100 },
                a.clone(),
                b.clone(),
                &|a, b| combine_here(operation.into(), a, b),
                &Tree::concat,
            );
            let kept = |key| operation.keep(x.get_key_value(&key), y.get_key_value(&key));
            assert_eq!(result.validate(), Ok(()));
            assert!(result.scan().eq((0..400).filter_map(kept)));
        }
        assert!(a.scan().eq(&x) && b.scan().eq(&y));
    }
}

#[test]
fn new_nodes_follow_the_smaller_input() {
    let large = tree::<_, Bytes<256>>((0..400_000).map(|key| (2 * key, ())));
    let small = tree((0..10).map(|key| (77_777 * key, ())));
    let old = nodes(&large);
    for operation in [Union, Difference, SymmetricDifference] {
        let result = combine(operation.into(), large.clone(), small.clone());
        let new = nodes(&result).difference(&old).count();
        assert!((5..=10 * 3 * large.height()).contains(&new), "{operation:?}: {new} new nodes");
    }
}

#[test]
fn nodes_are_line_aligned_and_fill_their_block() {
    let tree = tree::<_, Bytes<192>>((0..5000).map(|key| (key, 0u8)));
    assert!(nodes(&tree).iter().all(|address| address.is_multiple_of(64)));
    // Eight bytes of header, and sixteen for each child.
    assert_eq!([1, 2].map(Tree::<u64, (), Bytes<4096>>::capacity), [511, 169]);
    assert_eq!([1, 2].map(Tree::<u64, (), Bytes<64>>::capacity), [7, 4]);
    assert_eq!([1, 2].map(Tree::<u64, [u8; 900], Bytes<64>>::capacity), [4, 4]);
}

/// Stretches in which each side has from none to nearly all of the keys.
fn patchwork(rng: &mut ChaCha8Rng, stretches: u64, len: u64) -> [Vec<u64>; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    for start in (0..stretches).map(|stretch| stretch * len) {
        for side in &mut sides {
            let share = *[0.0, 0.002, 0.02, 0.3, 0.5, 1.0].choose(rng).unwrap();
            side.extend((start..start + len).filter(|_| rng.random_bool(share)));
        }
    }
    sides
}

#[test]
fn the_sweep_changes_its_ways_with_the_density() {
    fn check<B: BlockSize>(seed: u64, len: u64) {
        let keys = patchwork(&mut ChaCha8Rng::seed_from_u64(seed), 40, len);
        let build = || keys.each_ref().map(|keys| tree::<_, B>(keys.iter().map(|&key| (key, ()))));
        let (shared, [x, y]) = (build(), keys.clone().map(BTreeSet::from_iter));
        let expected = [
            (Union, &x | &y),
            (Intersection, &x & &y),
            (Difference, &x - &y),
            (SymmetricDifference, &x ^ &y),
        ];
        for (operation, expected) in expected {
            for [a, b] in [shared.clone(), build()] {
                let result = combine_here(operation.into(), a, b);
                assert_eq!(result.validate(), Ok(()));
                assert!(result.scan().map(|entry| entry.0).eq(&expected), "{operation:?}");
            }
        }
    }
    for seed in 0..3 {
        check::<Keys<3>>(seed, 150);
        check::<Bytes<256>>(seed, 1500);
        check::<Bytes<2048>>(seed, 9000);
    }
}

#[test]
fn sharing_resumes_after_a_dense_stretch() {
    let large = tree::<_, Bytes<256>>((0..100_000).map(|key| (2 * key, ())));
    let keys = (0..5000).chain((5000..100_000).step_by(250));
    let result = combine_here(Union.into(), large.clone(), tree(keys.map(|key| (2 * key + 1, ()))));
    // Ten thousand keys in new leaves, and then 380 leaves that each become two, and their parents.
    let new = nodes(&result).difference(&nodes(&large)).count();
    assert!((320 + 2 * 380..320 + 2 * 380 + 600).contains(&new), "{new} new nodes");
}

#[test]
fn keys_that_change_nothing_copy_nothing() {
    let large = tree::<_, Bytes<256>>((0..100_000).map(|key| (2 * key, ())));
    for (operation, offset) in [(Union, 0), (Difference, 1)] {
        let small = tree((0..100).map(|key| (1998 * key + offset, ())));
        assert_eq!(combine(operation.into(), large.clone(), small).address(), large.address());
    }
}

#[test]
fn looking_up_agrees_with_merging() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let large = tree::<_, Keys<5>>((0..20_000).map(|key| (2 * key, "large")));
    for round in 0..300 {
        let (start, reach) = (rng.random_range(0..39_000), 1 << (round % 16));
        let keys: BTreeSet<u64> =
            (0..1 + round % 100).map(|_| start + rng.random_range(0..reach)).collect();
        let small = tree(keys.into_iter().map(|key| (key, "small")));
        let shared = small.scan().filter(|it| large.get(it.0).is_some()).count();
        assert_eq!(intersection_len(&large, &small), shared);
        for operation in [Union, Intersection, Difference] {
            for (a, b) in [(&small, &large), (&large, &small)] {
                let [found, swept] =
                    [combine_here, sweep].map(|way| way(operation.into(), a.clone(), b.clone()));
                let near = |tree: &Tree<_, _, _>| {
                    Vec::from_iter(small.scan().map(|it| tree.get(it.0).map(|it| *it.1)))
                };
                assert_eq!((found.len(), near(&found)), (swept.len(), near(&swept)));
            }
        }
    }
}
