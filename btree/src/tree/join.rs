//! Two-way join, in time proportional to the difference in height.

use std::cmp::Ordering;
use std::mem;

use super::balance::Overflow;
use crate::block::BlockSize;
use crate::node::{Entry, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// All of `left`, then `separator`, then all of `right`. It compares no keys.
    #[inline(never)]
    pub fn join(mut left: Self, separator: Entry<K, V>, right: Self) -> Self {
        let overflow = left.graft(separator, right);
        left.grow(overflow);
        left
    }

    /// A join whose separator may be missing: the last entry of `left` then stands in.
    #[inline(never)]
    pub fn concat(mut left: Self, separator: Option<Entry<K, V>>, right: Self) -> Self {
        if separator.is_none() && right.is_empty() {
            return left;
        }
        match separator.or_else(|| left.remove_and_shrink(None)) {
            Some(separator) => Self::join(left, separator, right),
            None => right,
        }
    }

    /// Descends the taller tree's inner spine to the height of the other, and adjoins them there.
    fn graft(&mut self, separator: Entry<K, V>, mut right: Self) -> Overflow<K, V, B> {
        match self.height().cmp(&right.height()) {
            Ordering::Equal => self.adjoin(separator, right),
            Ordering::Greater => {
                let mut node = self.edit();
                let last = node.len();
                let (entry, child) = match node.height() {
                    1 => (separator, right),
                    _ => node.change_child(last, |child| child.graft(separator, right))?,
                };
                node.insert_or_divide(last, entry, child)
            }
            Ordering::Less => {
                mem::swap(self, &mut right);
                let (left, mut node) = (right, self.edit());
                let (entry, child) = match node.height() {
                    1 => (separator, left),
                    _ => node.change_child(0, |child| {
                        let first = mem::replace(child, left);
                        child.graft(separator, first)
                    })?,
                };
                node.insert_or_divide(0, entry, child)
            }
        }
    }
}
