//! The default strategy for set operations, tuned for real machines.
//!
//! Large inputs are cut into [`pieces`], which are combined in parallel and joined. Each piece is one
//! sequential [`sweep`], or a [`probe`].

mod batch;
mod builder;
mod entries;
mod input;
mod pieces;
mod probe;
mod stage;
mod sweep;

pub(crate) use batch::{combine_all, from_unsorted};
pub(crate) use sweep::{count, sweep};

use std::mem;

use crate::block::BlockSize;
use crate::memory::Batch;
use crate::node::{Entry, Tree};
use crate::operation::{Data, Operation, Rule};
use pieces::in_pieces;

/// Combines two trees. Nodes that nobody else holds are reused; of equal keys the left one stays.
#[inline(never)]
pub(crate) fn combine<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    in_pieces(rule, left, right, &|left, right| combine_here(rule, left, right), &Tree::concat)
}

/// The same for borrowed trees. Where the result is known at once, their counts stay untouched.
#[inline]
pub(crate) fn combine_borrowed<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    if rule.operation.keeps_right() || !left.is_apart_from(right) {
        return combine(rule, left.clone(), right.clone());
    }
    if rule.operation.keeps_left() { left.clone() } else { Tree::EMPTY }
}

/// [`combine`] on the calling thread, by whichever way suits the inputs.
#[inline(never)]
pub(crate) fn combine_here<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    mut left: Tree<K, V, B>,
    mut right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    let left_first = left.precedes(&right);
    if left_first || right.precedes(&left) {
        let left = if rule.operation.keeps_left() { left } else { Tree::EMPTY };
        let right = if rule.operation.keeps_right() { right } else { Tree::EMPTY };
        let (first, second) = if left_first { (left, right) } else { (right, left) };
        return Tree::concat(first, None, second);
    }
    if probe::suits(rule.operation, left.len(), right.len()) {
        return probe::probe(rule, &left, &right);
    }
    // The entries that stay are cloned, which had better be a mere copy.
    if const { !mem::needs_drop::<Entry<K, V>>() } {
        probe::sift(rule, &mut left, &mut right);
    }
    let _batch = Batch::begin();
    sweep(rule, left, right)
}

pub(crate) fn intersection_len<K: Ord + Data, V: Data, B: BlockSize>(
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> usize {
    let rule: Rule<'_, K, V> = Operation::Intersection.into();
    let piece = |left: Tree<K, V, B>, right: Tree<K, V, B>| {
        if probe::suits(rule.operation, left.len(), right.len()) {
            probe::count_shared(&left, &right)
        } else {
            count(rule.operation, left, right, usize::MAX)
        }
    };
    let add = |below: usize, pivot: Option<Entry<K, V>>, above: usize| {
        below + usize::from(pivot.is_some()) + above
    };
    in_pieces(rule, left, right, &piece, &add)
}

#[cfg(test)]
mod tests;
