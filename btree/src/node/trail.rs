//! Going down a tree once, both to search it and to change it.
//!
//! If no node on the way is shared, the change needs no second descent. Otherwise the trail gives the root back.

use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::ptr::NonNull;

use super::Entry;
use super::editor::Editor;
use super::handle::Tree;
use super::leaf::LeafEditor;
use super::view::Node;
use crate::block::BlockSize;

/// A trail remembers so many levels. Only trees of tiny nodes have more.
const LEVELS: usize = 12;

/// Where a trail remembers the trees above its end. They lie apart from it, so that it stays in registers.
pub(crate) struct Ancestors<K, V, B: BlockSize>([Link<K, V, B>; LEVELS]);

type Link<K, V, B> = MaybeUninit<NonNull<Tree<K, V, B>>>;

impl<K, V, B: BlockSize> Ancestors<K, V, B> {
    #[inline(always)]
    pub fn new() -> Self {
        Self([Link::uninit(); LEVELS])
    }
}

/// A borrowed tree, and the subtree that a descent has come to.
///
/// While it knows its way to be unique it shows no tree on it, since a clone would make that untrue.
pub(crate) struct Trail<'a, K, V, B: BlockSize> {
    root: NonNull<Tree<K, V, B>>,
    /// The root, or a child of a node under it.
    end: NonNull<Tree<K, V, B>>,
    /// Whether the end has a node, and that and all above it are ours alone.
    is_unique: bool,
    /// The trees above the end are its first `depth`, as far as it has room.
    above: &'a mut [Link<K, V, B>],
    depth: usize,
    marker: PhantomData<&'a mut Tree<K, V, B>>,
}

// SAFETY: it gives no access that a `&mut Tree` does not.
unsafe impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Send for Trail<'_, K, V, B> {}
// SAFETY: likewise.
unsafe impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Sync for Trail<'_, K, V, B> {}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// A trail at the root, for a change of a value.
    #[inline(always)]
    pub fn trail(&mut self) -> Trail<'_, K, V, B> {
        Trail::new(self, &mut [])
    }

    /// The same for a change of size, which the trees `above` its end have to count.
    #[inline(always)]
    pub fn trail_with<'a>(&'a mut self, above: &'a mut Ancestors<K, V, B>) -> Trail<'a, K, V, B> {
        Trail::new(self, &mut above.0)
    }
}

impl<'a, K, V, B: BlockSize> Trail<'a, K, V, B> {
    #[inline(always)]
    fn new(tree: &'a mut Tree<K, V, B>, above: &'a mut [Link<K, V, B>]) -> Self {
        let (is_unique, root) = (tree.is_unique(), tree.into());
        Self { root, end: root, is_unique, above, depth: 0, marker: PhantomData }
    }

    #[inline(always)]
    fn root(&self) -> &Tree<K, V, B> {
        // SAFETY: we borrow it.
        unsafe { self.root.as_ref() }
    }

    #[inline(always)]
    fn end(&self) -> &Tree<K, V, B> {
        // SAFETY: the root keeps it alive, and nothing above it has changed since we came to it.
        unsafe { self.end.as_ref() }
    }

    /// The root, unless the way is unique.
    #[inline(always)]
    pub fn shared_root(&self) -> Option<&Tree<K, V, B>> {
        if self.is_unique { None } else { Some(self.root()) }
    }

