//! The default strategy for set operations, tuned for real machines.
//!
//! While the work is worth sharing, cut both inputs near the median of the smaller, combine the two
//! sides in parallel, and join. Each piece that remains is one sequential [`sweep`], or
//! a [`probe`]. Where the cuts
//! fall depends on the inputs alone, and never on the number of workers.

mod batch;
mod builder;
mod probe;
mod sweep;

use bway_runtime::join;
use bway_runtime::meter::Switch;

pub(crate) use batch::{combine_all, from_unsorted};
pub(crate) use sweep::{count, sweep};

use crate::block::BlockSize;
use crate::node::{Entry, Tree};
use crate::operation::{Data, Operation, Rule};
use crate::{memory, phase};

/// Less work than this, in keys merged, is done sooner than another worker wakes.
const MIN_GRAIN: usize = 1 << 16;

/// Combines two trees. Nodes that nobody else holds are reused; of equal keys the left one stays.
pub(crate) fn combine<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    in_pieces(
        rule,
        grain(&left, &right),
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
    let left_first = precedes(&left, &right);
    if left_first || precedes(&right, &left) {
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
    in_pieces(Operation::Intersection.into(), grain(&left, &right), left, right, &piece, &add)
}

/// A cut costs about as much as merging a few thousand keys. With this grain both the share of the
/// time spent cutting falls, and the number of pieces grows, as the inputs do.
fn grain<K, V, B: BlockSize>(left: &Tree<K, V, B>, right: &Tree<K, V, B>) -> usize {
    match work(left, right) {
        ..=MIN_GRAIN => MIN_GRAIN,
        work => MIN_GRAIN.max(16 * work.isqrt()),
    }
}

/// Cuts the inputs into pieces of about `grain`, and puts what `piece` makes of them together.
fn in_pieces<K: Ord + Data, V: Data, B: BlockSize, R: Send>(
    rule: Rule<'_, K, V>,
    grain: usize,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
    piece: &(impl Fn(Tree<K, V, B>, Tree<K, V, B>) -> R + Sync),
    concat: &(impl Fn(R, Option<Entry<K, V>>, R) -> R + Sync),
) -> R {
    let is_trivial =
        || rule.skips(&left, &right) || precedes(&left, &right) || precedes(&right, &left);
    if work(&left, &right) <= grain || B::Switch::phase(phase::SEARCH, is_trivial) {
        return B::Switch::phase(phase::MERGE, || piece(left, right));
    }
    let (left, right) = B::Switch::phase(phase::SPLIT, || {
        if left.len() <= right.len() {
            let (below, pivot, above) = halve(left);
            let right = right.split(&pivot.0);
            ((below, Some(pivot), above), right)
        } else {
            let (below, pivot, above) = halve(right);
            (left.split(&pivot.0), (below, Some(pivot), above))
        }
    });
    let side = |left, right| {
        move || {
            let result = in_pieces(rule, grain, left, right, piece, concat);
            // A worker may sleep for good after this, with freed slots at hand.
            memory::tidy();
            result
        }
    };
    let (below, above) =
        B::Switch::phase(phase::RECURSION, || join(side(left.0, right.0), side(left.2, right.2)));
    B::Switch::phase(phase::JOIN, || concat(below, rule.keep(left.1, right.1), above))
}

/// An estimate in keys merged: each key of the smaller tree may cost a leaf and its parent.
fn work<K, V, B: BlockSize>(left: &Tree<K, V, B>, right: &Tree<K, V, B>) -> usize {
    let per_key = 4 * Tree::<K, V, B>::capacity(1).max(64);
    (left.len() + right.len()).min(left.len().min(right.len()).saturating_mul(per_key))
}

/// Whether `a` ends before `b` starts.
fn precedes<K: Ord, V, B: BlockSize>(a: &Tree<K, V, B>, b: &Tree<K, V, B>) -> bool {
    a.last().zip(b.first()).is_none_or(|(last, first)| last.0 < first.0)
}

type Halves<K, V, B> = (Tree<K, V, B>, Entry<K, V>, Tree<K, V, B>);

/// Splits at the entry of the root that is nearest the median.
///
/// A cut through the root leaves all other nodes as they are. Two versions of one tree therefore
/// fall into the same subtrees, and the recursion stops at those that they share.
fn halve<K: Clone, V: Clone, B: BlockSize>(tree: Tree<K, V, B>) -> Halves<K, V, B> {
    let root = tree.root();
    let index = root.locate(tree.len() / 2).unwrap_or_else(|(child, rank)| {
        let nearer_its_start = rank < root.children[child].len() / 2;
        child.saturating_sub(nearer_its_start.into()).min(root.len() - 1)
    });
    tree.split_root(index)
}

#[cfg(test)]
mod tests;
