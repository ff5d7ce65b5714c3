//! A few keys against a far larger tree: look them up, many at a time.
//!
//! A search waits for memory at every step. A batch of searches takes each step together, so their
//! cache misses overlap.

use std::hint;

use crate::block::BlockSize;
use crate::kernel;
use crate::memory::{LINE, prefetch};
use crate::node::{Entry, Node, Tree};
use crate::operation::{Operation, Roles, Rule};
use crate::tree::Until;

/// From this ratio of sizes on, searching for each key beats merging.
pub(super) const LOPSIDED: usize = 32;
/// No fewer loads than a core keeps in flight.
const BATCH: usize = 64;
/// So few searches overlap on their own, and are done before a batch is set up.
pub(super) const FEW: usize = 16;

type Found<'a, K, V> = (&'a K, &'a V);
type Report<'a, T> = &'a mut dyn FnMut(T, Option<T>) -> bool;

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
    select(small, large, roles, rule)
}

/// How many keys are in both trees, as far as it counts. One that may be missing is of the smaller.
#[inline(never)]
pub(super) fn count_shared<K: Ord, V, B: BlockSize>(
    small: &Tree<K, V, B>,
    large: &Tree<K, V, B>,
    until: Until,
) -> usize {
    let mut count: usize = 0;
    look_up(small, large, &mut |_, other| {
        count += usize::from(other.is_some());
        match until {
            Until::End => true,
            Until::Shared => other.is_none(),
            Until::Missing => other.is_some(),
        }
    });
    count
}

/// Where the larger input is kept, drops the entries of the smaller that would change nothing in it.
/// Each of them spares a sweep the copy of a leaf.
pub(super) fn sift<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &mut Tree<K, V, B>,
    right: &mut Tree<K, V, B>,
) {
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (small, large) = roles.turn(left, right);
    // What the smaller input is to keep of itself: the keys that both have, or its own alone.
    let weeding = match rule.operation {
        Operation::Difference if roles.keeps_large => Operation::Intersection,
        // A shared key keeps its entry on the left.
        Operation::Union
            if rule.suits_kernel() || rule.combiner.is_none() && !roles.left_is_small =>
        {
            Operation::Difference
        }
        _ => return,
    };
    if small.len() < large.len() / Tree::<K, V, B>::capacity(1) {
        *small = select(small, large, Roles { left_is_small: true, ..roles }, weeding.into());
    }
}

/// What `rule` keeps of the keys of `small`.
#[inline(never)]
fn select<K: Ord + Clone, V: Clone, B: BlockSize>(
    small: &Tree<K, V, B>,
    large: &Tree<K, V, B>,
    roles: Roles,
    rule: Rule<'_, K, V>,
) -> Tree<K, V, B> {
    let mut kept: Vec<Entry<K, V>> = Vec::with_capacity(small.len());
    look_up(small, large, &mut |own, other| {
        let (left, right) = roles.turn(Some(own), other);
        if let Some(entry) = rule.keep_cloned(left, right) {
            kept.push(entry);
        }
        true
    });
    Tree::from_ascending(kept.len(), &mut kept.into_iter())
}

/// Reports each entry of `small` in turn, with the entry of `large` that has its key, for as long as the
/// answer is true.
#[inline(never)]
fn look_up<'a, K: Ord, V, B: BlockSize>(
    small: &'a Tree<K, V, B>,
    large: &'a Tree<K, V, B>,
    report: Report<'_, Found<'a, K, V>>,
) {
    if Tree::<K, V, B>::IS_ADAPTIVE && small.len() <= FEW && !small.is_inner() {
        let (leaf, mut index) = (small.root(), 0_usize);
        while let Some(entry) = leaf.get(index)
            && report(entry, large.get(entry.0))
        {
            index += 1;
        }
        return;
    }
    let Some(wanted) = small.first() else { return };
    let mut searches = [Search { wanted, tree: large, keys: &[], rank: 0, next: None }; BATCH];
    let mut entries = small.scan();
    loop {
        let mut len: usize = 0;
        while len < BATCH
            && let Some(entry) = entries.next()
        {
            searches[len].wanted = (kernel::probe::<B::Switch, K>(entry.0), entry.1);
            len += 1;
        }
        if len == 0 {
            return;
        }
        descend(large, &mut searches[..len]);
        for Search { wanted, next, .. } in &searches[..len] {
            let is_wanted = |key: &K| kernel::probe::<B::Switch, K>(key).cmp(wanted.0).is_eq();
            if !report(*wanted, next.filter(|next| is_wanted(next.0))) {
                return;
            }
        }
    }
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

/// Takes searches for ascending keys from the root down to their leaves.
#[inline(never)]
fn descend<'a, K: Ord, V, B: BlockSize>(
    mut tree: &'a Tree<K, V, B>,
    searches: &mut [Search<'a, K, V, B>],
) {
    let (first, last) = (searches[0].wanted.0, searches[searches.len() - 1].wanted.0);
    // As long as the first key and the last go the same way, all do.
    let (node, mut low, high) = loop {
        let node = tree.root();
        match (node.search(first), node.search(last), node.children) {
            (Err(low), Err(high), [_, ..]) if low == high => tree = &node.children[low],
            (Ok(low) | Err(low), Ok(high) | Err(high), _) => break (node, low, high),
        }
    };
    // Where they part, it is cheaper to go along a few keys once than to search them for each.
    let is_narrow = high <= low + 2 * searches.len();
    for search in &mut *searches {
        while is_narrow && low < high && node.key(low).cmp(search.wanted.0).is_lt() {
            low += 1;
        }
        *search = Search { tree, keys: &node.keys[..high], rank: low, next: None, ..*search };
    }
    let mut unknown = if is_narrow { 0 } else { high - low };
    for levels_left in (0..tree.height()).rev() {
        rank_together(searches, unknown);
        unknown = 0;
        for search in &mut *searches {
            let Node { keys, values, children } = search.tree.root();
            search.next = keys.get(search.rank).zip(values.get(search.rank)).or(search.next);
            if levels_left > 0 {
                search.tree = &children[search.rank];
                search.tree.prefetch_middle();
            }
        }
        if levels_left == 0 {
            break;
        }
        for search in &mut *searches {
            (search.keys, search.rank) = (search.tree.root().keys, 0);
            unknown = unknown.max(search.keys.len());
        }
    }
}

/// Binary searches in step. None has more than `unknown` keys to go, and each has some if any has.
#[inline(always)]
fn rank_together<K: Ord, V, B: BlockSize>(searches: &mut [Search<'_, K, V, B>], unknown: usize) {
    for power in (0..usize::BITS - unknown.leading_zeros()).rev() {
        let is_far = power > 0 && size_of::<K>() << power >= 2 * LINE;
        for Search { wanted, keys, rank, .. } in &mut *searches {
            let further = keys.len().min(*rank + (1 << power));
            let is_less = kernel::probe::<B::Switch, K>(&keys[further - 1]).cmp(wanted.0).is_lt();
            *rank = hint::select_unpredictable(is_less, further, *rank);
            // The next step's key is asked for now, or a core would wait for fewer at once than it can.
            if is_far {
                prefetch(keys.as_ptr().wrapping_add(*rank + (1 << power) / 2 - 1).cast(), 1);
            }
        }
    }
}
