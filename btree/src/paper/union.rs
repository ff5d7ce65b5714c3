//! Union, Intersection and Difference: one √(n + m)-way recursion, and its base case.
//!
//! The three differ only in which separators stay. For sizes m ≤ n they take O(m (1 + log_B(n/m)))
//! work and O(log_B m · log₂ log_B n + log_B n) span.

use bway_runtime::compact;
use bway_runtime::meter::Switch;

use super::chain::{Chain, Link, TreeLink, arity, cloned};
use super::multi_join::{multi_join, with_spines};
use super::multi_split::multi_split;
use super::two_way_binary_search::two_way_binary_search;
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::{Data, Operation, Roles, Rule};
use crate::parallel::Gather;
use crate::phase::{JOIN, MERGE, RECURSION, SEARCH, SPLIT};
use crate::tuned::sweep;

/// Inputs of this many leaves' worth of keys are merged directly, in O(1) transfers.
const DIRECT_LEAVES: usize = 16;

#[inline(never)]
pub(super) fn combine<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    if is_direct(left, right) {
        return merge(rule, left, right);
    }
    let total = left.len() + right.len();
    let ways = total.isqrt();
    if left.len().min(right.len()) < ways {
        return base_case(rule, left, right);
    }
    // The ranks are at least two apart, so the keys are distinct.
    let splitters = B::Switch::phase(SEARCH, || {
        Scratch::<K, B>::gathered(ways - 1, |index| {
            let rank = ((index + 1) as u128 * total as u128 / ways as u128) as usize;
            two_way_binary_search([left, right], rank).expect("the rank is in range").clone()
        })
    });
    let [lefts, rights] =
        B::Switch::phase(SPLIT, || [multi_split(left, &splitters), multi_split(right, &splitters)]);
    let chain = B::Switch::phase(RECURSION, || {
        collect_links(rule, ways, &|index| {
            let (left, right) = (lefts.get(index), rights.get(index));
            // Only a faulty `Ord` makes a larger piece, and recursing on that might never end.
            let shrank = left.tree.len() + right.tree.len() <= total.div_ceil(ways);
            let tree = if shrank { combine } else { merge }(rule, &left.tree, &right.tree);
            Link { tree, separator: rule.keep(left.separator.clone(), right.separator.clone()) }
        })
    });
    B::Switch::phase(JOIN, || multi_join(&with_spines(&chain)))
}

/// Work-Inefficient-Union and its kin: the keys of the smaller tree split the larger.
#[doc(alias = "work_inefficient_union")]
#[inline(never)]
pub(super) fn base_case<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (small, large) = roles.turn(left, right);
    let entry = |rank: usize| small.select(rank);
    let pieces = roles.keeps_large.then(|| {
        let key = |rank: usize| entry(rank).expect("the rank is in range").0.clone();
        let splitters = B::Switch::phase(SEARCH, || Scratch::<K, B>::gathered(small.len(), key));
        B::Switch::phase(SPLIT, || multi_split(large, &splitters))
    });
    let chain = B::Switch::phase(SEARCH, || {
        collect_links(rule, small.len() + 1, &|index| {
            let own = entry(index);
            let Link { tree, separator: other } = match &pieces {
                Some(pieces) => pieces.get(index).clone(),
                None => Link {
                    tree: Tree::EMPTY,
                    separator: own.and_then(|(key, _)| large.get(key)).map(cloned),
                },
            };
            let (left, right) = roles.turn(own.map(cloned), other);
            Link { tree, separator: rule.keep(left, right) }
        })
    });
    B::Switch::phase(JOIN, || multi_join(&with_spines(&chain)))
}

/// Makes `count` links in parallel. Where one lost its separator, its tree's last entry stands in;
/// if its tree is empty too, the link is dropped.
#[inline(never)]
pub(super) fn collect_links<K: Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    count: usize,
    make: &(dyn Fn(usize) -> TreeLink<K, V, B> + Sync),
) -> Chain<K, V, B> {
    let mended = |index: usize| {
        let mut link = make(index);
        if link.separator.is_none() && index + 1 < count {
            link.separator = Some(B::Switch::phase(JOIN, || link.tree.pop_last())?);
        }
        Some(link)
    };
    let links = Scratch::<_, B>::gathered(count, mended);
    if rule.operation == Operation::Union {
        // Nothing is dropped, unless `Ord` is faulty: this only changes the array's type.
        let mut kept: Vec<TreeLink<K, V, B>> = Vec::with_capacity(count);
        for link in &mut links.into_vec() {
            if let Some(link) = link.take() {
                kept.push(link);
            }
        }
        return kept.into();
    }
    B::Switch::phase(JOIN, || compact(&links, arity::<K, V, B>()))
}

pub(super) fn is_direct<K, V, B: BlockSize>(left: &Tree<K, V, B>, right: &Tree<K, V, B>) -> bool {
    let total = left.len() + right.len();
    left.is_empty() || right.is_empty() || total <= DIRECT_LEAVES * Tree::<K, V, B>::capacity(1)
}

#[inline(never)]
pub(super) fn merge<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    B::Switch::phase(MERGE, || sweep(rule, left.clone(), right.clone()))
}
