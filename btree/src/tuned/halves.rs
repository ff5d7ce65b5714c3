//! Where to cut an operation in two.

use crate::block::BlockSize;
use crate::node::{Entry, Tree};
use crate::operation::Roles;

pub(super) type Inputs<K, V, B> = (Tree<K, V, B>, Tree<K, V, B>);
type Pivots<K, V> = (Option<Entry<K, V>>, Option<Entry<K, V>>);
type Sides<K, V, B> = (Inputs<K, V, B>, Pivots<K, V>, Inputs<K, V, B>);

/// Cuts both inputs at one key, near the median of the smaller. Between the sides are its entries.
#[inline(never)]
pub(super) fn halve_both<K: Ord + Clone, V: Clone, B: BlockSize>(
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Sides<K, V, B> {
    let left_is_small = left.len() <= right.len();
    let (small, large) = if left_is_small { (&left, &right) } else { (&right, &left) };
    let in_large = root_key_amid(large, small);
    let index = if let Some(index) = in_large { index } else { median(small) };
    // The tree whose root has the key comes first, as the smaller would.
    let roles = Roles { left_is_small: left_is_small == in_large.is_none(), keeps_large: true };
    let (own, other) = roles.turn(left, right);
    let (own_below, pivot, own_above) = own.split_root(index);
    let (other_below, found, other_above) = other.split(&pivot.0);
    (
        roles.turn(own_below, other_below),
        roles.turn(Some(pivot), found),
        roles.turn(own_above, other_above),
    )
}

/// A key of a far larger tree's root that lies in the middle half of `small`. As in the descent, a cut there leaves all
/// of that tree's paths as they are, and its halves join at the root again.
#[inline]
fn root_key_amid<K: Ord, V, B: BlockSize>(
    large: &Tree<K, V, B>,
    small: &Tree<K, V, B>,
) -> Option<usize> {
    // Among more keys, cuts are a small part of the work, and an even one is worth more.
    if small.len() > large.len() / Tree::<K, V, B>::capacity(1) {
        return None;
    }
    let (root, quarter) = (large.root(), small.len() / 4);
    let first = root.rank(small.select(quarter)?.0);
    let end = root.rank(small.select(small.len() - 1 - quarter)?.0);
    if first < end { Some(first.midpoint(end - 1)) } else { None }
}

pub(super) type Halves<K, V, B> = (Tree<K, V, B>, Entry<K, V>, Tree<K, V, B>);

/// Splits at the entry of the root that is nearest the median.
///
/// A cut through the root leaves all other nodes as they are. Two versions of one tree therefore
/// fall into the same subtrees, and the recursion stops at those that they share.
pub(super) fn halve<K: Clone, V: Clone, B: BlockSize>(tree: Tree<K, V, B>) -> Halves<K, V, B> {
    let index = median(&tree);
    tree.split_root(index)
}

fn median<K, V, B: BlockSize>(tree: &Tree<K, V, B>) -> usize {
    let root = tree.root();
    root.locate(tree.len() / 2).unwrap_or_else(|(child, rank)| {
        let nearer_its_start = rank < root.children[child].len() / 2;
        child.saturating_sub(nearer_its_start.into()).min(root.len() - 1)
    })
}
