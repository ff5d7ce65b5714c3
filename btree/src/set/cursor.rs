//! The cursors of a set, which are those of its map.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Bound;

use super::Set;
use crate::block::{BlockSize, DefaultBlock};
use crate::map::{self, UnorderedKeyError};

/// A gap in a [`Set`], as [`map::Cursor`] is in a map.
pub struct Cursor<'a, K, B: BlockSize = DefaultBlock>(map::Cursor<'a, K, (), B>);

/// A gap in a [`Set`], beside which keys can be added and removed. Moving it copies no node.
///
/// ```
/// use std::ops::Bound::Excluded;
///
/// let mut set = bway_btree::Set::from([10, 20, 30]);
/// let mut cursor = set.lower_bound_mut(Excluded(&10));
/// assert_eq!(cursor.remove_next(), Some(20));
/// assert!(cursor.insert_before(25).is_ok() && cursor.insert_before(5).is_err());
/// assert_eq!(set, [10, 25, 30].into());
/// ```
pub struct CursorMut<'a, K, B: BlockSize = DefaultBlock>(map::CursorMut<'a, K, (), B>);

impl<K: Ord, B: BlockSize> Set<K, B> {
    /// A cursor before the first key that is within a lower `bound`.
    pub fn lower_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Cursor<'_, K, B>
    where
        K: Borrow<Q>,
    {
        Cursor(self.map.lower_bound(bound))
    }

    /// A cursor after the last key that is within an upper `bound`.
    pub fn upper_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Cursor<'_, K, B>
    where
        K: Borrow<Q>,
    {
        Cursor(self.map.upper_bound(bound))
    }

    /// [`Set::lower_bound`], for changes.
    pub fn lower_bound_mut<Q: Ord + ?Sized>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, K, B>
    where
        K: Borrow<Q>,
    {
        CursorMut(self.map.lower_bound_mut(bound))
    }

    /// [`Set::upper_bound`], for changes.
    pub fn upper_bound_mut<Q: Ord + ?Sized>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, K, B>
    where
        K: Borrow<Q>,
    {
        CursorMut(self.map.upper_bound_mut(bound))
    }
}

impl<'a, K, B: BlockSize> Cursor<'a, K, B> {
    /// The key after the gap.
    pub fn peek_next(&self) -> Option<&'a K> {
        self.0.peek_next().map(|(key, ())| key)
    }

    /// The key before the gap.
    pub fn peek_prev(&self) -> Option<&'a K> {
        self.0.peek_prev().map(|(key, ())| key)
    }

    /// Moves past the next key, and returns it. At the end it stays.
    #[allow(clippy::should_implement_trait)]
    pub fn next(&mut self) -> Option<&'a K> {
        self.0.next().map(|(key, ())| key)
    }

    /// Moves back past the previous key, and returns it. At the start it stays.
    pub fn prev(&mut self) -> Option<&'a K> {
        self.0.prev().map(|(key, ())| key)
    }
}

impl<K, B: BlockSize> CursorMut<'_, K, B> {
    /// The key after the gap.
    pub fn peek_next(&mut self) -> Option<&K> {
        self.0.key(true, false)
    }

    /// The key before the gap.
    pub fn peek_prev(&mut self) -> Option<&K> {
        self.0.key(false, false)
    }

    /// Moves past the next key, and returns it. At the end it stays.
    #[allow(clippy::should_implement_trait)]
    pub fn next(&mut self) -> Option<&K> {
        self.0.key(true, true)
    }

    /// Moves back past the previous key, and returns it. At the start it stays.
    pub fn prev(&mut self) -> Option<&K> {
        self.0.key(false, true)
    }

    /// A cursor at the same gap, which borrows this one.
    pub fn as_cursor(&self) -> Cursor<'_, K, B> {
        Cursor(self.0.as_cursor())
    }
}

impl<K: Ord + Clone, B: BlockSize> CursorMut<'_, K, B> {
    /// Inserts a key in the gap, and stays before it.
    pub fn insert_after(&mut self, key: K) -> Result<(), UnorderedKeyError> {
        self.0.insert_after(key, ())
    }

    /// Inserts a key in the gap, and moves past it.
    pub fn insert_before(&mut self, key: K) -> Result<(), UnorderedKeyError> {
        self.0.insert_before(key, ())
    }

    /// Removes the key after the gap.
    pub fn remove_next(&mut self) -> Option<K> {
        self.0.remove_next().map(|(key, ())| key)
    }

    /// Removes the key before the gap.
    pub fn remove_prev(&mut self) -> Option<K> {
        self.0.remove_prev().map(|(key, ())| key)
    }
}

impl<K, B: BlockSize> Clone for Cursor<'_, K, B> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K, B: BlockSize> fmt::Debug for Cursor<'_, K, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<K, B: BlockSize> fmt::Debug for CursorMut<'_, K, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
