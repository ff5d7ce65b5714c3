//! The keys at which both inputs are split.

use bway_runtime::meter::Switch;

use super::two_way_binary_search::two_way_binary_search;
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::Data;
use crate::parallel::Gather;
use crate::phase::SEARCH;

/// Those that cut both trees together into so many equal pieces, of two keys or more.
pub(super) fn evenly<K: Ord + Data, V: Data, B: BlockSize>(
    trees: [&Tree<K, V, B>; 2],
    ways: usize,
) -> Scratch<K, B> {
    let total = trees[0].len() + trees[1].len();
    // The ranks are at least two apart, so the keys are distinct.
    found::<K, B>(ways - 1, &|index| {
        two_way_binary_search(trees, ((index + 1) as u128 * total as u128 / ways as u128) as usize)
    })
}

/// Those of one tree that leave `between` of its keys in each piece, and no more in the last.
pub(super) fn spaced<K: Data, V: Data, B: BlockSize>(
    tree: &Tree<K, V, B>,
    between: usize,
) -> Scratch<K, B> {
    found::<K, B>(tree.len() / (between + 1), &|index| {
        Some(tree.select(index * (between + 1) + between)?.0)
    })
}

#[inline(never)]
fn found<'a, K: Data + 'a, B: BlockSize>(
    count: usize,
    find: &(dyn Fn(usize) -> Option<&'a K> + Sync),
) -> Scratch<K, B> {
    let key = |index: usize| find(index).expect("the rank is in range").clone();
    B::Switch::phase(SEARCH, || Scratch::<K, B>::gathered(count, key))
}
