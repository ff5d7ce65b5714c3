//! Finding entries by key and by rank.

use std::borrow::Borrow;
use std::ops::{Bound, Range, RangeBounds};

use crate::block::BlockSize;
use crate::node::{MAX_HEIGHT, Node, Tree};

/// The way from the root to an entry, or to the place in a leaf where one would go.
///
/// Changes search first and follow the path afterwards, so a comparison that panics, or a key that
/// turns out to be there, leaves the tree untouched and its nodes shared.
pub(crate) struct Path {
    /// The position taken in the node of each height.
    positions: [u16; MAX_HEIGHT + 1],
    /// The height of the node that has the key, if one does.
    pub found_at: Option<usize>,
}

impl Path {
    #[inline(always)]
    pub fn position(&self, height: usize) -> usize {
        self.positions[height].into()
    }
}

impl<K, V, B: BlockSize> Node<'_, K, V, B> {
    /// Finds the entry of this rank in the node's subtree: `Ok` with its position here, or `Err`
    /// with a child's position and the rank in that child.
    pub fn locate(&self, mut rank: usize) -> Result<usize, (usize, usize)> {
        for index in 0..self.children.len() {
            match rank.checked_sub(self.len_of_children(index..index + 1)) {
                None => return Err((index, rank)),
                Some(0) => return Ok(index),
                Some(beyond) => rank = beyond - 1,
            }
        }
        Ok(rank)
    }
}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// Whether its keys are too many for a second-level cache. Prefetching fewer only costs time.
    #[inline(always)]
    pub fn outgrows_cache(&self) -> bool {
        self.len().saturating_mul(size_of::<K>()) > 1 << 20
    }

    /// Reads a node that a search is about to go through. On the two lowest levels, which are seldom
    /// in the cache, it asks for all lines at once: the header, the probes and the last keys would
    /// otherwise be three misses in a row.
    #[inline(always)]
    fn approach<'a>(&self, node: &'a Self) -> Node<'a, K, V, B> {
        if node.height() <= 2 && self.outgrows_cache() {
            node.prefetch();
        }
        node.root()
    }

    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let mut node = self.root();
        loop {
            match node.search(key) {
                Ok(index) => return Some((&node.keys[index], &node.values[index])),
                Err(index) => node = self.approach(node.children.get(index)?),
            }
        }
    }

    #[inline]
    pub fn path_to<Q: Ord + ?Sized>(&self, key: &Q) -> Path
    where
        K: Borrow<Q>,
    {
        let mut path = Path { positions: [0; MAX_HEIGHT + 1], found_at: None };
        let (mut tree, mut node) = (self, self.root());
        loop {
            let found = node.search(key);
            let (Ok(index) | Err(index)) = found;
            path.positions[tree.height()] = index as u16;
            path.found_at = found.is_ok().then(|| tree.height());
            match node.children.get(index) {
                Some(child) if found.is_err() => (tree, node) = (child, self.approach(child)),
                _ => return path,
            }
        }
    }

    /// The way to the entry that has `rank` entries before it.
    pub fn path_at(&self, mut rank: usize) -> Option<Path> {
        let mut path = Path { positions: [0; MAX_HEIGHT + 1], found_at: None };
        let mut tree = Some(self).filter(|_| rank < self.len())?;
        loop {
            let node = tree.root();
            let found = node.locate(rank);
            let (Ok(index) | Err((index, _))) = found;
            path.positions[tree.height()] = index as u16;
            let Err((_, within)) = found else {
                return Some(Path { found_at: Some(tree.height()), ..path });
            };
            (tree, rank) = (&node.children[index], within);
        }
    }

    /// How many entries come before the end of a path.
    pub fn rank_of(&self, path: &Path) -> usize {
        let (node, index) = (self.root(), path.position(self.height()));
        let within = node.children.get(index).map_or(0, |child| {
            match path.found_at == Some(self.height()) {
                true => child.len(),
                false => child.rank_of(path),
            }
        });
        index + node.len_of_children(0..index) + within
    }

    /// The ranks of the keys in `range`.
    pub fn ranks<Q: Ord + ?Sized>(&self, range: &impl RangeBounds<Q>) -> Range<usize>
    where
        K: Borrow<Q>,
    {
        let rank = |key: &Q, inclusive: bool| {
            let path = self.path_to(key);
            self.rank_of(&path) + usize::from(inclusive && path.found_at.is_some())
        };
        let start = match range.start_bound() {
            Bound::Unbounded => 0,
            Bound::Included(key) => rank(key, false),
            Bound::Excluded(key) => rank(key, true),
        };
        let end = match range.end_bound() {
            Bound::Unbounded => self.len(),
            Bound::Included(key) => rank(key, true),
            Bound::Excluded(key) => rank(key, false),
        };
        start..end.max(start)
    }

    /// The entry that a path found.
    pub fn at(&self, path: &Path) -> (&K, &V) {
        let (node, index) = (self.root(), path.position(self.height()));
        match path.found_at == Some(self.height()) {
            true => (node.key(index), &node.values[index]),
            false => node.children[index].at(path),
        }
    }

    /// The same, with every node on the way made unique.
    pub fn at_mut(&mut self, path: &Path) -> (&K, &mut V)
    where
        K: Clone,
        V: Clone,
    {
        let (height, index) = (self.height(), path.position(self.height()));
        let (keys, values, children) = self.edit().into_parts();
        if path.found_at == Some(height) {
            (&keys[index], &mut values[index])
        } else {
            children[index].at_mut(path)
        }
    }

    /// The entry that has `rank` entries before it.
    pub fn select(&self, rank: usize) -> Option<(&K, &V)> {
        self.path_at(rank).map(|path| self.at(&path))
    }

    /// Whether it ends before `other` starts.
    pub fn precedes(&self, other: &Self) -> bool
    where
        K: Ord,
    {
        match (self.last(), other.first()) {
            (Some((last, _)), Some((first, _))) => last < first,
            _ => true,
        }
    }

    /// Whether one ends before the other starts.
    #[inline]
    pub fn is_apart_from(&self, other: &Self) -> bool
    where
        K: Ord,
    {
        self.precedes(other) || other.precedes(self)
    }

    pub fn first(&self) -> Option<(&K, &V)> {
        let mut node = self.root();
        while let [child, ..] = node.children {
            node = child.root();
        }
        Some((node.keys.first()?, node.values.first()?))
    }

    pub fn last(&self) -> Option<(&K, &V)> {
        let mut node = self.root();
        while let [.., child] = node.children {
            node = child.root();
        }
        Some((node.keys.last()?, node.values.last()?))
    }
}
