//! Intersection, and a difference that keeps nothing of its input's shape: find the entries that stay, and
//! build anew.

use super::branch::Branch;
use super::pile::Pile;
use super::sift::{self, FEW_KEYS, Sieve};
use super::window::{self, Window};
use crate::block::BlockSize;
use crate::node::Tree;
use crate::operation::{Data, Operation};

pub(super) fn select<K: Ord + Data, V: Data, B: BlockSize>(
    operation: Operation,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    let guide_is_left = operation.keeps_left() || left.len() <= right.len();
    let (guide, other) = if guide_is_left { (left, right) } else { (right, left) };
    if guide.is_empty() {
        return Tree::EMPTY;
    }
    let kept = pile(Sieve { operation, guide_is_left }, Branch::root(guide), &window::of(other));
    kept.into_tree()
}

#[inline(never)]
fn pile<'a, K: Ord + Data, V: Data, B: BlockSize>(
    sieve: Sieve,
    guide: Branch<'a, K, V, B>,
    window: &Window<'a, K, V, B>,
) -> Pile<K, V, B> {
    if guide.height() == 1 {
        return Pile::of_entries(sift::survivors(sieve, guide, window, guide.interval()));
    }
    let untouched_stay = sieve.operation.keeps_left();
    let mut piles: Vec<Pile<K, V, B>> = Vec::new();
    for (_, found) in sift::children(guide, window, untouched_stay, FEW_KEYS, &|child, window| {
        pile(sieve, child, window)
    }) {
        if let Some(pile) = found
            && pile.len() > 0
        {
            piles.push(pile);
        }
    }
    Pile::of_piles(piles)
}
