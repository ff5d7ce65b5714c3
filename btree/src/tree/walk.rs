//! Reading a tree's entries in order.

use std::{iter, slice};

use crate::block::BlockSize;
use crate::node::{Node, Tree};

/// An iterator over borrowed entries. Within a leaf it is a slice iterator.
pub(crate) struct Walk<'a, K, V, B: BlockSize> {
    leaf: iter::Zip<slice::Iter<'a, K>, slice::Iter<'a, V>>,
    /// What is left of each ancestor that has anything left: entries, each with the child after it.
    ancestors: Vec<Node<'a, K, V, B>>,
    /// The number of entries after `leaf`.
    beyond: usize,
}

impl<'a, K, V, B: BlockSize> Walk<'a, K, V, B> {
    pub fn new(tree: &'a Tree<K, V, B>) -> Self {
        let mut walk = Self { leaf: [].iter().zip(&[]), ancestors: Vec::new(), beyond: tree.len() };
        walk.descend(tree);
        walk
    }

    fn descend(&mut self, tree: &'a Tree<K, V, B>) {
        let mut node = tree.root();
        while let [first, children @ ..] = node.children {
            self.ancestors.push(Node { children, ..node });
            node = first.root();
        }
        self.leaf = node.keys.iter().zip(node.values);
        self.beyond -= node.len();
    }

    /// Takes the separator after the leaf, and moves to the leaf after that.
    fn climb(&mut self) -> Option<(&'a K, &'a V)> {
        let Node { keys, values, children } = self.ancestors.pop()?;
        if keys.len() > 1 {
            self.ancestors.push(Node {
                keys: &keys[1..],
                values: &values[1..],
                children: &children[1..],
            });
        }
        self.beyond -= 1;
        self.descend(&children[0]);
        Some((&keys[0], &values[0]))
    }
}

impl<'a, K, V, B: BlockSize> Iterator for Walk<'a, K, V, B> {
    type Item = (&'a K, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.leaf.next().or_else(|| self.climb())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.leaf.len() + self.beyond;
        (len, Some(len))
    }
}

impl<K, V, B: BlockSize> Clone for Walk<'_, K, V, B> {
    fn clone(&self) -> Self {
        Self { leaf: self.leaf.clone(), ancestors: self.ancestors.clone(), beyond: self.beyond }
    }
}
