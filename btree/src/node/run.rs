//! The contents of one level of a tree, before they are cut into nodes.

use std::iter::Zip;
use std::ops::Range;
use std::ptr;
use std::vec::IntoIter;

use bway_runtime::meter::{Block, Memory, Switch};

use super::Entry;
use super::handle::Tree;
use super::raw::Raw;
use super::view::Node;
use crate::block::BlockSize;

/// Children and entries in turn, a child first. A run of future leaves has no children.
///
/// The fields are free to change: `cut` checks what it needs.
pub(crate) struct Run<K, V, B: BlockSize> {
    pub keys: Vec<K>,
    pub values: Vec<V>,
    pub children: Vec<Tree<K, V, B>>,
    /// Its name in the meter, from its first use on.
    name: Option<Block>,
}

impl<K, V, B: BlockSize> Run<K, V, B> {
    pub const fn new() -> Self {
        Self { keys: Vec::new(), values: Vec::new(), children: Vec::new(), name: None }
    }

    /// The number of entries.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn push(&mut self, (key, value): Entry<K, V>) {
        self.keys.push(key);
        self.values.push(value);
    }

    /// Appends clones of some entries of a node, but no children.
    #[inline(always)]
    pub fn extend_from(&mut self, node: Node<'_, K, V, B>, range: Range<usize>)
    where
        K: Clone,
        V: Clone,
    {
        let (keys, values) = (&node.keys[range.clone()], &node.values[range]);
        B::Switch::touch(keys, Memory::Data);
        B::Switch::touch(values, Memory::Data);
        clone_to(&mut self.keys, keys);
        clone_to(&mut self.values, values);
    }

    /// Appends entries, of which there are O(1) blocks.
    #[inline(never)]
    pub fn extend(&mut self, entries: impl Iterator<Item = Entry<K, V>>) {
        entries.for_each(|entry| self.push(entry));
    }

    /// The entries of a run of O(1) blocks, for the task that made it.
    #[inline]
    pub fn into_entries(self) -> Zip<IntoIter<K>, IntoIter<V>> {
        self.keys.into_iter().zip(self.values)
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Entry<K, V>> {
        Some((self.keys.pop()?, self.values.pop()?))
    }

    #[inline]
    pub fn pop_front(&mut self) -> Entry<K, V> {
        (self.keys.remove(0), self.values.remove(0))
    }

    /// Drops the entries after the first `len`, and returns how many those were.
    #[inline]
    pub fn truncate(&mut self, len: usize) -> usize {
        let excess = self.len().saturating_sub(len);
        self.note_use();
        self.keys.truncate(len);
        self.values.truncate(len);
        excess
    }

    /// Empties a run that has served as a buffer.
    #[inline]
    pub fn clear(&mut self) {
        self.note_use();
        self.keys.clear();
        self.values.clear();
        self.children.clear();
    }

    /// Makes nodes of `height` from the front of the run, one with each of the `lens`. Each goes
    /// to `above`, followed by the entry after it if there is one. With `fit`, they take no memory for more.
    #[inline(never)]
    pub fn cut(
        &mut self,
        height: usize,
        fit: bool,
        lens: &mut dyn Iterator<Item = usize>,
        above: &mut Self,
    ) {
        self.note_use();
        let mut rest = Rest { run: self, entries: 0, children: 0 };
        for len in lens {
            let node = rest.take_node(height, len, fit);
            above.children.push(node);
            if let Some(separator) = rest.take_entry() {
                above.push(separator);
            }
        }
    }

    /// Whatever was put in a run leaves it through a cut or a clearing, which therefore pays for all of it.
    #[inline(always)]
    fn note_use(&mut self) {
        if B::Switch::ON {
            let Self { keys, values, children, name } = self;
            let bytes = size_of_val(&**keys) + size_of_val(&**values) + size_of_val(&**children);
            B::Switch::stream(*name.get_or_insert_with(Block::fresh), 0..bytes, true);
            B::Switch::touch(&**keys, Memory::Scratch);
            B::Switch::touch(&**values, Memory::Scratch);
            B::Switch::touch(&**children, Memory::Scratch);
        }
    }
}

/// A run whose first few items have been moved out. Dropping it closes the gap.
struct Rest<'a, K, V, B: BlockSize> {
    run: &'a mut Run<K, V, B>,
    entries: usize,
    children: usize,
}

impl<K, V, B: BlockSize> Rest<'_, K, V, B> {
    #[inline]
    fn entries_left(&self) -> usize {
        self.run.keys.len().min(self.run.values.len()) - self.entries
    }

    #[inline]
    fn take_node(&mut self, height: usize, len: usize, fit: bool) -> Tree<K, V, B> {
        assert!(len <= self.entries_left());
        let children = &self.run.children[self.children..][..if height > 1 { len + 1 } else { 0 }];
        let size = len + Tree::total_len(children);
        let raw = Raw::<K, V, B>::allocate_for(height, if fit { len } else { usize::MAX });
        // Only now is the capacity of a dynamic block settled.
        if len > Tree::<K, V, B>::capacity(height) {
            // SAFETY: the node is new and empty.
            unsafe { raw.free() };
            panic!("a node cannot hold {len} entries");
        }
        raw.note_items(0..len, 0..len + 1, Memory::NewData);
        // SAFETY: the items are there and fit, and counting them as taken makes this a move.
        unsafe {
            ptr::copy_nonoverlapping(self.run.keys.as_ptr().add(self.entries), raw.keys(), len);
            ptr::copy_nonoverlapping(self.run.values.as_ptr().add(self.entries), raw.values(), len);
            ptr::copy_nonoverlapping(children.as_ptr(), raw.children(), children.len());
            raw.set_len(len);
        }
        self.entries += len;
        self.children += children.len();
        Tree { raw: Some(raw), len: size, seat: B::VACANT }
    }

    #[inline]
    fn take_entry(&mut self) -> Option<Entry<K, V>> {
        (self.entries_left() > 0).then(|| {
            let (Run { keys, values, .. }, index) = (&*self.run, self.entries);
            self.entries += 1;
            // SAFETY: the entry is there, and now counts as taken.
            unsafe { (keys.as_ptr().add(index).read(), values.as_ptr().add(index).read()) }
        })
    }
}

impl<K, V, B: BlockSize> Drop for Rest<'_, K, V, B> {
    fn drop(&mut self) {
        /// # Safety
        ///
        /// The first `taken` items have been moved out.
        unsafe fn close_gap<T>(items: &mut Vec<T>, taken: usize) {
            let (start, left) = (items.as_mut_ptr(), items.len() - taken);
            // SAFETY: the rest move to the front, and the new length covers just them.
            unsafe {
                ptr::copy(start.add(taken), start, left);
                items.set_len(left);
            }
        }
        // SAFETY: the counts are of the items that were taken.
        unsafe {
            close_gap(&mut self.run.keys, self.entries);
            close_gap(&mut self.run.values, self.entries);
            close_gap(&mut self.run.children, self.children);
        }
    }
}

/// Spares a lone item, the commonest case, the call to `memcpy`.
#[inline(always)]
pub(super) fn clone_to<T: Clone>(out: &mut Vec<T>, items: &[T]) {
    match items {
        [] => {}
        [item] => out.push(item.clone()),
        _ => out.extend_from_slice(items),
    }
}
