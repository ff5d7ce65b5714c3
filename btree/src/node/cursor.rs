//! Consuming a tree from left to right, a whole subtree at a time where the caller can.
//!
//! What is in a node that only the cursor owns is moved out, and the node is freed as the cursor
//! leaves it. What is in a shared node is cloned. Beneath a shared node the cursor takes no
//! references, so it writes nothing to a tree that it only reads.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ops::Range;
use std::ptr;

use bway_runtime::meter::Memory;

use super::Entry;
use super::handle::Tree;
use super::raw::Raw;
use super::run::{Run, clone_to};
use super::view::Node;
use crate::block::BlockSize;

/// What comes next in a [`Cursor`].
pub(crate) enum Head<'a, K, V, B: BlockSize> {
    Subtree(&'a Tree<K, V, B>),
    /// The keys up to the next subtree or the end of the node: at least one.
    Entries(&'a [K]),
    End,
}

pub(crate) struct Cursor<K, V, B: BlockSize> {
    /// The innermost node, which has something left unless the cursor is at its end.
    top: Frame<K, V, B>,
    /// Its ancestors, the root first. Declared last, as `top` may borrow from them.
    ancestors: Vec<Frame<K, V, B>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Hold {
    /// The frame owns the node and what is left in it.
    Sole,
    /// The frame owns one reference.
    Shared,
    /// An ancestor's reference keeps the node alive and unchanged.
    Lent,
}

struct Frame<K, V, B: BlockSize> {
    raw: Option<Raw<K, V, B>>,
    hold: Hold,
    /// The positions that have not been consumed. Both are empty if there is no node.
    entries: Range<usize>,
    children: Range<usize>,
    marker: PhantomData<Tree<K, V, B>>,
}

impl<K, V, B: BlockSize> Frame<K, V, B> {
    fn owning(mut tree: Tree<K, V, B>) -> Self {
        tree.seat = B::VACANT;
        let hold = if tree.is_unique() { Hold::Sole } else { Hold::Shared };
        Self::new(&ManuallyDrop::new(tree), hold)
    }

    #[inline]
    fn new(tree: &Tree<K, V, B>, hold: Hold) -> Self {
        let node = tree.root();
        let (entries, children) = (0..node.len(), 0..node.children.len());
        Self { raw: tree.raw, hold, entries, children, marker: PhantomData }
    }

    #[inline(always)]
    fn rest(&self) -> Node<'_, K, V, B> {
        match self.raw {
            // SAFETY: the ranges are what is left, and only `&mut self` takes from them.
            Some(raw) => unsafe { Node::of(raw, self.entries.clone(), self.children.clone()) },
            None => Node::EMPTY,
        }
    }

    #[inline(always)]
    fn is_spent(&self) -> bool {
        self.entries.is_empty() && self.children.is_empty()
    }

    /// Counts the next `count` of `positions` as consumed, and returns them.
    #[inline(always)]
    fn consume(positions: &mut Range<usize>, count: usize) -> Range<usize> {
        assert!(count <= positions.len());
        positions.start += count;
        positions.start - count..positions.start
    }
}

impl<K, V, B: BlockSize> Drop for Frame<K, V, B> {
    #[inline]
    fn drop(&mut self) {
        match (self.raw, self.hold) {
            // SAFETY: the node is ours alone, and the ranges are what is left in it.
            (Some(raw), Hold::Sole) => unsafe {
                raw.destroy(self.entries.clone(), self.children.clone())
            },
            (raw, Hold::Shared) => drop(Tree { raw, len: 0, seat: B::VACANT }),
            _ => {}
        }
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Cursor<K, V, B> {
    /// A cursor with the root open.
    pub fn new(tree: Tree<K, V, B>) -> Self {
        let ancestors = Vec::with_capacity(tree.height().saturating_sub(1));
        Self { top: Frame::owning(tree), ancestors }
    }

    #[inline(always)]
    pub fn head(&self) -> Head<'_, K, V, B> {
        let Node { keys, children, .. } = self.rest();
        match children.first() {
            Some(child) if children.len() > keys.len() => Head::Subtree(child),
            Some(_) => Head::Entries(&keys[..1]),
            None if keys.is_empty() => Head::End,
            None => Head::Entries(keys),
        }
    }

    /// What is left of the innermost open node.
    #[inline(always)]
    pub fn rest(&self) -> Node<'_, K, V, B> {
        self.top.rest()
    }

    /// Whether passing the entries of the innermost open node moves them.
    #[inline(always)]
    pub fn owns(&self) -> bool {
        self.top.hold == Hold::Sole
    }

    /// The first key after the innermost open node.
    pub fn key_beyond(&self) -> Option<&K> {
        for frame in self.ancestors.iter().rev() {
            if let [key, ..] = frame.rest().keys {
                return Some(key);
            }
        }
        None
    }

    /// What is left of the parent of the innermost open node, if that is a leaf.
    #[inline]
    pub fn above_leaf(&self) -> Option<Node<'_, K, V, B>> {
        if self.top.raw?.is_inner() { None } else { Some(self.ancestors.last()?.rest()) }
    }

    /// The subtree that follows the innermost open node of this height, if they have one parent.
    #[inline]
    pub fn next_at(&self, height: usize) -> Option<&Tree<K, V, B>> {
        let is_parent = |frame: &&Frame<K, V, B>| {
            // SAFETY: a frame's node is live.
            frame.raw.is_some_and(|raw| unsafe { raw.height() } == height + 1)
        };
        self.ancestors.iter().rfind(is_parent)?.rest().children.first()
    }

    /// Descends into the next child.
    pub fn open(&mut self) {
        let child = &raw const self.top.rest().children[0];
        self.top.children.start += 1;
        // SAFETY: the child is initialised and now counts as consumed, so a sole owner may move it
        // out. Otherwise the old top keeps it alive, and stays until the new one is gone.
        let frame = unsafe {
            match self.top.hold {
                Hold::Sole => Frame::owning(child.read()),
                Hold::Shared | Hold::Lent => Frame::new(&*child, Hold::Lent),
            }
        };
        self.ancestors.push(mem::replace(&mut self.top, frame));
        self.climb();
    }

    /// Leaves the nodes that have nothing left.
    #[inline(always)]
    fn climb(&mut self) {
        if self.top.is_spent() {
            self.leave();
        }
    }

    #[inline(never)]
    fn leave(&mut self) {
        while self.top.is_spent() {
            let Some(parent) = self.ancestors.pop() else { return };
            self.top = parent;
        }
    }

    /// Consumes the next `children` children and `entries` entries of the innermost node, and appends
    /// them to `out`.
    #[inline(never)]
    pub fn take(&mut self, children: usize, entries: usize, out: &mut Run<K, V, B>) {
        let Some(raw) = self.top.raw else { return };
        let children = Frame::<K, V, B>::consume(&mut self.top.children, children);
        let entries = Frame::<K, V, B>::consume(&mut self.top.entries, entries);
        raw.note_items(entries.clone(), children.clone(), Memory::Data);
        // SAFETY: the items are initialised and now count as consumed, so a sole owner may move
        // them. Otherwise they are only read.
        unsafe {
            if self.owns() {
                move_to(&mut out.keys, raw.keys(), entries.clone());
                move_to(&mut out.values, raw.values(), entries);
                move_to(&mut out.children, raw.children(), children);
            } else {
                let taken = Node::of(raw, entries, children);
                clone_to(&mut out.keys, taken.keys);
                clone_to(&mut out.values, taken.values);
                clone_to(&mut out.children, taken.children);
            }
        }
        self.climb();
    }

    /// The same, but drops them.
    #[inline(never)]
    pub fn skip(&mut self, children: usize, entries: usize) {
        let Some(raw) = self.top.raw else { return };
        let children = Frame::<K, V, B>::consume(&mut self.top.children, children);
        let entries = Frame::<K, V, B>::consume(&mut self.top.entries, entries);
        if self.owns() {
            // SAFETY: the items are initialised, are ours, and now count as consumed.
            unsafe { raw.drop_items(entries, children) };
        }
        self.climb();
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// The entries and the children of the root: moved out if it is unique, and otherwise cloned.
    pub fn into_parts(self) -> (Vec<Entry<K, V>>, Vec<Self>) {
        let mut frame = Frame::owning(self);
        let Node { keys, values, children } = frame.rest();
        frame.raw.inspect(|raw| raw.note_items(0..keys.len(), 0..children.len(), Memory::Data));
        let entries = keys.iter().zip(values);
        if frame.hold != Hold::Sole {
            let entries = entries.map(|(key, value)| (key.clone(), value.clone()));
            return (entries.collect(), children.to_vec());
        }
        let mut parts = (Vec::with_capacity(keys.len()), Vec::with_capacity(children.len()));
        // SAFETY: the items are ours, and nothing can panic before they count as consumed.
        unsafe {
            parts.0.extend(entries.map(|(key, value)| (ptr::read(key), ptr::read(value))));
            move_to(&mut parts.1, children.as_ptr(), 0..children.len());
        }
        (frame.entries, frame.children) = (0..0, 0..0);
        parts
    }
}

/// # Safety
///
/// The items of `range` are initialised, and nobody uses them again.
#[inline]
unsafe fn move_to<T>(out: &mut Vec<T>, array: *const T, range: Range<usize>) {
    if range.is_empty() {
        return;
    }
    out.reserve(range.len());
    // SAFETY: the caller's contract, and there is room.
    unsafe {
        ptr::copy_nonoverlapping(
            array.add(range.start),
            out.as_mut_ptr().add(out.len()),
            range.len(),
        );
        out.set_len(out.len() + range.len());
    }
}
