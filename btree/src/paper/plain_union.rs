//! The baseline that the paper improves on: split one tree by the keys in the other's root, recurse
//! on the pairs, and B-Way-Join the results. Its span is O(log_B n · log_B m).

use bway_runtime::meter::Switch;

use super::chain::{Chain, Link, TreeLink};
use super::direct::{FEW_KEYS, Grain, merge};
use super::multi_join::in_plain_rounds;
use super::multi_split::multi_split;
use super::pairs::combine_pairs;
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::{Data, Roles, Rule};
use crate::phase::SEARCH;
use crate::unwind::keep_first;

pub(super) fn combine<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    recurse(rule, Grain::of(left, right), left, right)
}

#[inline(never)]
fn recurse<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    grain: Grain,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    if grain.covers(left.len(), right.len()) {
        return merge(rule, left, right);
    }
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (small, large) = roles.turn(left, right);
    // Pieces that are smaller than a task merges directly would only be more to split and join.
    let ways =
        (left.len() + right.len()).div_ceil(grain.0).min((small.len() + 1).div_ceil(FEW_KEYS + 1));
    let (splitters, own) = B::Switch::phase(SEARCH, || open_root(small, ways));
    let (lefts, rights) = roles.turn(own, multi_split(large, &splitters));
    let chain = combine_pairs(rule, &lefts, &rights, &|left, right| {
        // Only a faulty `Ord` leaves a piece whole, and recursing on that would never end.
        match left.len().min(right.len()) < small.len() {
            true => recurse(rule, grain, left, right),
            false => merge(rule, left, right),
        }
    });
    // A leaf can have more than B keys.
    keep_first(in_plain_rounds(&chain, 0..chain.len()), (chain, rights, lefts, splitters))
}

/// Keys of the root, and the pieces that they leave: its children, or no more than `ways`.
fn open_root<K: Ord + Data, V: Data, B: BlockSize>(
    tree: &Tree<K, V, B>,
    ways: usize,
) -> (Scratch<K, B>, Chain<K, V, B>) {
    let root = tree.root();
    if ways <= root.len() {
        let mut keys: Vec<K> = Vec::with_capacity(ways);
        for index in 1..ways {
            keys.push(root.key(index * (root.len() + 1) / ways - 1).clone());
        }
        let splitters: Scratch<K, B> = written(keys);
        let pieces = multi_split(tree, &splitters);
        return (splitters, pieces);
    }
    let mut children: Vec<TreeLink<K, V, B>> = Vec::with_capacity(root.len() + 1);
    for index in 0..root.len() + 1 {
        let separator = (index < root.len()).then(|| root.entry(index));
        children.push(Link { tree: root.child(index), separator });
    }
    (written(root.keys.to_vec()), written(children))
}
