//! The default strategy for set operations, tuned for real machines.
//!
//! Large inputs are cut into [`pieces`], which are combined in parallel and joined. Each piece is one
//! sequential [`sweep`], or a [`probe`].

mod batch;
mod builder;
mod pieces;
mod probe;
mod sweep;

pub(crate) use batch::{combine_all, from_unsorted};
pub(crate) use sweep::{count, sweep};

use crate::block::BlockSize;
use crate::node::{Entry, Tree};
use crate::operation::{Data, Operation, Rule};
use pieces::{Grain, in_pieces};

/// Combines two trees. Nodes that nobody else holds are reused; of equal keys the left one stays.
pub(crate) fn combine<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    in_pieces(
        rule,
        Grain::of(&left, &right),
        left,
        right,
        &|left, right| combine_here(rule, left, right),
        &Tree::concat,
    )
}

/// The same on the calling thread, by whichever way suits the inputs.
pub(crate) fn combine_here<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    let left_first = left.precedes(&right);
    if left_first || right.precedes(&left) {
        let left = if rule.operation.keeps_left() { left } else { Tree::EMPTY };
        let right = if rule.operation.keeps_right() { right } else { Tree::EMPTY };
        return if left_first {
            Tree::concat(left, None, right)
        } else {
            Tree::concat(right, None, left)
        };
    }
    probe::probe(rule, &left, &right).unwrap_or_else(|| sweep(rule, left, right))
}

pub(crate) fn intersection_len<K: Ord + Data, V: Data, B: BlockSize>(
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> usize {
    let piece = |left, right| count(Operation::Intersection, left, right, usize::MAX);
    let add = |below: usize, pivot: Option<Entry<K, V>>, above: usize| {
        below + usize::from(pivot.is_some()) + above
    };
    in_pieces(Operation::Intersection.into(), Grain::of(&left, &right), left, right, &piece, &add)
}

#[cfg(test)]
mod tests;
