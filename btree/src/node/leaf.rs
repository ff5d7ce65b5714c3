//! The common case of a single change: one entry comes or goes, in a leaf.
//!
//! It is inlined into its callers. All other changes go through an [`Editor`], which is compiled once.

use std::ptr;

use bway_runtime::meter::Memory;

use super::Entry;
use super::editor::Editor;
use super::handle::Tree;
use crate::block::BlockSize;

/// Up to so many entries, all are copied to open or close a gap, if only onto themselves. The number of steps
/// then does not depend on where the gap is, which no predictor could learn.
const SHORT: usize = 8;
/// Beyond so many, an entry that comes last is spared that: a search has branched on it already.
const TINY: usize = 4;

/// An editor of a leaf, for one change, which its ancestors count.
pub(crate) struct LeafEditor<'a, K, V, B: BlockSize>(pub(super) Editor<'a, K, V, B>);

impl<'a, K, V, B: BlockSize> Editor<'a, K, V, B> {
    #[inline(always)]
    pub fn into_leaf(self) -> Result<LeafEditor<'a, K, V, B>, Self> {
        if self.raw.is_inner() { Err(self) } else { Ok(LeafEditor(self)) }
    }
}

impl<'a, K, V, B: BlockSize> LeafEditor<'a, K, V, B> {
    const HAS_SMALL_ENTRIES: bool = B::FITS && size_of::<Entry<K, V>>() <= 32;

    #[inline(always)]
    pub fn editor(&self) -> &Editor<'a, K, V, B> {
        &self.0
    }

    #[inline(always)]
    pub fn into_tree(self) -> &'a mut Tree<K, V, B> {
        self.0.tree
    }

    /// There must be room.
    #[inline(always)]
    pub fn insert(&mut self, index: usize, key: K, value: V) {
        self.0.reserve(1);
        let (raw, len) = (self.0.raw, self.0.len());
        assert!(index <= len);
        self.0.tree.len += 1;
        raw.note_items(index..len, 0..0, Memory::Data);
        raw.note_items(index..len + 1, 0..0, Memory::NewData);
        // SAFETY: the leaf is ours, there is room to open a gap at `index`, and we fill it.
        unsafe {
            let arrays = (raw.keys(), raw.values());
            if const { Self::HAS_SMALL_ENTRIES } && len <= SHORT && (len <= TINY || index < len) {
                let mut to = len;
                while to > 0 {
                    copy(arrays, to - usize::from(to > index), to, 1);
                    to -= 1;
                }
            } else if index < len {
                copy(arrays, index, index + 1, len - index);
            }
            arrays.0.add(index).write(key);
            arrays.1.add(index).write(value);
            raw.set_len(len + 1);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, index: usize) -> Entry<K, V> {
        let (raw, len) = (self.0.raw, self.0.len());
        assert!(index < len);
        self.0.tree.len -= 1;
        raw.note_items(index..len, 0..0, Memory::Data);
        raw.note_items(index..len - 1, 0..0, Memory::NewData);
        // SAFETY: the leaf is ours, the entry is initialised, and we close the gap that it leaves.
        unsafe {
            let arrays = (raw.keys(), raw.values());
            let entry = (arrays.0.add(index).read(), arrays.1.add(index).read());
            if const { Self::HAS_SMALL_ENTRIES } && len <= SHORT {
                for to in 0..len - 1 {
                    copy(arrays, to + usize::from(to >= index), to, 1);
                }
            } else if index < len - 1 {
                copy(arrays, index + 1, index, len - 1 - index);
            }
            raw.set_len(len - 1);
            entry
        }
    }
}

/// # Safety
///
/// Both ranges are within both arrays, and the caller sees to it that each entry ends up owned once.
#[inline(always)]
unsafe fn copy<K, V>((keys, values): (*mut K, *mut V), from: usize, to: usize, count: usize) {
    // SAFETY: the caller's contract.
    unsafe {
        ptr::copy(keys.add(from), keys.add(to), count);
        ptr::copy(values.add(from), values.add(to), count);
    }
}
