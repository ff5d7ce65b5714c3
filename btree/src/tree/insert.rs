//! Adding one entry.
//!
//! Its key and its value are passed apart, as each pair that is made of them is another copy on the stack.

use std::borrow::Cow;
use std::mem;

use super::carry::Carry;
use super::path::Path;
use crate::block::BlockSize;
use crate::node::{Ancestors, Entry, Trail, Tree};
use crate::unwind::keep_first;

/// An entry that is cloned, if it is borrowed, only once it is known to stay.
pub(crate) type Offer<'a, K, V> = (Cow<'a, K>, Cow<'a, V>);

impl<K: Clone, V: Clone, B: BlockSize> Trail<'_, K, V, B> {
    /// Adds an entry at the end of a path that found none, and along which the trail has come.
    #[inline(always)]
    fn insert(self, path: Path, key: K, value: V) {
        let (index, len) = (usize::from(path.leaf.0), usize::from(path.leaf.1));
        if len < Tree::<K, V, B>::capacity(1) && self.can_resize() {
            self.into_leaf(1).insert(index, key, value);
        } else if self.is_at_root() && self.height() == 0 {
            *self.into_root() = Tree::singleton(key, value);
        } else {
            self.into_root().insert_and_grow(path, key, value);
        }
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Adds an entry, or else gives it back with the way to the one that has its key.
    #[inline(never)]
    pub fn try_insert<'a>(
        &mut self,
        (key, value): Offer<'a, K, V>,
    ) -> Result<(), (Path, Offer<'a, K, V>)>
    where
        K: Ord,
    {
        let (comes_last, mut above) = (self.is_past_the_end(&key), Ancestors::new());
        let mut trail = self.trail_with(&mut above);
        let path = trail.seek_new(&key, comes_last);
        if path.found_at.is_some() {
            return Err((path, (key, value)));
        }
        trail.insert(path, key.into_owned(), value.into_owned());
        Ok(())
    }

    /// Adds an entry, or else puts its value in the place of the one that it returns.
    #[inline(never)]
    pub fn insert(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord,
    {
        let (comes_last, mut above) = (self.is_past_the_end(&key), Ancestors::new());
        let mut trail = self.trail_with(&mut above);
        let path = trail.seek_new(&key, comes_last);
        if path.found_at.is_some() {
            return Some(keep_first(mem::replace(trail.into_value(path), value), key));
        }
        trail.insert(path, key, value);
        None
    }

    /// Adds an entry at the end of a path that found none.
    #[inline]
    pub fn insert_at(&mut self, path: Path, key: K, value: V) {
        let mut above = Ancestors::new();
        let mut trail = self.trail_with(&mut above);
        trail.follow(path);
        trail.insert(path, key, value);
    }

    /// Whether an insertion there may divide the leaf, after which the path leads elsewhere.
    #[inline(always)]
    pub fn may_divide(path: Path) -> bool {
        usize::from(path.leaf.1)
            >= if Self::HALVES_COPIES { Self::min_fill(1) + 1 } else { Self::capacity(1) }
    }

    /// [`Self::insert_at`], and returns the way to the new entry.
    #[inline]
    pub fn insert_and_find(&mut self, mut path: Path, key: K, value: V) -> Path {
        // A node that divides moves its entries, but changes no rank.
        let rank = Self::may_divide(path).then(|| self.rank_of(path));
        self.insert_at(path, key, value);
        if let Some(rank) = rank {
            return self.path_at(rank).expect("the entry is there");
        }
        (path.found_at, path.leaf.1) = (Some(1), path.leaf.1 + 1);
        path
    }

    /// Exchanges `entry` with the one that a path found.
    pub fn swap_at(&mut self, path: Path, entry: &mut Entry<K, V>) {
        let (index, mut node) = (Self::position(path, self.height()), self.edit());
        match path.ends_at(node.height()) {
            true => node.swap(index, entry),
            false => node.change_child(index, |child| child.swap_at(path, entry)),
        }
    }

    #[inline(never)]
    fn insert_and_grow(&mut self, path: Path, key: K, value: V) {
        let carry = &mut Carry { entry: Some((key, value)), right: Tree::EMPTY };
        self.insert_along(path, carry);
        self.grow(carry);
    }

    /// If the root divides, its right half is left in `carry`.
    fn insert_along(&mut self, path: Path, carry: &mut Carry<K, V, B>) {
        let (index, is_copy) =
            (Self::position(path, self.height()), Self::IS_ADAPTIVE && !self.is_unique());
        let mut node = self.edit();
        if node.height() > 1 {
            node.change_child(index, |child| child.insert_along(path, carry));
            if const { Self::IS_ADAPTIVE } && !carry.is_empty() {
                node.pack(index, carry);
            }
            if carry.is_empty() {
                return;
            }
        }
        let halves = const { Self::HALVES_COPIES }
            && is_copy
            && node.height() == 1
            && Self::may_divide(path);
        if !halves && node.room() > 0 {
            return node.finish_with(index, carry);
        }
        node.divide_and_put(index, carry);
        if is_copy {
            // Both halves are likely to stay as they are, in a snapshot.
            node.refit(0);
            carry.right.edit().refit(0);
        }
    }
}
