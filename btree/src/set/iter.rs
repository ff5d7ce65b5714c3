//! Iterating over a set.

use std::fmt;
use std::iter::FusedIterator;

use super::Set;
use crate::block::{BlockSize, DefaultBlock};
use crate::tree::Walk;

/// The keys of a [`Set`], ascending.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, K, B: BlockSize = DefaultBlock>(Walk<'a, K, (), B>);

impl<'a, K, B: BlockSize> Iter<'a, K, B> {
    pub(super) fn new(set: &'a Set<K, B>) -> Self {
        Self(Walk::new(&set.tree))
    }
}

impl<'a, K, B: BlockSize> Iterator for Iter<'a, K, B> {
    type Item = &'a K;

    #[inline]
    fn next(&mut self) -> Option<&'a K> {
        self.0.next().map(|(key, ())| key)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K, B: BlockSize> ExactSizeIterator for Iter<'_, K, B> {}

impl<K, B: BlockSize> FusedIterator for Iter<'_, K, B> {}

impl<K, B: BlockSize> Clone for Iter<'_, K, B> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K: fmt::Debug, B: BlockSize> fmt::Debug for Iter<'_, K, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl<'a, K, B: BlockSize> IntoIterator for &'a Set<K, B> {
    type Item = &'a K;
    type IntoIter = Iter<'a, K, B>;

    fn into_iter(self) -> Iter<'a, K, B> {
        self.iter()
    }
}
