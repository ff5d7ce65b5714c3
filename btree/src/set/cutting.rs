//! Cutting sets apart and putting them together. All but `append` take O(log n).

use std::borrow::Borrow;
use std::ops::RangeBounds;

use super::Set;
use crate::block::BlockSize;
use crate::map::Map;
use crate::tree::OrderError;

impl<K: Ord + Clone, B: BlockSize> Set<K, B> {
    /// The keys less than `key`, the set's own `key` if it has it, and the keys greater.
    /// [`Set::join`] is its inverse.
    ///
    /// ```
    /// use bway_btree::Set;
    ///
    /// let digits: Set<u32> = (0..10).collect();
    /// let (low, five, high) = digits.split(&5);
    /// assert_eq!((low.len(), five, high.len()), (5, Some(5), 4));
    /// assert_eq!(Set::join(&low, 5, &high), Ok(digits));
    /// assert!(Set::join(&high, 5, &low).is_err());
    /// ```
    pub fn split<Q: Ord + ?Sized>(&self, key: &Q) -> (Self, Option<K>, Self)
    where
        K: Borrow<Q>,
    {
        let (left, entry, right) = self.map.split(key);
        (Self { map: left }, entry.map(|(key, ())| key), Self { map: right })
    }

    /// The first `rank` keys, and the rest. A rank beyond the end counts as the end.
    pub fn split_at(&self, rank: usize) -> (Self, Self) {
        let (left, right) = self.map.split_at(rank);
        (Self { map: left }, Self { map: right })
    }

    /// Removes the keys from `key` on, and returns them. If cloning one that a snapshot shares panics, the set is
    /// left empty.
    pub fn split_off<Q: Ord + ?Sized>(&mut self, key: &Q) -> Self
    where
        K: Borrow<Q>,
    {
        Self { map: self.map.split_off(key) }
    }

    /// The keys that are in `range`, as a set of their own.
    #[must_use]
    pub fn slice<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> Self
    where
        K: Borrow<Q>,
    {
        Self { map: self.map.slice(range) }
    }

    /// The keys of `left`, `key`, and the keys of `right`. It is an error unless they ascend in that
    /// order.
    pub fn join(left: &Self, key: K, right: &Self) -> Result<Self, OrderError> {
        Map::join(&left.map, (key, ()), &right.map).map(|map| Self { map })
    }

    /// Moves all keys of `other` here, on the calling thread. If anything panics, both are left empty.
    pub fn append(&mut self, other: &mut Self) {
        self.map.append(&mut other.map);
    }
}
