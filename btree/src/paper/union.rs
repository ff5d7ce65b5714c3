//! Union, Intersection and Difference: one √(n + m)-way recursion, and its base case.
//!
//! The three differ only in which separators stay. For sizes m ≤ n they take O(m (1 + log_B(n/m)))
//! work and O(log_B m · log₂ log_B n + log_B n) span.

use super::direct::{FEW_KEYS, Grain, merge};
use super::multi_join::multi_join;
use super::multi_split::multi_split;
use super::pairs::{Recursion, combine_pairs};
use super::splitters;
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::{Data, Rule};
use crate::unwind::keep_first;

pub(crate) fn combine<K: Ord + Data, V: Data, B: BlockSize>(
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
    let total = left.len() + right.len();
    // Pieces below the grain would only be more to split and join.
    let ways = total.isqrt().min(total.div_ceil(grain.0));
    if left.len().min(right.len()) < FEW_KEYS * ways {
        return base_case(rule, FEW_KEYS, left, right);
    }
    split_and_join(rule, splitters::evenly([left, right], ways), left, right, &|left, right| {
        // Only a faulty `Ord` makes a larger piece, and recursing on that might never end.
        match left.len() + right.len() <= total.div_ceil(ways) {
            true => recurse(rule, grain, left, right),
            false => merge(rule, left, right),
        }
    })
}

/// The base case as published, in which every key of the smaller tree is a splitter.
pub(super) fn work_inefficient<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    base_case(rule, 0, left, right)
}

/// Work-Inefficient-Union and its kin: keys of the smaller tree, with so many `between` them, split both.
#[doc(alias = "work_inefficient_union")]
fn base_case<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    between: usize,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    let small = if left.len() < right.len() { left } else { right };
    split_and_join(rule, splitters::spaced(small, between), left, right, &|left, right| {
        merge(rule, left, right)
    })
}

#[inline(never)]
fn split_and_join<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    splitters: Scratch<K, B>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
    combine: Recursion<'_, K, V, B>,
) -> Tree<K, V, B> {
    let (lefts, rights) = (multi_split(left, &splitters), multi_split(right, &splitters));
    let pieces = combine_pairs(rule, &lefts, &rights, combine);
    keep_first(multi_join(&pieces), (pieces, rights, lefts, splitters))
}
