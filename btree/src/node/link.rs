//! Making all levels of a tree at once: first every node, then every pointer between them.

use bway_runtime::meter::Memory;

use super::handle::Tree;
use crate::block::{BlockSize, Scratch};
use crate::parallel::fork;

/// A node that nobody can read yet, as some of its children are empty stand-ins.
pub(crate) struct Draft<K, V, B: BlockSize> {
    tree: Tree<K, V, B>,
    /// For each stand-in, its position here and its child's position in the level below.
    links: Scratch<(usize, usize), B>,
}

/// Drafts by level, the leaves first.
type Levels<K, V, B> = Scratch<Scratch<Draft<K, V, B>, B>, B>;

impl<K, V, B: BlockSize> Draft<K, V, B> {
    /// `tree` is new, and will have `len` entries once it is linked.
    pub fn new(mut tree: Tree<K, V, B>, len: usize, links: Scratch<(usize, usize), B>) -> Self {
        assert!(tree.is_unique());
        tree.len = len;
        Self { tree, links }
    }
}

/// Drafts that have become trees.
pub(crate) struct Linked<K, V, B: BlockSize>(Levels<K, V, B>);

impl<K, V, B: BlockSize> Linked<K, V, B> {
    /// The first and the last tree of a height.
    pub fn ends(&self, height: usize) -> [Tree<K, V, B>; 2] {
        let level = self.0.get(height - 1);
        [level.get(0).tree.clone(), level.get(level.len() - 1).tree.clone()]
    }
}

/// Gives every draft its children, in parallel and in any order.
pub(crate) fn link<K: Send + Sync, V: Send + Sync, B: BlockSize>(
    levels: Levels<K, V, B>,
) -> Linked<K, V, B> {
    fork(levels.len().saturating_sub(1), &|level| {
        let (children, parents) = (levels.get(level), levels.get(level + 1));
        fork(parents.len(), &|index| {
            let Draft { tree: parent, links } = parents.get(index);
            let raw = parent.raw.expect("a draft has a node");
            let positions = parent.root().children.len();
            for &(position, child) in links.read_all() {
                let child = &children.get(child).tree;
                assert!(position < positions && child.height() < parent.height());
                raw.note_items(0..0, position..position + 1, Memory::NewData);
                // SAFETY: the position is a child's. Only drafts refer to these nodes, we own the
                // drafts, and no other task uses more of this node than its reference count.
                unsafe {
                    raw.note_write();
                    raw.children().add(position).write(child.clone());
                }
            }
        });
    });
    Linked(levels)
}
