//! Paths: a place in a tree that is found first, and changed afterwards.
//!
//! So a comparison that panics, or a key that turns out to be there, leaves the tree untouched and its
//! nodes shared.

use std::borrow::Borrow;

use crate::block::BlockSize;
use crate::node::{Trail, Tree};

/// In a tree of up to so many entries, a search costs less than a guess at its outcome.
const SHORT: usize = 4;

/// The way from the root to an entry, or to the place in a leaf where one would go. It fits in registers.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    /// The position taken in each inner node, the lowest node's in the lowest bits. A level takes at most
    /// two bits more than it adds to the logarithm of a tree's size, and so all fit.
    inner: u128,
    /// The position in the leaf, and how many entries that has.
    pub leaf: (u16, u16),
    /// The height of the node that has the entry, if it leads to one.
    pub found_at: Option<u8>,
}

impl Path {
    /// It takes the first position everywhere.
    pub(super) const START: Self = Self { inner: 0, leaf: (0, 0), found_at: None };

    /// To an entry of a tree that is one leaf, whose length it does not know.
    pub(super) fn in_root_leaf(index: usize) -> Self {
        Self { inner: 0, leaf: (index as u16, 0), found_at: Some(1) }
    }

    #[inline(always)]
    pub fn ends_at(&self, height: usize) -> bool {
        self.found_at == Some(height as u8)
    }
}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// The bits that a path has for each inner node.
    #[inline(always)]
    fn width() -> usize {
        Self::capacity(2).ilog2() as usize + 1
    }

    /// The position that a path takes in the node of this height.
    #[inline(always)]
    pub(super) fn position(path: Path, height: usize) -> usize {
        match height {
            ..=1 => path.leaf.0.into(),
            _ => {
                (path.inner >> ((height - 2) * Self::width())) as usize & ((1 << Self::width()) - 1)
            }
        }
    }

    /// The child that a path goes on to from the node of this height, unless it has found its entry there.
    #[inline(always)]
    pub(super) fn child_on(path: Path, height: usize) -> Option<usize> {
        (!path.ends_at(height)).then(|| Self::position(path, height))
    }

    /// The position of the entry that a path found, in its node.
    #[inline(always)]
    fn found_position(path: Path) -> usize {
        Self::position(path, path.found_at.unwrap_or(1).into())
    }

    /// Has a path take a position in the node that it has come down to, which may be a leaf of some length.
    #[inline(always)]
    fn lead(path: &mut Path, leaf_len: Option<usize>, index: usize) {
        match leaf_len {
            None => path.inner = path.inner << Self::width() | index as u128,
            Some(len) => path.leaf = (index as u16, len as u16),
        }
    }

    /// Ends a path at the entry that it was last led to, in a node of this height.
    #[inline(always)]
    fn arrive(path: Path, height: usize) -> Path {
        let inner =
            if height > 1 { path.inner << ((height - 2) * Self::width()) } else { path.inner };
        Path { inner, found_at: Some(height as u8), ..path }
    }

    /// Keys often come in order, and in the default tree then need no search. Where asking does not pay, it says false.
    #[inline(always)]
    pub(super) fn is_past_the_end(&self, key: &K) -> bool
    where
        K: Ord,
    {
        (const { Self::IS_ADAPTIVE })
            && self.len() > SHORT
            && matches!(self.last(), Some((last, _)) if last.cmp(key).is_lt())
    }

    /// The way to the entry that has `rank` entries before it.
    pub fn path_at(&self, mut rank: usize) -> Option<Path> {
        let mut path = Path::START;
        let mut tree = Some(self).filter(|_| rank < self.len())?;
        loop {
            let node = tree.root();
            let found = node.locate(rank);
            let (Ok(index) | Err((index, _))) = found;
            Self::lead(&mut path, tree.leaf_len(), index);
            let Err((_, within)) = found else {
                return Some(Self::arrive(path, tree.height()));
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
            Self::lead(&mut path, tree.leaf_len(), index);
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
    #[inline(never)]
    pub fn at_mut(&mut self, path: Path) -> (&K, &mut V)
    where
        K: Clone,
        V: Clone,
    {
        let (mut height, mut tree) = (self.height(), self);
        loop {
            let index = Self::position(path, height);
            let (keys, values, children) = tree.edit_inlined().into_parts();
            if path.ends_at(height) {
                return (&keys[index], &mut values[index]);
            }
            (tree, height) = (&mut children[index], height - 1);
        }
    }
}

impl<K, V, B: BlockSize> Trail<'_, K, V, B> {
    /// Goes from the root to `key`, or to the leaf where it would be.
    #[inline(always)]
    pub fn seek<Q: Ord + ?Sized>(&mut self, key: &Q) -> Path
    where
        K: Borrow<Q>,
    {
        let (mut path, mut node) = (Path::START, self.node());
        loop {
            let found = node.search_inlined(key);
            let (Ok(index) | Err(index)) = found;
            Tree::<K, V, B>::lead(&mut path, self.leaf_len(), index);
            if found.is_ok() {
                return Tree::<K, V, B>::arrive(path, self.height());
            }
            if !self.enter(|_| index) {
                return path;
            }
            node = self.approach();
        }
    }

    /// The same for a key that is to be inserted, which may be known to [come last](Tree::is_past_the_end).
    #[inline(always)]
    pub(super) fn seek_new(&mut self, key: &K, comes_last: bool) -> Path
    where
        K: Ord,
    {
        if !comes_last {
            return self.seek(key);
        }
        let mut path = Path::START;
        loop {
            Tree::<K, V, B>::lead(&mut path, self.leaf_len(), self.node().len());
            if !self.enter(|last| last) {
                return path;
            }
        }
    }

    /// Goes from the root along a path, up to the first node that is shared.
    #[inline(always)]
    pub fn follow(&mut self, path: Path) {
        let mut height = self.height();
        while self.is_unique()
            && !path.ends_at(height)
            && self.enter(|_| Tree::<K, V, B>::position(path, height))
        {
            height -= 1;
        }
    }

    /// The entry that a path found, along which the trail has come.
    #[inline]
    pub fn entry(&self, path: Path) -> (&K, &V) {
        match self.shared_root() {
            Some(root) => root.at(path),
            None => self.node().get(Tree::<K, V, B>::found_position(path)).expect("it was found"),
        }
    }
}

/// The trail has come along the path, which has found an entry.
impl<'a, K: Clone, V: Clone, B: BlockSize> Trail<'a, K, V, B> {
    #[inline(always)]
    pub fn value_mut(&mut self, path: Path) -> &mut V {
        match self.can_change_values() {
            true => &mut self.values()[Tree::<K, V, B>::found_position(path)],
            false => self.root_mut().at_mut(path).1,
        }
    }

    #[inline(always)]
    pub fn into_value(self, path: Path) -> &'a mut V {
        match self.can_change_values() {
            true => &mut self.into_values()[Tree::<K, V, B>::found_position(path)],
            false => self.into_root().at_mut(path).1,
        }
    }
}