    /// Reads the end.
    #[inline(always)]
    pub fn node(&self) -> Node<'_, K, V, B> {
        self.end().root()
    }

    /// The same, [for a search](Tree::approach).
    #[inline(always)]
    pub fn approach(&self) -> Node<'_, K, V, B> {
        self.root().approach(self.end())
    }

    /// How many entries the end has, if it is a leaf. It reads no node.
    #[inline(always)]
    pub fn leaf_len(&self) -> Option<usize> {
        self.end().leaf_len()
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        self.end().height()
    }

    #[inline(always)]
    pub fn is_at_root(&self) -> bool {
        self.depth == 0
    }

    #[inline(always)]
    pub fn is_unique(&self) -> bool {
        self.is_unique
    }

    /// Goes on to the child that `pick` chooses, given the position of the last. At a leaf it says false.
    #[inline(always)]
    pub fn enter(&mut self, pick: impl FnOnce(usize) -> usize) -> bool {
        let (Some(raw), true) = (self.end().raw, self.end().is_inner()) else { return false };
        // SAFETY: the node is live, and an inner node has a child more than it has entries.
        let child = unsafe {
            let (last, children) = (raw.len(), NonNull::new_unchecked(raw.children()));
            let index = pick(last);
            assert!(index <= last);
            children.add(index)
        };
        if let Some(link) = self.above.get_mut(self.depth) {
            link.write(self.end);
        }
        (self.end, self.depth) = (child, self.depth + 1);
        self.is_unique = self.is_unique && self.end().is_unique();
        true
    }

    /// The root, to change. The trail goes back to it, and edits no more.
    #[inline(always)]
    pub fn root_mut(&mut self) -> &mut Tree<K, V, B> {
        (self.end, self.depth, self.is_unique) = (self.root, 0, false);
        // SAFETY: we borrow it, and have forgotten all that is under it.
        unsafe { self.root.as_mut() }
    }

    #[inline(always)]
    pub fn into_root(mut self) -> &'a mut Tree<K, V, B> {
        // SAFETY: we borrow it for `'a`.
        unsafe { self.root.as_mut() }
    }

    /// Whether the end's values can be changed, with no summary above them to vacate.
    #[inline(always)]
    pub fn can_change_values(&self) -> bool {
        self.is_unique && size_of::<B::Seat>() == 0
    }

    /// The values of the end, if they [can be changed](Self::can_change_values).
    #[inline(always)]
    pub fn values(&mut self) -> &mut [V] {
        Trail { above: &mut [], ..*self }.into_values()
    }

    /// The same, for as long as the tree is borrowed.
    #[inline(always)]
    pub fn into_values(self) -> &'a mut [V] {
        assert!(self.can_change_values());
        self.into_editor().into_parts().1
    }

    /// Whether the end is a leaf, and [`Self::into_leaf`] can open it.
    #[inline(always)]
    pub fn can_resize(&self) -> bool {
        // Dropping a summary may panic, with the sizes half changed.
        !mem::needs_drop::<B::Seat>()
            && self.is_unique
            && self.depth <= self.above.len()
            && !self.end().is_inner()
    }

    /// Opens the leaf. The sizes above it count the `change` that the caller must then make.
    #[inline(always)]
    pub fn into_leaf(self, change: isize) -> LeafEditor<'a, K, V, B> {
        assert!(self.can_resize());
        let mut level: usize = 0;
        while level < self.depth {
            // SAFETY: `enter` has written each level. The tree is the root, or in a node that is ours alone.
            unsafe {
                let tree = self.above[level].assume_init().as_mut();
                (tree.len, tree.seat) = (tree.len.wrapping_add_signed(change), B::VACANT);
                if let Some(raw) = tree.raw {
                    raw.note_write();
                }
            }
            level += 1;
        }
        LeafEditor(self.into_editor())
    }

    #[inline(always)]
    fn into_editor(mut self) -> Editor<'a, K, V, B> {
        let (Some(raw), true) = (self.end().raw, self.is_unique) else {
            panic!("a node on the way is shared")
        };
        // SAFETY: the end is the root, which we borrow for `'a`, or in a node that is ours alone.
        let tree = unsafe { self.end.as_mut() };
        tree.seat = B::VACANT;
        Editor { raw, tree }
    }
}

/// A trail that is kept from one change to the next. It has its ancestors with it.
pub(crate) struct Bookmark<'a, K, V, B: BlockSize> {
    /// Its own list of ancestors is empty, and the real one is lent to it for each use.
    trail: Trail<'a, K, V, B>,
    above: Ancestors<K, V, B>,
}

// SAFETY: it gives no access that its trail does not.
unsafe impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Send for Bookmark<'_, K, V, B> {}
// SAFETY: likewise.
unsafe impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Sync for Bookmark<'_, K, V, B> {}

impl<'a, K, V, B: BlockSize> Bookmark<'a, K, V, B> {
    pub fn new(tree: &'a mut Tree<K, V, B>) -> Self {
        Self { trail: tree.trail(), above: Ancestors::new() }
    }

    /// The root, to change. The bookmark goes back to it, and edits no more until it is moved.
    #[inline(always)]
    pub fn root_mut(&mut self) -> &mut Tree<K, V, B> {
        self.trail.root_mut()
    }

    /// Moves to the child that `pick` chooses at each height, as far as the way is unique and it chooses one.
    #[inline(always)]
    pub fn move_to(&mut self, pick: impl Fn(usize) -> Option<usize>) {
        let is_unique = self.root_mut().is_unique();
        let mut trail = Trail { above: &mut self.above.0, is_unique, ..self.trail };
        while trail.is_unique && pick(trail.height()).is_some_and(|index| trail.enter(|_| index)) {}
        (self.trail.end, self.trail.depth) = (trail.end, trail.depth);
        self.trail.is_unique = trail.is_unique;
    }

    /// It is private, as a change through it to anything but the entries of the end would leave the bookmark dangling.
    #[inline(always)]
    fn lend(&mut self) -> Trail<'_, K, V, B> {
        Trail { above: &mut self.above.0, ..self.trail }
    }

    #[inline(always)]
    pub fn is_at_root(&self) -> bool {
        self.trail.is_at_root()
    }

    /// The entries of the end, if it is a leaf that [`Self::remove`] can change.
    #[inline(always)]
    pub fn leaf(&mut self) -> Option<(&[K], &mut [V])> {
        let trail = self.lend();
        (trail.can_resize() && trail.can_change_values()).then(|| {
            let (keys, values, _) = trail.into_editor().into_parts();
            (keys, values)
        })
    }

    /// Removes an entry of that leaf, and repairs nothing.
    #[inline(always)]
    pub fn remove(&mut self, index: usize) -> Entry<K, V> {
        self.lend().into_leaf(-1).remove(index)
    }
}
