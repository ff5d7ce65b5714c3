//! Moving an entry between nodes by reference.
//!
//! An entry may be a good part of a thread's stack. So no function that recurses holds one by value: they pass a
//! [`Carry`] along, and only calls that go no deeper fill or empty it.

use std::mem;

use crate::block::BlockSize;
use crate::node::{Editor, Entry, Tree};

/// A carry of more bytes than this is lent from the heap. Allocating it costs less than filling it.
const MAX_ON_STACK: usize = 1024;

/// An entry on its way, if there is one, and the tree to its right.
pub(super) struct Carry<K, V, B: BlockSize> {
    pub entry: Option<Entry<K, V>>,
    pub right: Tree<K, V, B>,
}

impl<K, V, B: BlockSize> Carry<K, V, B> {
    #[inline(always)]
    pub fn empty() -> Self {
        Self { entry: None, right: Tree::EMPTY }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.entry.is_none()
    }

    /// Lends `body` an empty carry, which takes little of the caller's frame.
    #[inline(always)]
    pub fn lend<R>(body: impl FnOnce(&mut Self) -> R) -> R {
        if const { size_of::<Self>() > MAX_ON_STACK } {
            body(&mut Self::boxed())
        } else {
            body(&mut Self::empty())
        }
    }

    /// Picks up the next of some entries.
    #[inline(never)]
    pub fn take_next(&mut self, entries: &mut impl Iterator<Item = Entry<K, V>>) {
        self.entry = entries.next();
    }

    #[inline(never)]
    fn boxed() -> Box<Self> {
        Box::new(Self::empty())
    }
}

impl<K, V, B: BlockSize> Editor<'_, K, V, B> {
    /// Empties `carry` into the node at `index`. There must be room.
    #[inline(never)]
    pub(super) fn put(&mut self, index: usize, carry: &mut Carry<K, V, B>) {
        let Some(entry) = carry.entry.take() else { panic!("no entry is carried") };
        self.insert(index, entry, mem::take(&mut carry.right));
    }

    /// The same as the last change to the node, which in a leaf takes less.
    #[inline]
    pub(super) fn finish_with(self, index: usize, carry: &mut Carry<K, V, B>) {
        match self.into_leaf() {
            Ok(mut leaf) => {
                let Some((key, value)) = carry.entry.take() else { panic!("no entry is carried") };
                leaf.insert(index, key, value);
            }
            Err(mut node) => node.put(index, carry),
        }
    }

    /// Fills `carry` with the entry at `index`, and the child to its right.
    #[inline(never)]
    pub(super) fn lift(&mut self, index: usize, carry: &mut Carry<K, V, B>) {
        let (entry, right) = self.remove(index);
        (carry.entry, carry.right) = (Some(entry), right);
    }
}
