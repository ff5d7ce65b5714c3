//! Between the split and the join: combining each pair of pieces, and finding the separators that stay.

use bway_runtime::compact;
use bway_runtime::meter::Switch;

use super::chain::{Chain, Link, TreeLink, arity};
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::{Data, Operation, Rule};
use crate::parallel::Gather;
use crate::phase::{JOIN, RECURSION};
use crate::unwind::keep_first;

pub(super) type Recursion<'r, K, V, B> =
    &'r (dyn Fn(&Tree<K, V, B>, &Tree<K, V, B>) -> Tree<K, V, B> + Sync);

/// Combines the pieces of two trees that were split at the same keys, in parallel. Where a link loses its
/// separator, its tree's last entry stands in; if its tree is empty too, the link is dropped.
#[inline(never)]
pub(super) fn combine_pairs<K: Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    lefts: &Chain<K, V, B>,
    rights: &Chain<K, V, B>,
    combine: Recursion<'_, K, V, B>,
) -> Chain<K, V, B> {
    let mended = |index: usize| {
        let (left, right) = (lefts.get(index), rights.get(index));
        let mut tree = combine(&left.tree, &right.tree);
        let mut separator = rule.keep(left.separator.clone(), right.separator.clone());
        if separator.is_none() && index + 1 < lefts.len() {
            separator = Some(B::Switch::phase(JOIN, || tree.pop_last())?);
        }
        Some(Link { tree, separator })
    };
    let links = B::Switch::phase(RECURSION, || Scratch::<_, B>::gathered(lefts.len(), mended));
    if rule.operation == Operation::Union {
        // Nothing is dropped, unless `Ord` is faulty: this only changes the array's type.
        let mut kept: Vec<TreeLink<K, V, B>> = Vec::with_capacity(links.len());
        for link in &mut links.into_vec() {
            if let Some(link) = link.take() {
                kept.push(link);
            }
        }
        return kept.into();
    }
    keep_first(B::Switch::phase(JOIN, || compact(&links, arity::<K, V, B>())), links)
}
