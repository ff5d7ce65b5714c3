//! Two-way split. The joins on the way up telescope, so it touches O(height) nodes.

use std::borrow::Borrow;

use crate::block::BlockSize;
use crate::node::{Entry, Node, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// The entries before `key`, its own if it has one, and those after it.
    pub fn split<Q: Ord + ?Sized>(self, key: &Q) -> (Self, Option<Entry<K, V>>, Self)
    where
        K: Borrow<Q>,
    {
        self.split_by(&mut |node| node.search(key))
    }

    /// The first `rank` entries, and the rest.
    pub fn split_at(self, mut rank: usize) -> (Self, Self) {
        if rank == 0 || rank >= self.len() {
            return if rank == 0 { (Self::EMPTY, self) } else { (self, Self::EMPTY) };
        }
        let (left, entry, right) = self.split_by(&mut |node| {
            node.locate(rank).map_err(|(index, within)| {
                rank = within;
                index
            })
        });
        (left, Self::concat(Self::EMPTY, entry, right))
    }

    /// Splits where `find` says, which answers for each node on the way as a binary search does.
    fn split_by(
        self,
        find: &mut impl FnMut(Node<'_, K, V, B>) -> Result<usize, usize>,
    ) -> (Self, Option<Entry<K, V>>, Self) {
        if self.is_empty() {
            return (Self::EMPTY, None, Self::EMPTY);
        }
        let node = self.root();
        let (found, len) = (find(node), node.len());
        let index = match found {
            Ok(index) => {
                let (left, entry, right) = self.split_root(index);
                return (left, Some(entry), right);
            }
            Err(index) => index,
        };
        // Cut the root on both sides of the child that the key falls in.
        let (mut child, mut before, mut after) = (self, None, None);
        if index < len {
            let (left, separator, right) = child.split_root(index);
            (child, after) = (left, Some((separator, right)));
        }
        if index > 0 {
            let (left, separator, right) = child.split_root(index - 1);
            (before, child) = (Some((left, separator)), right);
        }
        let (mut left, entry, mut right) = child.split_by(find);
        if let Some((before, separator)) = before {
            left = Self::join(before, separator, left);
        }
        if let Some((separator, after)) = after {
            right = Self::join(right, separator, after);
        }
        (left, entry, right)
    }

    /// Splits at the root's entry `index`, which changes no other node.
    #[inline(never)]
    pub fn split_root(mut self, index: usize) -> (Self, Entry<K, V>, Self) {
        let mut root = self.edit();
        let (entry, mut right) = root.divide_at(index, root.len() - index);
        self.shrink();
        right.shrink();
        (self, entry, right)
    }
}
