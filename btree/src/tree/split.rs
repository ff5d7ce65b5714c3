//! Two-way split. The joins on the way up telescope, so it touches O(height) nodes.

use std::borrow::Borrow;

use super::carry::Carry;
use crate::block::BlockSize;
use crate::node::{Entry, Node, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// The entries before `key`, its own if it has one, and those after it.
    pub fn split<Q: Ord + ?Sized>(mut self, key: &Q) -> (Self, Option<Entry<K, V>>, Self)
    where
        K: Borrow<Q>,
    {
        let mut rest = Carry::empty();
        self.split_by(&mut |node| node.search(key), &mut rest);
        (self, rest.entry, rest.right)
    }

    /// The first `rank` entries, and the rest.
    pub fn split_at(mut self, mut rank: usize) -> (Self, Self) {
        if rank == 0 || rank >= self.len() {
            return if rank == 0 { (Self::EMPTY, self) } else { (self, Self::EMPTY) };
        }
        let mut right = Self::EMPTY;
        let mut find = |node: Node<'_, K, V, B>| {
            node.locate(rank).map_err(|(index, within)| {
                rank = within;
                index
            })
        };
        Carry::lend(|rest| {
            self.split_by(&mut find, rest);
            right.attach(rest);
        });
        (self, right)
    }

    /// Splits at the root's entry `index`, which changes no other node.
    #[inline]
    pub fn split_root(mut self, index: usize) -> (Self, Entry<K, V>, Self) {
        let mut rest = Carry::empty();
        self.cut_root(index, &mut rest);
        (self, rest.entry.expect("the root has that entry"), rest.right)
    }

    /// Splits where `find` says, which answers for each node on the way as a binary search does. The entry that it
    /// finds, if any, and all that come later go to `rest`.
    fn split_by(
        &mut self,
        find: &mut impl FnMut(Node<'_, K, V, B>) -> Result<usize, usize>,
        rest: &mut Carry<K, V, B>,
    ) {
        if self.is_empty() {
            return;
        }
        let node = self.root();
        let (index, len) = match find(node) {
            Ok(index) => return self.cut_root(index, rest),
            Err(index) => (index, node.len()),
        };
        // Cut the root on both sides of the child that the key falls in.
        Carry::lend(|after| {
            if index < len {
                self.cut_root(index, after);
            }
            match index.checked_sub(1) {
                None => self.split_by(find, rest),
                Some(before) => Carry::lend(|child| {
                    self.cut_root(before, child);
                    child.right.split_by(find, rest);
                    self.attach(child);
                }),
            }
            if index < len {
                rest.right.attach(after);
            }
        });
    }

    #[inline(never)]
    fn cut_root(&mut self, index: usize, rest: &mut Carry<K, V, B>) {
        let mut root = self.edit();
        root.divide_at(index, root.len() - index, rest);
        self.shrink();
        rest.right.shrink();
    }
}
