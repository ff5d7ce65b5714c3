//! A place in a map, found once and then read or changed with no more comparisons.

use std::{fmt, mem};

use super::Map;
use crate::block::{BlockSize, DefaultBlock};
use crate::node::{Trail, Tree};
use crate::tree::Path;
use crate::unwind::keep_first;

/// What [`Map::entry`] returns.
pub enum Entry<'a, K, V, B: BlockSize = DefaultBlock> {
    /// The key is not in the map.
    Vacant(VacantEntry<'a, K, V, B>),
    /// It is.
    Occupied(OccupiedEntry<'a, K, V, B>),
}

/// A key that is not in a map, and where it would go.
pub struct VacantEntry<'a, K, V, B: BlockSize = DefaultBlock> {
    tree: &'a mut Tree<K, V, B>,
    path: Path,
    key: K,
}

/// An entry of a map.
pub struct OccupiedEntry<'a, K, V, B: BlockSize = DefaultBlock> {
    trail: Trail<'a, K, V, B>,
    path: Path,
}

impl<'a, K, V, B: BlockSize> OccupiedEntry<'a, K, V, B> {
    #[inline]
    fn new(tree: &'a mut Tree<K, V, B>, path: Path) -> Self {
        let mut trail = tree.trail();
        trail.follow(path);
        Self { trail, path }
    }
}

impl<K: Ord, V, B: BlockSize> Map<K, V, B> {
    /// The place of `key`.
    ///
    /// ```
    /// let mut counts = bway_btree::Map::new();
    /// for word in ["to", "be", "or", "not", "to", "be"] {
    ///     *counts.entry(word).or_insert(0) += 1;
    /// }
    /// assert_eq!(counts["to"], 2);
    /// ```
    #[inline(always)]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V, B> {
        let mut trail = self.tree.trail();
        let path = trail.seek(&key);
        match path.found_at {
            Some(_) => Entry::Occupied(OccupiedEntry { trail, path }),
            None => Entry::Vacant(VacantEntry { tree: trail.into_root(), path, key }),
        }
    }

    /// The entry with the least key.
    pub fn first_entry(&mut self) -> Option<OccupiedEntry<'_, K, V, B>> {
        let path = self.tree.path_at(0)?;
        Some(OccupiedEntry::new(&mut self.tree, path))
    }

    /// The entry with the greatest key.
    pub fn last_entry(&mut self) -> Option<OccupiedEntry<'_, K, V, B>> {
        let path = self.tree.path_at(self.len().checked_sub(1)?)?;
        Some(OccupiedEntry::new(&mut self.tree, path))
    }
}

impl<K, V, B: BlockSize> Entry<'_, K, V, B> {
    /// The key.
    pub fn key(&self) -> &K {
        match self {
            Self::Vacant(entry) => entry.key(),
            Self::Occupied(entry) => entry.key(),
        }
    }
}

impl<'a, K: Clone, V: Clone, B: BlockSize> Entry<'a, K, V, B> {
    /// The value, which is `default` if there was none.
    #[inline(always)]
    pub fn or_insert(self, default: V) -> &'a mut V {
        self.or_insert_with_key(|_| default)
    }

    /// The value, which `default` makes if there was none.
    #[inline]
    pub fn or_insert_with<F: FnOnce() -> V>(self, default: F) -> &'a mut V {
        self.or_insert_with_key(|_| default())
    }

    /// The value, which `default` makes from the key if there was none.
    #[inline(always)]
    pub fn or_insert_with_key<F: FnOnce(&K) -> V>(self, default: F) -> &'a mut V {
        match self {
            Self::Occupied(entry) => entry.into_mut(),
            Self::Vacant(entry) => {
                let value = default(&entry.key);
                entry.insert(value)
            }
        }
    }

    /// The value, which is the default if there was none.
    #[inline]
    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// Changes the value, if there is one.
    pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self {
        if let Self::Occupied(entry) = &mut self {
            change(entry.get_mut());
        }
        self
    }

    /// Sets the value.
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V, B> {
        match self {
            Self::Vacant(entry) => entry.insert_entry(value),
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
        }
    }
}

impl<K, V, B: BlockSize> VacantEntry<'_, K, V, B> {
    /// The key that would be inserted.
    pub fn key(&self) -> &K {
        &self.key
    }

    /// Gives the key back.
    pub fn into_key(self) -> K {
        self.key
    }
}

impl<'a, K: Clone, V: Clone, B: BlockSize> VacantEntry<'a, K, V, B> {
    /// Inserts the key with `value`.
    #[inline(never)]
    pub fn insert(self, value: V) -> &'a mut V {
        self.insert_entry(value).into_mut()
    }

    /// The same, but returns the entry.
    #[inline]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V, B> {
        let Self { tree, path, key } = self;
        let path = tree.insert_and_find(path, key, value);
        OccupiedEntry::new(tree, path)
    }
}

impl<K, V, B: BlockSize> OccupiedEntry<'_, K, V, B> {
    /// The map's own key.
    pub fn key(&self) -> &K {
        self.trail.entry(self.path).0
    }

    /// The value.
    pub fn get(&self) -> &V {
        self.trail.entry(self.path).1
    }
}

impl<'a, K: Clone, V: Clone, B: BlockSize> OccupiedEntry<'a, K, V, B> {
    /// The value, to change.
    pub fn get_mut(&mut self) -> &mut V {
        self.trail.value_mut(self.path)
    }

    /// The value, to change for as long as the map is borrowed.
    #[inline(always)]
    pub fn into_mut(self) -> &'a mut V {
        self.trail.into_value(self.path)
    }

    /// Sets the value, and returns the old one.
    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    /// Removes the entry, and returns its value.
    pub fn remove(self) -> V {
        let (key, value) = self.remove_entry();
        keep_first(value, key)
    }

    /// Removes the entry, and returns it.
    pub fn remove_entry(self) -> (K, V) {
        self.trail.into_root().remove_at(self.path).expect("the path leads to an entry")
    }
}

impl<K: fmt::Debug, V: fmt::Debug, B: BlockSize> fmt::Debug for Entry<'_, K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Vacant(entry) => f.debug_tuple("Entry").field(entry).finish(),
            Self::Occupied(entry) => f.debug_tuple("Entry").field(entry).finish(),
        }
    }
}

impl<K: fmt::Debug, V, B: BlockSize> fmt::Debug for VacantEntry<'_, K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(&self.key).finish()
    }
}

impl<K: fmt::Debug, V: fmt::Debug, B: BlockSize> fmt::Debug for OccupiedEntry<'_, K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (key, value) = self.trail.entry(self.path);
        f.debug_struct("OccupiedEntry").field("key", key).field("value", value).finish()
    }
}
