//! A subtree with the entry after it.
//!
//! The descent counts each entry of an inner node as the last of the leaf before it. So every key is in
//! exactly one branch of each height, and is settled at the leaves.

use std::ops::Range;

use crate::block::BlockSize;
use crate::node::{Node, Tree};
use crate::paper::{Link, TreeLink, cloned};

/// The keys above `low`, up to and including `high`. `None` is no bound.
pub(super) struct Interval<'a, K> {
    pub low: Option<&'a K>,
    pub high: Option<&'a K>,
}

impl<K: Ord> Interval<'_, K> {
    pub const ALL: Self = Self { low: None, high: None };

    pub fn ends_before(self, other: Self) -> bool {
        match (self.high, other.high) {
            (Some(own), Some(other)) => own < other,
            (own, _) => own.is_some(),
        }
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && !self.ends_before(other)
    }

    /// What both contain.
    pub fn meet(self, other: Self) -> Self {
        let high = if self.ends_before(other) { self.high } else { other.high };
        Self { low: self.low.max(other.low), high }
    }
}

pub(super) struct Branch<'a, K, V, B: BlockSize> {
    /// The key before it.
    low: Option<&'a K>,
    /// Below the leaves there is none: such a branch is only its fence.
    tree: Option<&'a Tree<K, V, B>>,
    /// The entry after the subtree. Only the last branch of a height has none.
    pub fence: Option<(&'a K, &'a V)>,
}

impl<'a, K: Ord, V, B: BlockSize> Branch<'a, K, V, B> {
    pub fn root(tree: &'a Tree<K, V, B>) -> Self {
        Self { low: None, tree: Some(tree), fence: None }
    }

    pub fn height(&self) -> usize {
        if let Some(tree) = self.tree { tree.height() } else { 0 }
    }

    pub fn prefetch(&self) {
        if let Some(tree) = self.tree {
            tree.prefetch();
        }
    }

    /// The number of entries, the fence included.
    pub fn len(&self) -> usize {
        usize::from(self.fence.is_some()) + if let Some(tree) = self.tree { tree.len() } else { 0 }
    }

    pub fn interval(&self) -> Interval<'a, K> {
        Interval {
            low: self.low,
            high: if let Some((key, _)) = self.fence { Some(key) } else { None },
        }
    }

    /// The fence, unless `interval` ends before it.
    pub fn fence_in(&self, interval: Interval<'a, K>) -> Option<(&'a K, &'a V)> {
        if interval.ends_before(self.interval()) { None } else { self.fence }
    }

    /// Reads the root, and finds its keys that are in `interval`. It also says whether the last of them ends
    /// the interval.
    #[inline(never)]
    pub fn keys_in(&self, interval: Interval<'a, K>) -> (Node<'a, K, V, B>, Range<usize>, bool) {
        let node = if let Some(tree) = self.tree { tree.root() } else { Node::EMPTY };
        let up_to = |key: &K| match node.search(key) {
            Ok(index) => (index + 1, true),
            Err(index) => (index, false),
        };
        // A bound that is outside the branch needs no search.
        let start = match interval.low {
            Some(low) if self.low < interval.low => up_to(low).0,
            _ => 0,
        };
        let (end, is_end) = match interval.high {
            Some(high) if interval.ends_before(self.interval()) => up_to(high),
            _ => (node.len(), false),
        };
        // Only a faulty `Ord` puts the end first.
        (node, start..end.max(start), is_end && start < end)
    }

    /// Reads the root, and appends its children that meet `interval`. There is at least one.
    #[inline(never)]
    pub fn children_in(&self, interval: Interval<'a, K>, children: &mut Vec<Self>) {
        let (node, keys, is_end) = self.keys_in(interval);
        children.reserve(keys.len() + 1);
        for index in keys.start..keys.end + usize::from(!is_end) {
            children.push(self.child(node, index));
        }
    }

    /// Whether it has no key in `interval`, which it meets. It reads one path at most.
    #[inline(never)]
    pub fn misses(mut self, interval: Interval<'a, K>) -> bool {
        if self.fence_in(interval).is_some() {
            return false;
        }
        while self.height() > 0 {
            let (node, keys, _) = self.keys_in(interval);
            if !keys.is_empty() {
                return false;
            }
            self = self.child(node, keys.start);
        }
        true
    }

    fn child(&self, node: Node<'a, K, V, B>, index: usize) -> Self {
        Self {
            low: if index == 0 { self.low } else { Some(&node.keys[index - 1]) },
            tree: node.children.get(index),
            fence: node.get(index).or(self.fence),
        }
    }

    /// The same as part of a result, which shares the subtree.
    #[inline(never)]
    pub fn shared(&self) -> TreeLink<K, V, B>
    where
        K: Clone,
        V: Clone,
    {
        let tree = if let Some(tree) = self.tree { tree.clone() } else { Tree::EMPTY };
        Link { tree, separator: self.fence.map(cloned) }
    }
}

impl<K> Clone for Interval<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Interval<'_, K> {}

impl<K, V, B: BlockSize> Clone for Branch<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: BlockSize> Copy for Branch<'_, K, V, B> {}
