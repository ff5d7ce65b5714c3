//! Paths: a place in a tree that is found first, and changed afterwards.
//!
//! So a comparison that panics, or a key that turns out to be there, leaves the tree untouched and its
//! nodes shared.

use std::borrow::Borrow;

use crate::block::BlockSize;
use crate::node::Tree;

/// In a tree of up to so many entries, a search costs less than a guess at its outcome.
const SHORT: usize = 4;

/// The way from the root to an entry, or to the place in a leaf where one would go. It fits in registers.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    /// The position taken in each inner node, the lowest node's in the lowest bits. A level takes at most
    /// two bits more than it adds to the logarithm of a tree's size, and so all fit.
    inner: [u64; 2],
    /// The position in the leaf, and how many entries that has.
    pub leaf: (u16, u16),
    /// The height of the node that has the entry, if it leads to one.
    pub found_at: Option<u8>,
}

impl Path {
    /// It takes the first position everywhere.
    pub(super) const START: Self = Self { inner: [0; 2], leaf: (0, 0), found_at: None };

    #[inline(always)]
    pub fn ends_at(&self, height: usize) -> bool {
        self.found_at == Some(height as u8)
    }
}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// The word of a path in which the position at an inner height is, its lowest bit, and its width.
    #[inline(always)]
    fn field(height: usize) -> (usize, usize, usize) {
        let width = Self::capacity(2).ilog2() as usize + 1;
        let (level, per_word) = (height - 2, 64 / width);
        if level < per_word {
            (0, level * width, width)
        } else {
            (1, (level - per_word) * width, width)
        }
    }

    /// The position that a path takes in the node of this height.
    #[inline(always)]
    pub(super) fn position(path: Path, height: usize) -> usize {
        if height <= 1 {
            return path.leaf.0.into();
        }
        let (word, shift, width) = Self::field(height);
        (if word == 0 { path.inner[0] } else { path.inner[1] } >> shift) as usize
            & ((1 << width) - 1)
    }

    /// Has a path take a position in this root, where it has taken none yet.
    #[inline(always)]
    fn lead(&self, path: &mut Path, index: usize) {
        if !self.is_inner() {
            path.leaf = (index as u16, self.len() as u16);
            return;
        }
        match Self::field(self.height()) {
            (0, shift, _) => path.inner[0] |= (index as u64) << shift,
            (_, shift, _) => path.inner[1] |= (index as u64) << shift,
        }
    }

    #[inline(always)]
    pub fn path_to<Q: Ord + ?Sized>(&self, key: &Q) -> Path
    where
        K: Borrow<Q>,
    {
        let (mut path, mut tree, mut node) = (Path::START, self, self.root());
        loop {
            let found = node.search(key);
            let (Ok(index) | Err(index)) = found;
            tree.lead(&mut path, index);
            match node.children.get(index) {
                Some(child) if found.is_err() => (tree, node) = (child, self.approach(child)),
                _ => {
                    return Path { found_at: found.is_ok().then_some(tree.height() as u8), ..path };
                }
            }
        }
    }

    /// The same for a key that is to be inserted. Keys often come in order, and in the default
    /// tree then need no search.
    #[inline(always)]
    pub fn path_for_new(&self, key: &K) -> Path
    where
        K: Ord,
    {
        match Self::IS_ADAPTIVE
            && self.len() > SHORT
            && self.last().is_some_and(|(last, _)| last.cmp(key).is_lt())
        {
            true => self.path_to_end(),
            false => self.path_to(key),
        }
    }

    #[inline(always)]
    fn path_to_end(&self) -> Path {
        let (mut path, mut tree) = (Path::START, self);
        loop {
            let node = tree.root();
            tree.lead(&mut path, node.len());
            let Some(child) = node.children.last() else { return path };
            tree = child;
        }
    }

    /// The way to the entry that has `rank` entries before it.
    pub fn path_at(&self, mut rank: usize) -> Option<Path> {
        let mut path = Path::START;
        let mut tree = Some(self).filter(|_| rank < self.len())?;
        loop {
            let node = tree.root();
            let found = node.locate(rank);
            let (Ok(index) | Err((index, _))) = found;
            tree.lead(&mut path, index);
            let Err((_, within)) = found else {
                return Some(Path { found_at: Some(tree.height() as u8), ..path });
            };
            (tree, rank) = (&node.children[index], within);
        }
    }

    /// The way to the place in a leaf that has `rank` entries before it.
    pub fn path_to_gap(&self, mut rank: usize) -> Path {
        let (mut path, mut tree) = (Path::START, self);
        loop {
            let node = tree.root();
            let index;
            (index, rank) = node.locate_gap(rank);
            tree.lead(&mut path, index);
            let Some(child) = node.children.get(index) else { return path };
            tree = child;
        }
    }

    /// How many entries come before the end of a path.
    pub fn rank_of(&self, path: Path) -> usize {
        let (node, index) = (self.root(), Self::position(path, self.height()));
        let within =
            node.children.get(index).map_or(0, |child| match path.ends_at(self.height()) {
                true => child.len(),
                false => child.rank_of(path),
            });
        index + node.len_of_children(0..index) + within
    }

    /// The entry that a path found.
    pub fn at(&self, path: Path) -> (&K, &V) {
        let (node, index) = (self.root(), Self::position(path, self.height()));
        match path.ends_at(self.height()) {
            true => (node.key(index), &node.values[index]),
            false => node.children[index].at(path),
        }
    }

    /// The same, with every node on the way made unique.
    #[inline(always)]
    pub fn at_mut(&mut self, path: Path) -> (&K, &mut V)
    where
        K: Clone,
        V: Clone,
    {
        let mut tree = self;
        loop {
            let (height, index) = (tree.height(), Self::position(path, tree.height()));
            let (keys, values, children) = tree.edit().into_parts();
            if path.ends_at(height) {
                return (&keys[index], &mut values[index]);
            }
            tree = &mut children[index];
        }
    }
}
