//! The baseline that the paper improves on: split one tree by the keys in the other's root, recurse
//! on the pairs, and B-Way-Join the results. Its span is O(log_B n · log_B m).

use bway_runtime::meter::Switch;

use super::b_way_join::b_way_join;
use super::chain::Link;
use super::multi_join::in_rounds;
use super::multi_split::multi_split;
use super::union::{collect_links, is_direct, merge};
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::{Data, Roles, Rule};
use crate::phase::{JOIN, RECURSION, SEARCH, SPLIT};

#[inline(never)]
pub(super) fn combine<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    if is_direct(left, right) {
        return merge(rule, left, right);
    }
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (small, large) = roles.turn(left, right);
    let splitters: Scratch<K, B> = B::Switch::phase(SEARCH, || written(small.root().keys.to_vec()));
    let pieces = B::Switch::phase(SPLIT, || multi_split(large, &splitters));
    let chain = B::Switch::phase(RECURSION, || {
        collect_links(rule, pieces.len(), &|index| {
            let root = small.root();
            let separator = (index < root.len()).then(|| root.entry(index));
            let (own, other) = (&Link { tree: root.child(index), separator }, pieces.get(index));
            let (left, right) = roles.turn(own, other);
            let separator = rule.keep(left.separator.clone(), right.separator.clone());
            Link { tree: combine(rule, &left.tree, &right.tree), separator }
        })
    });
    // A leaf can have more than B keys.
    B::Switch::phase(JOIN, || in_rounds::<_, K, V, B>(&chain, 0..chain.len(), b_way_join))
}
