//! What a multi-way join takes and a multi-way split gives: trees with separators between them.

use crate::block::{BlockSize, Scratch};
use crate::node::{Entry, Tree};

/// A tree, and the separator after it. A join passes over the separator of its last link.
#[derive(Clone)]
pub(super) struct Link<T, K, V> {
    pub tree: T,
    pub separator: Option<Entry<K, V>>,
}

pub(super) type TreeLink<K, V, B> = Link<Tree<K, V, B>, K, V>;
pub(super) type Chain<K, V, B> = Scratch<TreeLink<K, V, B>, B>;

impl<T, K, V> Link<T, K, V> {
    pub fn separator(&self) -> &Entry<K, V> {
        self.separator.as_ref().expect("only the last link lacks a separator")
    }
}

/// The paper's B: the most keys of an inner node.
pub(super) fn arity<K, V, B: BlockSize>() -> usize {
    Tree::<K, V, B>::capacity(2)
}

/// An entry that a search found, as a value of its own.
pub(super) fn cloned<K: Clone, V: Clone>((key, value): (&K, &V)) -> Entry<K, V> {
    (key.clone(), value.clone())
}
