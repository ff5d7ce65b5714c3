//! The ways to an [`Editor`]: a new root, one that nobody else has, or a copy of one that is shared.

use super::Entry;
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
        Self::with_root_at(first_child.height() + 1, entries, first_child, fill)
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
    pub fn singleton(entry: Entry<K, V>) -> Self {
        let raw = Raw::allocate_for(1, grown(0));
        let mut tree = Self { raw: Some(raw), len: 0, seat: B::VACANT };
        Editor { raw, tree: &mut tree }.push(entry, Self::EMPTY);
        tree
    }

    /// Opens the leaf that is reached by taking a `position` for each height and length, if no node on the
    /// way is shared and its own length `suits`. The sizes above it count the `change` that the caller must
    /// then make.
    #[inline(always)]
    pub fn edit_leaf_for(
        &mut self,
        change: isize,
        position: impl Fn(usize, usize) -> usize,
        suits: impl FnOnce(usize) -> bool,
    ) -> Option<Editor<'_, K, V, B>> {
        let (mut height, root): (usize, *mut Self) = (self.height(), self);
        let mut tree = root;
        // SAFETY: each tree is the root, which we borrow, or a child of a node that is ours alone.
        unsafe {
            while let Some(raw) = (*tree).raw.filter(|raw| raw.is_unique()) {
                (*tree).seat = B::VACANT;
                if !raw.is_inner() {
                    if suits(raw.len()) {
                        return Some(Editor { raw, tree: &mut *tree });
                    }
                    break;
                }
                let index = position(height, raw.len());
                assert!(index <= raw.len());
                (*tree).len = (*tree).len.wrapping_add_signed(change);
                raw.note_write();
                (tree, height) = (raw.children().add(index), height - 1);
            }
            let mut above = root;
            while let Some(raw) = (*above).raw.filter(|raw| above != tree && raw.is_inner()) {
                (*above).len = (*above).len.wrapping_add_signed(-change);
                above = raw.children().add(position(raw.height(), raw.len()).min(raw.len()));
            }
        }
        None
    }

    /// Opens the root for changes, unless it is shared or there is none.
    #[inline(always)]
    pub fn edit_if_unique(&mut self) -> Option<Editor<'_, K, V, B>> {
        let raw = self.raw.filter(|_| self.is_unique())?;
        self.seat = B::VACANT;
        Some(Editor { raw, tree: self })
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Opens the root for changes, copying it first if it is shared. The tree must not be empty.
    #[inline]
    pub fn edit(&mut self) -> Editor<'_, K, V, B> {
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
        let mut tree = Tree::singleton((String::new(), ()));
        for height in 2..=40 {
            let snapshot = Tree::with_root_for(1, tree, |_| {});
            tree = snapshot.clone();
            assert_eq!((snapshot.height(), tree.edit().height()), (height, height));
            assert!(tree.is_unique() && snapshot.is_unique());
        }
    }
}
