//! The common case of a single change: one entry comes or goes, in a leaf, with nothing shared on the way.
//!
//! It is inlined into its callers. All other changes go through an [`Editor`], which is compiled once.

use std::{mem, ptr};

use bway_runtime::meter::Memory;

use super::Entry;
use super::editor::Editor;
use super::handle::Tree;
use crate::block::BlockSize;

/// Up to so many entries, all are copied to open or close a gap, if only onto themselves. The number of steps
/// then does not depend on where the gap is, which no predictor could learn.
const SHORT: usize = 8;

/// An editor of a leaf, whose ancestors have counted one change to it already.
pub(crate) struct LeafEditor<'a, K, V, B: BlockSize>(Editor<'a, K, V, B>);

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// Opens the leaf that is reached by taking a `position` for each height and length, if no node on the way is
    /// shared and it has at least `least` entries. The sizes above it count the `change` that the caller must
    /// then make.
    #[inline(always)]
    pub fn edit_leaf_for(
        &mut self,
        change: isize,
        least: usize,
        position: impl Fn(usize, usize) -> usize,
    ) -> Option<LeafEditor<'_, K, V, B>> {
        // Dropping a summary may panic, with the sizes half changed.
        if const { mem::needs_drop::<B::Seat>() } {
            return None;
        }
        let (mut height, root): (usize, *mut Self) = (self.height(), self);
        let mut tree = root;
        // SAFETY: each tree is the root, which we borrow, or a child of a node that is ours alone.
        unsafe {
            while let Some(raw) = (*tree).raw
                && raw.is_unique()
            {
                if !raw.is_inner() {
                    if raw.len() < least {
                        break;
                    }
                    (*tree).seat = B::VACANT;
                    return Some(LeafEditor(Editor { raw, tree: &mut *tree }));
                }
                let index = position(height, raw.len()).min(raw.len());
                ((*tree).len, (*tree).seat) = ((*tree).len.wrapping_add_signed(change), B::VACANT);
                raw.note_write();
                (tree, height) = (raw.children().add(index), height - 1);
            }
            let mut above = root;
            while let Some(raw) = (*above).raw
                && above != tree
                && raw.is_inner()
            {
                (*above).len = (*above).len.wrapping_add_signed(-change);
                above = raw.children().add(position(raw.height(), raw.len()).min(raw.len()));
            }
        }
        None
    }
}

impl<'a, K, V, B: BlockSize> LeafEditor<'a, K, V, B> {
    const HAS_SMALL_ENTRIES: bool = B::FITS && size_of::<Entry<K, V>>() <= 32;

    #[inline(always)]
    pub fn editor(&self) -> &Editor<'a, K, V, B> {
        &self.0
    }

    /// There must be room.
    #[inline(always)]
    pub fn insert(&mut self, index: usize, (key, value): Entry<K, V>) {
        self.0.reserve(1);
        let (raw, len) = (self.0.raw, self.0.len());
        assert!(index <= len);
        self.0.tree.len += 1;
        raw.note_items(index..len, 0..0, Memory::Data);
        raw.note_items(index..len + 1, 0..0, Memory::NewData);
        // SAFETY: the leaf is ours, there is room to open a gap at `index`, and we fill it.
        unsafe {
            let arrays = (raw.keys(), raw.values());
            if const { Self::HAS_SMALL_ENTRIES } && len <= SHORT {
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
