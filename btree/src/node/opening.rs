//! The ways to an [`Editor`]: a new root, one that nobody else has, or a copy of one that is shared.

use bway_runtime::meter::Memory;

use super::editor::Editor;
use super::geometry::grown;
use super::handle::Tree;
use super::raw::Raw;
use crate::block::BlockSize;

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// A new full-size root over `first_child`, filled by `fill`. Over the empty tree it is a leaf.
    #[inline]
    pub fn with_root(first_child: Self, fill: impl FnOnce(&mut Editor<'_, K, V, B>)) -> Self {
        Self::with_root_for(usize::MAX, first_child, fill)
    }

    /// The same with memory for so many `entries`.
    #[inline]
    pub fn with_root_for(
        entries: usize,
        first_child: Self,
        fill: impl FnOnce(&mut Editor<'_, K, V, B>),
    ) -> Self {
        let (raw, mut tree) = Self::bare_root(first_child.height() + 1, entries, first_child);
        fill(&mut Editor { raw, tree: &mut tree });
        tree
    }

    /// The same, where `first_child` may be an empty stand-in for a child to come.
    #[inline]
    pub fn with_root_at(
        height: usize,
        entries: usize,
        first_child: Self,
        fill: impl FnOnce(&mut Editor<'_, K, V, B>),
    ) -> Self {
        let (raw, mut tree) = Self::bare_root(height, entries, first_child);
        fill(&mut Editor { raw, tree: &mut tree });
        tree
    }

    fn bare_root(height: usize, entries: usize, first_child: Self) -> (Raw<K, V, B>, Self) {
        let (raw, len) = (Raw::allocate_for(height, entries), first_child.len);
        if raw.is_inner() {
            // SAFETY: the node is new, and an inner node has room for a child.
            unsafe { raw.children().write(first_child) };
        }
        (raw, Self { raw: Some(raw), len, seat: B::VACANT })
    }

    /// A leaf with one entry, and memory for a few more.
    #[inline]
    pub fn singleton(key: K, value: V) -> Self {
        let raw = Raw::<K, V, B>::allocate_for(1, grown(0));
        // SAFETY: the leaf is new, and has memory for an entry.
        unsafe {
            raw.keys().write(key);
            raw.values().write(value);
            raw.set_len(1);
        }
        raw.note_items(0..1, 0..0, Memory::NewData);
        Self { raw: Some(raw), len: 1, seat: B::VACANT }
    }

    /// Opens the root for changes, unless it is shared or there is none.
    #[inline(always)]
    pub fn edit_if_unique(&mut self) -> Option<Editor<'_, K, V, B>> {
        let (Some(raw), true) = (self.raw, self.is_unique()) else { return None };
        self.seat = B::VACANT;
        Some(Editor { raw, tree: self })
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Opens the root for changes, copying it first if it is shared. The tree must not be empty.
    #[inline(never)]
    pub fn edit(&mut self) -> Editor<'_, K, V, B> {
        self.edit_inlined()
    }

    /// The same, for a descent in which a call would count.
    #[inline(always)]
    pub fn edit_inlined(&mut self) -> Editor<'_, K, V, B> {
        if !self.is_unique() {
            self.unshare();
        }
        self.seat = B::VACANT;
        Editor { raw: self.raw.expect("the tree is not empty"), tree: self }
    }

    #[inline(never)]
    fn unshare(&mut self) {
        let node = self.root();
        let fill = |copy: &mut Editor<'_, K, V, B>| copy.extend_from(node, 0..node.len());
        *self = Self::with_root_at(self.height(), node.len() + 1, node.child(0), fill);
    }
}

#[cfg(test)]
mod tests {
    use crate::block::DefaultBlock;

    type Tree = crate::node::Tree<String, (), DefaultBlock>;

    #[test]
    fn a_node_too_high_for_its_pointer_knows_its_height() {
        let mut tree = Tree::singleton(String::new(), ());
        for height in 2..=40 {
            let snapshot = Tree::with_root_for(1, tree, |_| {});
            tree = snapshot.clone();
            assert_eq!((snapshot.height(), tree.edit().height()), (height, height));
            assert!(tree.is_unique() && snapshot.is_unique());
        }
    }
}
