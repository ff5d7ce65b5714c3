//! Asking for a tree's nodes before they are read.

use super::handle::Tree;
use super::raw::Raw;
use super::view::Node;
use crate::block::BlockSize;
use crate::memory::{PrefetchList, is_indirect, prefetch, prefetch_pointees, prefetch_span};

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// Whether its keys are too many for a second-level cache. Prefetching fewer only costs time.
    #[inline(always)]
    pub fn outgrows_cache(&self) -> bool {
        // A key behind a pointer takes most of a line there.
        let each = size_of::<(K, V)>() + if const { is_indirect::<K>() } { 32 } else { 0 };
        self.len() > (1 << 19) / each.max(1)
    }

    /// Reads a node that a search is about to go through. Where that is seldom in the cache, it asks for all
    /// lines at once: the header, the probes and the last keys would otherwise be three misses in a row.
    #[inline(always)]
    pub fn approach<'a>(&self, node: &'a Self) -> Node<'a, K, V, B> {
        if self.outgrows_cache() && node.len() < self.len() / 256 {
            node.prefetch_with_pointees();
        }
        node.root()
    }

    #[cold]
    #[inline(never)]
    fn prefetch_with_pointees(&self) {
        self.prefetch();
        if const { is_indirect::<K>() } {
            prefetch_pointees(self.root().keys);
        }
    }

    /// Starts loading the root into the cache.
    #[inline(always)]
    pub fn prefetch(&self) {
        if let Some(raw) = self.raw {
            raw.prefetch(self.len);
        }
    }

    /// Starts loading the values, if this is a leaf.
    #[inline(always)]
    pub fn prefetch_values(&self) {
        if let Some(raw) = self.raw
            && !raw.is_inner()
        {
            prefetch_span(raw.likely_values(), (self.len * size_of::<V>()).min(1024));
        }
    }

    /// Starts loading what a binary search of the root reads first.
    #[inline(always)]
    pub fn prefetch_middle(&self) {
        if let Some(raw) = self.raw {
            let len = if raw.is_inner() { Self::capacity(2) } else { self.len };
            prefetch(std::ptr::without_provenance(raw.address()), 1);
            prefetch(raw.keys().wrapping_add((1 << (len | 1).ilog2()) - 1).cast(), 1);
        }
    }

    /// Starts loading a root that will be read from its start, where the hardware takes over.
    #[inline(always)]
    pub fn prefetch_start(&self) {
        if let Some(raw) = self.raw {
            raw.prefetch(self.len.min(16));
        }
    }

    /// Puts the entries on the list, if this is a leaf.
    #[inline]
    pub fn foresee(&self, upcoming: &mut PrefetchList) {
        if let Some(raw) = self.raw
            && !raw.is_inner()
        {
            upcoming.add(raw.keys().cast(), self.len * size_of::<K>());
            upcoming.add(raw.likely_values(), self.len * size_of::<V>());
        }
    }

    /// Puts the memory of this thread's next `count` leaves on the list.
    pub fn foresee_new(count: usize, upcoming: &mut PrefetchList) {
        Raw::<K, V, B>::geometry(1).class.foresee(count, upcoming);
    }
}
