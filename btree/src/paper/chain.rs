//! What a multi-way join takes and a multi-way split gives: trees with separators between them.

use std::vec;

use crate::block::{BlockSize, Scratch};
use crate::node::{Entry, Tree};

/// A tree, and the separator after it. A join passes over the separator of its last link.
#[derive(Clone)]
pub(crate) struct Link<T, K, V> {
    pub tree: T,
    pub separator: Option<Entry<K, V>>,
}

pub(crate) type TreeLink<K, V, B> = Link<Tree<K, V, B>, K, V>;
pub(crate) type Chain<K, V, B> = Scratch<TreeLink<K, V, B>, B>;

impl<T, K, V> Link<T, K, V> {
    pub fn separator(&self) -> &Entry<K, V> {
        self.separator.as_ref().expect("only the last link lacks a separator")
    }
}

/// The paper's B: the most keys of an inner node.
pub(crate) fn arity<K, V, B: BlockSize>() -> usize {
    Tree::<K, V, B>::capacity(2)
}

/// An entry that a search found, as a value of its own.
pub(crate) fn cloned<K: Clone, V: Clone>((key, value): (&K, &V)) -> Entry<K, V> {
    (key.clone(), value.clone())
}

/// One node over the next `count` links, which are of one height. The last one's separator becomes its own.
#[inline(never)]
pub(crate) fn parent<K, V, B: BlockSize>(
    count: usize,
    links: &mut vec::IntoIter<TreeLink<K, V, B>>,
) -> TreeLink<K, V, B> {
    let mut next = || links.next().expect("there are `count` links");
    let Link { tree: first, mut separator } = next();
    let tree = Tree::with_root(first, |node| {
        for _ in 1..count {
            let link = next();
            node.push(separator.take().expect("only the last link lacks a separator"), link.tree);
            separator = link.separator;
        }
    });
    Link { tree, separator }
}
