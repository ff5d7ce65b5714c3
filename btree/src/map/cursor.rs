//! Cursors, as std's unstable ones: each points to a gap between two entries, or at an end.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Bound;

use super::Map;
use crate::block::{BlockSize, DefaultBlock};
use crate::node::Tree;
use crate::tree::{Gap, Path};

/// A gap in a [`Map`], which moves both ways: in O(1) within a leaf, and in O(log n) to the next.
///
/// ```
/// use std::ops::Bound::Included;
///
/// let map = bway_btree::Map::from([(1, 'a'), (3, 'c'), (5, 'e')]);
/// let mut cursor = map.lower_bound(Included(&2));
/// assert_eq!(cursor.peek_prev(), Some((&1, &'a')));
/// assert_eq!(cursor.next(), Some((&3, &'c')));
/// assert_eq!(cursor.prev(), Some((&3, &'c')));
/// ```
pub struct Cursor<'a, K, V, B: BlockSize = DefaultBlock> {
    tree: &'a Tree<K, V, B>,
    gap: Gap<'a, K, V, B>,
}

/// A gap in a [`Map`], beside which entries can be changed, added and removed. Moving it copies no node
/// but those of the values that it returns.
pub struct CursorMut<'a, K, V, B: BlockSize = DefaultBlock> {
    tree: &'a mut Tree<K, V, B>,
    rank: usize,
    /// The way to the gap, unless the tree has changed shape since.
    path: Option<Path>,
}

/// A key that was to be inserted at a cursor does not lie between the keys around it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the key does not lie between those around the cursor; move the cursor, or use `insert`")]
#[non_exhaustive]
pub struct UnorderedKeyError;

impl<K: Ord, V, B: BlockSize> Map<K, V, B> {
    /// A cursor before the first key that is within a lower `bound`.
    #[inline]
    pub fn lower_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Cursor<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        Cursor { tree: &self.tree, gap: self.tree.gap_before(bound) }
    }

    /// A cursor after the last key that is within an upper `bound`.
    #[inline]
    pub fn upper_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Cursor<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        Cursor { tree: &self.tree, gap: self.tree.gap_after(bound) }
    }

    /// [`Map::lower_bound`], for changes.
    pub fn lower_bound_mut<Q: Ord + ?Sized>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        CursorMut { rank: self.tree.gap_before(bound).rank, tree: &mut self.tree, path: None }
    }

    /// [`Map::upper_bound`], for changes.
    pub fn upper_bound_mut<Q: Ord + ?Sized>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        CursorMut { rank: self.tree.rank_after(bound), tree: &mut self.tree, path: None }
    }
}

impl<'a, K, V, B: BlockSize> Cursor<'a, K, V, B> {
    /// The entry after the gap.
    #[inline]
    pub fn peek_next(&self) -> Option<(&'a K, &'a V)> {
        let Gap { rank, leaf, parent } = self.gap;
        leaf.0
            .get(leaf.1)
            .or_else(|| parent?.0.root().get(parent?.1))
            .or_else(|| self.tree.select(rank))
    }

    /// The entry before the gap.
    #[inline]
    pub fn peek_prev(&self) -> Option<(&'a K, &'a V)> {
        let Gap { rank, leaf, parent } = self.gap;
        let near = leaf
            .0
            .get(leaf.1.wrapping_sub(1))
            .or_else(|| parent?.0.root().get(parent?.1.wrapping_sub(1)));
        near.or_else(|| self.tree.select(rank.checked_sub(1)?))
    }

    /// Moves past the next entry, and returns it. At the end it stays.
    #[inline]
    #[allow(clippy::should_implement_trait)]
    pub fn next(&mut self) -> Option<(&'a K, &'a V)> {
        self.peek_next().inspect(|_| self.step(1))
    }

    /// Moves back past the previous entry, and returns it. At the start it stays.
    #[inline]
    pub fn prev(&mut self) -> Option<(&'a K, &'a V)> {
        self.peek_prev().inspect(|_| self.step(-1))
    }

    #[inline]
    fn step(&mut self, by: isize) {
        let Gap { rank, leaf: (leaf, index), .. } = &mut self.gap;
        (*rank, *index) = (rank.wrapping_add_signed(by), index.wrapping_add_signed(by));
        if *index > leaf.len() {
            self.gap = self.tree.gap_at(*rank);
        }
    }
}

