//! Reading a node.

use std::borrow::Borrow;
use std::ops::Range;
use std::slice;

use bway_runtime::meter::{Memory, Switch};

use super::handle::Tree;
use super::raw::Raw;
use crate::block::BlockSize;
use crate::kernel;

/// The contents of a root. A leaf has no children, and the empty tree has nothing.
pub(crate) struct Node<'a, K, V, B: BlockSize> {
    pub keys: &'a [K],
    pub values: &'a [V],
    pub children: &'a [Tree<K, V, B>],
}

impl<'a, K, V, B: BlockSize> Node<'a, K, V, B> {
    pub const EMPTY: Self = Self { keys: &[], values: &[], children: &[] };

    /// # Safety
    ///
    /// The items of both ranges are initialised, and stay unchanged while the view lives.
    #[inline(always)]
    pub(super) unsafe fn of(
        raw: Raw<K, V, B>,
        entries: Range<usize>,
        children: Range<usize>,
    ) -> Self {
        // SAFETY: the caller's contract. An empty slice only needs an aligned address.
        unsafe {
            raw.note_read();
            Self {
                keys: slice::from_raw_parts(raw.keys().add(entries.start), entries.len()),
                values: slice::from_raw_parts(raw.values().add(entries.start), entries.len()),
                children: slice::from_raw_parts(
                    raw.children().wrapping_add(children.start),
                    children.len(),
                ),
            }
        }
    }

    /// The number of entries in this node alone.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// The position of `key` among the node's, as a binary search gives it.
    #[inline(always)]
    pub fn search<Q: Ord + ?Sized>(&self, key: &Q) -> Result<usize, usize>
    where
        K: Borrow<Q>,
    {
        kernel::search::<B::Switch, K, Q>(self.keys, key)
    }

    /// The same, for a descent in which a call would count.
    #[inline(always)]
    pub fn search_inlined<Q: Ord + ?Sized>(&self, key: &Q) -> Result<usize, usize>
    where
        K: Borrow<Q>,
    {
        kernel::search_inlined::<B::Switch, K, Q>(self.keys, key)
    }

    /// How many of the node's keys are less than `key`.
    #[inline(always)]
    pub fn rank(&self, key: &K) -> usize
    where
        K: Ord,
    {
        let (Ok(index) | Err(index)) = self.search(key);
        index
    }

    /// The number of entries in a range of children. A leaf has none in any.
    #[inline]
    pub fn len_of_children(&self, range: Range<usize>) -> usize {
        let children = self.children.get(range).unwrap_or_default();
        B::Switch::touch(children, Memory::Data);
        Tree::total_len(children)
    }

    #[inline(always)]
    pub fn key(&self, index: usize) -> &'a K {
        B::Switch::touch(&self.keys[index..=index], Memory::Data);
        &self.keys[index]
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<(&'a K, &'a V)> {
        Some((self.keys.get(index)?, &self.values[index]))
    }

    /// A clone of an entry.
    #[inline]
    pub fn entry(&self, index: usize) -> (K, V)
    where
        K: Clone,
        V: Clone,
    {
        (self.key(index).clone(), self.values[index].clone())
    }

    /// A handle to a child. A leaf's children are empty trees.
    #[inline]
    pub fn child(&self, index: usize) -> Tree<K, V, B> {
        if let Some(child) = self.children.get(index) { child.clone() } else { Tree::EMPTY }
    }
}

impl<K, V, B: BlockSize> Clone for Node<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: BlockSize> Copy for Node<'_, K, V, B> {}
