//! Adding one entry.

use std::borrow::Cow;
use std::mem;

use super::balance::Overflow;
use super::path::Path;
use crate::block::BlockSize;
use crate::node::{Ancestors, Entry, Trail, Tree};

/// An entry that is cloned, if it is borrowed, only once it is known to stay.
pub(crate) type Offer<'a, K, V> = (Cow<'a, K>, Cow<'a, V>);

impl<K: Clone, V: Clone, B: BlockSize> Trail<'_, K, V, B> {
    /// Adds an entry at the end of a path that found none, and along which the trail has come.
    #[inline(always)]
    fn insert(self, path: Path, entry: Entry<K, V>) {
        let (index, len) = (usize::from(path.leaf.0), usize::from(path.leaf.1));
        if len < Tree::<K, V, B>::capacity(1) && self.can_resize() {
            self.into_leaf(1).insert(index, entry);
        } else if self.is_at_root() && self.height() == 0 {
            *self.into_root() = Tree::singleton(entry);
        } else {
            self.into_root().insert_and_grow(path, entry);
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
        trail.insert(path, (key.into_owned(), value.into_owned()));
        Ok(())
    }

    /// Adds an entry, or else puts its value in the place of the one that it returns.
    #[inline(never)]
    pub fn insert(&mut self, (key, value): Entry<K, V>) -> Option<V>
    where
        K: Ord,
    {
        let (comes_last, mut above) = (self.is_past_the_end(&key), Ancestors::new());
        let mut trail = self.trail_with(&mut above);
        let path = trail.seek_new(&key, comes_last);
        if path.found_at.is_some() {
            return Some(mem::replace(trail.into_value(path), value));
        }
        trail.insert(path, (key, value));
        None
    }

    /// Adds an entry at the end of a path that found none.
    #[inline]
    pub fn insert_at(&mut self, path: Path, entry: Entry<K, V>) {
        let mut above = Ancestors::new();
        let mut trail = self.trail_with(&mut above);
        trail.follow(path);
        trail.insert(path, entry);
    }

    /// Whether an insertion there may divide the leaf, after which the path leads elsewhere.
    #[inline(always)]
    pub fn may_divide(path: Path) -> bool {
        usize::from(path.leaf.1)
            >= if Self::HALVES_COPIES { Self::min_fill(1) + 1 } else { Self::capacity(1) }
    }

    /// [`Self::insert_at`], and returns the way to the new entry.
    #[inline]
    pub fn insert_and_find(&mut self, mut path: Path, entry: Entry<K, V>) -> Path {
        // A node that divides moves its entries, but changes no rank.
        let rank = Self::may_divide(path).then(|| self.rank_of(path));
        self.insert_at(path, entry);
        if let Some(rank) = rank {
            return self.path_at(rank).expect("the entry is there");
        }
        (path.found_at, path.leaf.1) = (Some(1), path.leaf.1 + 1);
        path
    }

    /// Puts an entry in the place of the one that a path found.
    pub fn replace_at(&mut self, path: Path, entry: Entry<K, V>) -> Entry<K, V> {
        let (index, mut node) = (Self::position(path, self.height()), self.edit());
        match path.ends_at(node.height()) {
            true => node.replace(index, entry),
            false => node.change_child(index, |child| child.replace_at(path, entry)),
        }
    }

    #[inline(never)]
    fn insert_and_grow(&mut self, path: Path, entry: Entry<K, V>) {
        let overflow = self.insert_along(path, entry);
        self.grow(overflow);
    }

    fn insert_along(&mut self, path: Path, entry: Entry<K, V>) -> Overflow<K, V, B> {
        let (index, is_copy) =
            (Self::position(path, self.height()), Self::IS_ADAPTIVE && !self.is_unique());
        let mut node = self.edit();
        let (entry, child) = match node.height() {
            1 => (entry, Self::EMPTY),
            _ => {
                let overflow = node.change_child(index, |child| child.insert_along(path, entry))?;
                if const { Self::IS_ADAPTIVE } { node.pack(index, overflow)? } else { overflow }
            }
        };
        let halves = const { Self::HALVES_COPIES }
            && is_copy
            && node.height() == 1
            && Self::may_divide(path);
        if !halves && node.room() > 0 {
            match node.into_leaf() {
                Ok(mut leaf) => leaf.insert(index, entry),
                Err(mut node) => node.insert(index, entry, child),
            }
            return None;
        }
        let mut overflow = node.divide_and_insert(index, entry, child);
        if is_copy {
            // Both halves are likely to stay as they are, in a snapshot.
            node.refit(0);
            overflow.1.edit().refit(0);
        }
        Some(overflow)
    }
}
