//! A few keys against a far larger tree: look them up, many at a time.
//!
//! A search waits for memory at every step. A batch of searches takes each step together, so their
//! cache misses overlap.

use std::{hint, mem};

use crate::block::BlockSize;
use crate::kernel;
use crate::node::{Entry, Node, Tree};
use crate::operation::{Operation, Roles, Rule};

/// From this ratio of sizes on, searching for each key beats merging.
pub(super) const LOPSIDED: usize = 32;
/// About as many loads as a core keeps in flight.
const BATCH: usize = 32;

type Found<'a, K, V> = (&'a K, &'a V);

/// Whether the result comes from a far smaller input alone.
#[inline]
pub(super) fn suits(operation: Operation, left_len: usize, right_len: usize) -> bool {
    let roles = Roles::new(operation, left_len, right_len);
    let (small, large) = roles.turn(left_len, right_len);
    !roles.keeps_large && (1..=large / LOPSIDED).contains(&small)
}

/// The result of a rule that it [`suits`].
pub(super) fn probe<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (small, large) = roles.turn(left, right);
    select(small, large, |own, other, _| {
        let (left, right) = roles.turn(Some(own), other);
        rule.keep_cloned(left, right)
    })
}

/// Where the larger input is kept, drops the entries of the smaller that would change nothing in it.
/// Each of them spares a sweep the copy of a leaf, and the leaves of the others start loading.
pub(super) fn sift<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &mut Tree<K, V, B>,
    right: &mut Tree<K, V, B>,
) {
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (small, large) = roles.turn(left, right);
    let changes_if_shared = match rule.operation {
        Operation::Difference if roles.keeps_large => true,
        // A shared key keeps its entry on the left.
        Operation::Union
            if rule.suits_kernel() || rule.combiner.is_none() && !roles.left_is_small =>
        {
            false
        }
        _ => return,
    };
    // The entries that stay are cloned, which had better be a mere copy.
    if mem::needs_drop::<Entry<K, V>>() || small.len() >= large.len() / Tree::<K, V, B>::capacity(1)
    {
        return;
    }
    *small = select(small, large, |(key, value), other, leaf| {
        (other.is_some() == changes_if_shared).then(|| {
            if PF {
                leaf.prefetch();
            }
            (key.clone(), value.clone())
        })
    });
}
const PF: bool = true;

/// A tree of what `choose` makes of each entry of `small`, the entry of `large` with its key, and the
/// leaf in which the search for that ended.
#[inline]
fn select<'a, K: Ord, V, B: BlockSize>(
    small: &'a Tree<K, V, B>,
    large: &'a Tree<K, V, B>,
    mut choose: impl FnMut(
        Found<'a, K, V>,
        Option<Found<'a, K, V>>,
        &Tree<K, V, B>,
    ) -> Option<Entry<K, V>>,
) -> Tree<K, V, B> {
    let (mut entries, mut chosen) = (small.walk(), Vec::with_capacity(small.len()));
    while let Some(first) = entries.next() {
        let mut searches =
            [Search { wanted: first, tree: large, keys: &[], rank: 0, next: None }; BATCH];
        let more = searches[1..]
            .iter_mut()
            .zip(&mut entries)
            .map(|(search, entry)| search.wanted = entry)
            .count();
        descend(&mut searches[..=more]);
        for Search { wanted, tree, next, .. } in &searches[..=more] {
            chosen.extend(choose(*wanted, next.filter(|next| next.0.cmp(wanted.0).is_eq()), tree));
        }
    }
    Tree::from_ascending(chosen.len(), &mut chosen.into_iter())
}

struct Search<'a, K, V, B: BlockSize> {
    wanted: Found<'a, K, V>,
    tree: &'a Tree<K, V, B>,
    /// Of the tree's root. The first `rank` are known to be less than the wanted key.
    keys: &'a [K],
    rank: usize,
    /// The least entry so far that is not less than the wanted key.
    next: Option<Found<'a, K, V>>,
}

impl<K, V, B: BlockSize> Clone for Search<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: BlockSize> Copy for Search<'_, K, V, B> {}

/// Takes searches for ascending keys from one root down to their leaves.
fn descend<K: Ord, V, B: BlockSize>(searches: &mut [Search<'_, K, V, B>]) {
    let ends = [0, searches.len() - 1].map(|index| searches[index].wanted.0);
    // As long as the first key and the last go the same way, all do.
    let mut tree = searches[0].tree;
    let (node, [low, high]) = loop {
        let node = tree.root();
        let places = ends.map(|key| node.search(key));
        match (places, node.children) {
            ([Err(low), Err(high)], [_, ..]) if low == high => tree = &node.children[low],
            _ => break (node, places.map(|place| place.unwrap_or_else(|index| index))),
        }
    };
    let mut unknown = high.saturating_sub(low);
    for search in &mut *searches {
        (search.tree, search.keys, search.rank) = (tree, &node.keys[..high], low);
    }
    loop {
        for step in (0..usize::BITS - unknown.leading_zeros()).rev().map(|power| 1 << power) {
            for Search { wanted, keys, rank, .. } in &mut *searches {
                let further = keys.len().min(*rank + step);
                let is_less = kernel::probe::<B::Switch, K>(&keys[further - 1]) < wanted.0;
                *rank = hint::select_unpredictable(is_less, further, *rank);
            }
        }
        let at_leaves = searches[0].tree.height() == 1;
        unknown = 0;
        for search in &mut *searches {
            let Node { keys, values, children } = search.tree.root();
            search.next = keys.get(search.rank).zip(values.get(search.rank)).or(search.next);
            if !at_leaves {
                search.tree = &children[search.rank];
                (search.keys, search.rank) = (search.tree.root().keys, 0);
                unknown = unknown.max(search.keys.len());
            }
        }
        if at_leaves {
            return;
        }
    }
}
