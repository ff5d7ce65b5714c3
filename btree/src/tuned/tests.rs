//! What the public interface cannot reach: tiny pieces, values, and which nodes are shared.

use std::collections::{BTreeMap, HashSet};

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::pieces::{Grain, in_pieces};
use super::{combine, combine_here};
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
            let result = in_pieces(
                operation.into(),
                Grain { piece: round % 40, part: round % 7 * 100 },
                a.clone(),
                b.clone(),
                &|a, b| combine_here(operation.into(), a, b),
                &Tree::concat,
            );
            let kept = |key| operation.keep(x.get_key_value(&key), y.get_key_value(&key));
            assert_eq!(result.validate(), Ok(()));
            assert!(result.walk().eq((0..400).filter_map(kept)));
        }
        assert!(a.walk().eq(&x) && b.walk().eq(&y));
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
