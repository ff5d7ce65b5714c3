//! The default strategy for set operations, tuned for real machines.
//!
//! Large inputs are cut into [`pieces`], which are combined in parallel and joined. Each piece is one
//! sequential [`sweep`], a [`probe`], or a [`few`] single changes.

mod batch;
mod builder;
mod entries;
mod few;
mod halves;
mod input;
mod judged;
mod pieces;
mod probe;
mod stage;
mod sweep;

pub(crate) use batch::{combine_all, from_unsorted, update, without};
pub(crate) use entries::merge_plain;
pub(crate) use judged::Judge;
pub(crate) use sweep::sweep;

use std::mem;

use bway_runtime::meter::Switch;

use crate::block::BlockSize;
use crate::memory::Batch;
use crate::node::{Entry, Tree};
use crate::operation::{Data, Operation, Roles, Rule};
use crate::phase;
use crate::tree::Until;
use crate::unwind::keep_first;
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
    if few::suits(rule, &left, &right) && !rule.skips(&left, &right) {
        return few::one_by_one(rule, left, right);
    }
    let left_first = left.precedes(&right);
    if left_first || right.precedes(&left) {
        if !rule.operation.keeps_left() {
            left = Tree::EMPTY;
        }
        if !rule.operation.keeps_right() {
            right = Tree::EMPTY;
        }
        let (first, second) = if left_first { (left, right) } else { (right, left) };
        return Tree::concat(first, None, second);
    }
    if probe::suits(rule.operation, left.len(), right.len()) {
        return keep_first(probe::probe(rule, &left, &right), (left, right));
    }
    // The entries that stay are cloned, which had better be a mere copy.
    if const { !mem::needs_drop::<Entry<K, V>>() } {
        probe::sift(rule, &mut left, &mut right);
    }
    let _batch = Batch::begin();
    sweep(rule, left, right)
}

#[inline]
pub(crate) fn intersection_len<K: Ord + Data, V: Data, B: BlockSize>(
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> usize {
    if left.len() + right.len() <= pieces::MIN_PIECE {
        return B::Switch::phase(phase::MERGE, || count_here(left, right, Until::End));
    }
    let piece = |left: Tree<K, V, B>, right: Tree<K, V, B>| match Rule::<K, V>::IS_PLAIN
        && streams(left.len(), right.len())
        && left.address() != right.address()
    {
        true => sweep::count_shared(left, right),
        false => count_here(&left, &right, Until::End),
    };
    let add = |below: usize, pivot: Option<Entry<K, V>>, above: usize| {
        below + usize::from(pivot.is_some()) + above
    };
    in_pieces(Operation::Intersection.into(), left.clone(), right.clone(), &piece, &add)
}

/// Long inputs of like sizes stream from memory, which a sweep overlaps best with its work.
#[inline]
fn streams(left_len: usize, right_len: usize) -> bool {
    const LONG: usize = pieces::MIN_PIECE / 4;
    const LIKE: usize = 4;
    let (fewer, more) = (left_len.min(right_len), left_len.max(right_len));
    more > LONG && fewer > more / LIKE
}

/// How many keys are in both, as far as it counts, on the calling thread.
#[inline]
pub(crate) fn count_here<K: Ord, V, B: BlockSize>(
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
    until: Until,
) -> usize {
    let (small, large) =
        Roles::new(Operation::Intersection, left.len(), right.len()).turn(left, right);
    let is_lopsided = |large: usize| probe::suits(Operation::Intersection, small.len(), large);
    // Only the part of the larger tree that is in the range of the smaller counts.
    if large.is_inner()
        && is_lopsided(large.len())
        && let Some(((first, _), (last, _))) = small.first().zip(small.last())
        && (small.len() <= probe::FEW || is_lopsided(large.ranks::<K>(&(first..=last)).len()))
    {
        return probe::count_shared(small, large, until);
    }
    left.count_shared(right, until)
}

#[cfg(test)]
mod tests;
