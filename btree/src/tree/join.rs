//! Two-way join, in time proportional to the difference in height.

use std::cmp::Ordering;
use std::mem;

use super::carry::Carry;
use crate::block::BlockSize;
use crate::node::{Entry, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// All of `left`, then `separator`, then all of `right`. It compares no keys.
    #[inline(never)]
    pub fn join(mut left: Self, separator: Entry<K, V>, right: Self) -> Self {
        left.attach(&mut Carry { entry: Some(separator), right });
        left
    }

    /// A join whose separator may be missing: the last entry of `left` then stands in.
    #[inline(never)]
    pub fn concat(mut left: Self, separator: Option<Entry<K, V>>, right: Self) -> Self {
        let mut next = Carry { entry: separator, right };
        if next.is_empty() && (left.is_empty() || next.right.is_empty()) {
            return if left.is_empty() { next.right } else { left };
        }
        if next.is_empty() {
            let right = mem::take(&mut next.right);
            left.remove_into(None, &mut next);
            next.right = right;
        }
        left.attach(&mut next);
        left
    }

    /// A join in place, which empties `next`.
    #[inline(never)]
    pub(super) fn attach(&mut self, next: &mut Carry<K, V, B>) {
        self.graft(next);
        self.grow(next);
    }

    /// Descends the taller tree's inner spine to the height of the other, and puts the two side by side there.
    fn graft(&mut self, next: &mut Carry<K, V, B>) {
        match self.height().cmp(&next.right.height()) {
            Ordering::Equal => self.merge_or_balance(next),
            Ordering::Greater => {
                let mut node = self.edit();
                let last = node.len();
                if node.height() > 1 {
                    node.change_child(last, |child| child.graft(next));
                }
                node.put_or_divide(last, next);
            }
            Ordering::Less => {
                mem::swap(self, &mut next.right);
                let mut node = self.edit();
                if node.height() > 1 {
                    node.change_child(0, |child| {
                        mem::swap(child, &mut next.right);
                        child.graft(next);
                    });
                }
                node.put_or_divide(0, next);
            }
        }
    }
}