impl<K, V, B: BlockSize> CursorMut<'_, K, V, B> {
    /// A cursor at the same gap, which borrows this one.
    pub fn as_cursor(&self) -> Cursor<'_, K, V, B> {
        Cursor { tree: self.tree, gap: self.tree.gap_at(self.rank) }
    }

    /// The way to the entry after the gap, or else to that before it.
    fn beside(&mut self, is_after: bool) -> Option<Path> {
        let mut path = *self.path.get_or_insert_with(|| self.tree.path_to_gap(self.rank));
        let index = path.leaf.0.wrapping_sub((!is_after).into());
        if index >= path.leaf.1 {
            return self.tree.path_at(self.rank.checked_sub((!is_after).into())?);
        }
        (path.leaf.0, path.found_at) = (index, Some(1));
        Some(path)
    }

    /// Moves past the entry on one side, and returns the way to it.
    pub(crate) fn pass(&mut self, is_forward: bool) -> Option<Path> {
        let entry = self.beside(is_forward)?;
        self.rank = if is_forward { self.rank + 1 } else { self.rank - 1 };
        match &mut self.path {
            Some(gap) if entry.ends_at(1) => gap.leaf.0 = entry.leaf.0 + u16::from(is_forward),
            gap => *gap = None,
        }
        Some(entry)
    }

    /// The key on one side, which the cursor passes if it `moves`.
    pub(crate) fn key(&mut self, is_after: bool, moves: bool) -> Option<&K> {
        let path = if moves { self.pass(is_after) } else { self.beside(is_after) }?;
        Some(self.tree.at(path).0)
    }
}

impl<K: Clone, V: Clone, B: BlockSize> CursorMut<'_, K, V, B> {
    /// The entry after the gap.
    pub fn peek_next(&mut self) -> Option<(&K, &mut V)> {
        self.beside(true).map(|path| self.tree.at_mut(path))
    }

    /// The entry before the gap.
    pub fn peek_prev(&mut self) -> Option<(&K, &mut V)> {
        self.beside(false).map(|path| self.tree.at_mut(path))
    }

    /// Moves past the next entry, and returns it. At the end it stays.
    #[allow(clippy::should_implement_trait)]
    pub fn next(&mut self) -> Option<(&K, &mut V)> {
        self.pass(true).map(|path| self.tree.at_mut(path))
    }

    /// Moves back past the previous entry, and returns it. At the start it stays.
    pub fn prev(&mut self) -> Option<(&K, &mut V)> {
        self.pass(false).map(|path| self.tree.at_mut(path))
    }

    /// Removes the entry after the gap.
    pub fn remove_next(&mut self) -> Option<(K, V)> {
        let path = self.beside(true)?;
        self.path = None;
        self.tree.remove_at(path)
    }

    /// Removes the entry before the gap.
    pub fn remove_prev(&mut self) -> Option<(K, V)> {
        let path = self.beside(false)?;
        self.path = None;
        self.tree.remove_at(path).inspect(|_| self.rank -= 1)
    }
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> CursorMut<'_, K, V, B> {
    /// Inserts an entry in the gap, and stays before it.
    pub fn insert_after(&mut self, key: K, value: V) -> Result<(), UnorderedKeyError> {
        if self.key(false, false).is_some_and(|before| before.cmp(&key).is_ge())
            || self.key(true, false).is_some_and(|after| after.cmp(&key).is_le())
        {
            return Err(UnorderedKeyError);
        }
        let mut path = self.path.take().expect("looking beside the gap finds it");
        self.tree.insert_at(path, key, value);
        if !Tree::<K, V, B>::may_divide(path) {
            path.leaf.1 += 1;
            self.path = Some(path);
        }
        Ok(())
    }

    /// Inserts an entry in the gap, and moves past it.
    pub fn insert_before(&mut self, key: K, value: V) -> Result<(), UnorderedKeyError> {
        self.insert_after(key, value)?;
        self.pass(true);
        Ok(())
    }
}

impl<K, V, B: BlockSize> Clone for Cursor<'_, K, V, B> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<K, V, B: BlockSize> fmt::Debug for Cursor<'_, K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").field("rank", &self.gap.rank).finish()
    }
}

impl<K, V, B: BlockSize> fmt::Debug for CursorMut<'_, K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CursorMut").field("rank", &self.rank).finish()
    }
}
