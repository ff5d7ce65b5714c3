//! Finding entries by key and by rank.

use std::borrow::Borrow;

use crate::block::BlockSize;
use crate::node::{MAX_HEIGHT, Node, Tree};

/// The way from the root to an entry, or to the place in a leaf where one would go.
///
/// Changes search first and follow the path afterwards, so a comparison that panics, or a key that
/// turns out to be there, leaves the tree untouched and its nodes shared.
pub(super) struct Path {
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
    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let mut node = self.root();
        loop {
            match node.search(key) {
                Ok(index) => return Some((&node.keys[index], &node.values[index])),
                Err(index) => node = node.children.get(index)?.root(),
            }
        }
    }

    #[inline]
    pub(super) fn path_to<Q: Ord + ?Sized>(&self, key: &Q) -> Path
    where
        K: Borrow<Q>,
    {
        let mut path = Path { positions: [0; MAX_HEIGHT + 1], found_at: None };
        let mut tree = self;
        loop {
            let node = tree.root();
            let found = node.search(key);
            let (Ok(index) | Err(index)) = found;
            path.positions[tree.height()] = index as u16;
            path.found_at = found.is_ok().then(|| tree.height());
            match node.children.get(index) {
                Some(child) if found.is_err() => tree = child,
                _ => return path,
            }
        }
    }

    /// How many keys are less than `key`.
    pub fn rank<Q: Ord + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        let node = self.root();
        match node.search(key) {
            Ok(index) => index + node.len_of_children(0..index + 1),
            Err(index) => {
                let within = node.children.get(index).map_or(0, |child| child.rank(key));
                index + node.len_of_children(0..index) + within
            }
        }
    }

    /// The entry that has `rank` entries before it.
    pub fn select(&self, rank: usize) -> Option<(&K, &V)> {
        if rank >= self.len() {
            return None;
        }
        let node = self.root();
        match node.locate(rank) {
            Ok(index) => Some((&node.keys[index], &node.values[index])),
            Err((index, rank)) => node.children[index].select(rank),
        }
    }

    pub fn first(&self) -> Option<(&K, &V)> {
        let node = self.root();
        node.children
            .first()
            .map_or_else(|| node.keys.first().zip(node.values.first()), Self::first)
    }

    pub fn last(&self) -> Option<(&K, &V)> {
        let node = self.root();
        node.children.last().map_or_else(|| node.keys.last().zip(node.values.last()), Self::last)
    }
}
