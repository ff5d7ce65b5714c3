//! Gaps: the places between entries, and at both ends. Each is a position in exactly one leaf.

use std::borrow::Borrow;
use std::ops::Bound;

use crate::block::BlockSize;
use crate::node::{Node, Tree};

/// Among so few entries, where a scan starts also says how long it runs. A search that branches has then
/// made the one wrong guess already.
const SHORT: usize = 11;

pub(crate) struct Gap<'a, K, V, B: BlockSize> {
    /// How many entries of the tree come before it.
    pub rank: usize,
    /// The leaf and the position in it, and likewise the leaf's parent.
    pub leaf: (Node<'a, K, V, B>, usize),
    pub parent: Option<(&'a Tree<K, V, B>, usize)>,
}

impl<K, V, B: BlockSize> Clone for Gap<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: BlockSize> Copy for Gap<'_, K, V, B> {}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// The gap that has `rank` entries before it, which must exist.
    #[inline]
    pub fn gap_at(&self, rank: usize) -> Gap<'_, K, V, B> {
        let (mut tree, mut within, mut parent) = (self, rank, None);
        loop {
            let node = tree.root();
            let index;
            (index, within) = node.locate_gap(within);
            let Some(child) = node.children.get(index) else {
                return Gap { rank, leaf: (node, index), parent };
            };
            (parent, tree) = (Some((tree, index)), child);
        }
    }

    /// The gap before the first key that is within a lower bound.
    #[inline(always)]
    pub fn gap_before<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Gap<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        match bound {
            Bound::Included(key) | Bound::Excluded(key) => {
                self.gap_beside(key, matches!(bound, Bound::Excluded(_)))
            }
            Bound::Unbounded => self.gap_at(0),
        }
    }

    /// The gap after the last key that is within an upper bound.
    #[inline(always)]
    pub fn gap_after<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Gap<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        match bound {
            Bound::Included(key) | Bound::Excluded(key) => {
                self.gap_beside(key, matches!(bound, Bound::Included(_)))
            }
            Bound::Unbounded => self.gap_at(self.len()),
        }
    }

    /// The gap where `key` would go. If it is there, the gap before it or after it.
    #[inline(always)]
    fn gap_beside<Q: Ord + ?Sized>(&self, key: &Q, is_after: bool) -> Gap<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        let (mut tree, mut node, mut rank, mut parent) = (self, self.root(), 0_usize, None);
        if Self::IS_ADAPTIVE && self.len() <= SHORT && !self.is_inner() {
            let is_before = |probe: &&K| {
                let order = (*probe).borrow().cmp(key);
                if is_after { order.is_le() } else { order.is_lt() }
            };
            let rank = node.keys.iter().take_while(is_before).count();
            return Gap { rank, leaf: (node, rank), parent };
        }
        loop {
            let found = node.search_inlined(key);
            let (Ok(index) | Err(index)) = found;
            let index = index + usize::from(found.is_ok() & is_after);
            let Some(child) = node.children.get(index) else {
                return Gap { rank: rank + index, leaf: (node, index), parent };
            };
            let below = self.approach(child);
            rank += index + node.len_of_children(0..index);
            (parent, tree, node) = (Some((tree, index)), child, below);
        }
    }
}
