//! Going through a tree's entries in order, from either end, to change them or to take them.

use std::collections::VecDeque;
use std::ops::Range;
use std::{mem, slice, vec};

use super::items::{Items, Pairs, Slot, Slots};
use crate::block::BlockSize;
use crate::node::{Entry, Tree};

/// A way of holding a tree that can be turned into the entries `E` of a leaf, or the slots `I` of an inner node.
pub(crate) trait Open<E, I> {
    fn size(&self) -> usize;
    fn open(self) -> Opened<E, I>;
}

pub(crate) enum Opened<E, I> {
    Leaf(E),
    Inner(I),
}

type Lent<'a, K, V> = Pairs<slice::Iter<'a, K>, slice::IterMut<'a, V>>;
type LentSlots<'a, K, V, B> = Slots<Lent<'a, K, V>, slice::IterMut<'a, Tree<K, V, B>>>;
pub(crate) type Mutable<'a, K, V, B> = Walk<Lent<'a, K, V>, LentSlots<'a, K, V, B>>;

type OwnedSlots<K, V, B> = vec::IntoIter<Slot<Tree<K, V, B>, Entry<K, V>>>;
/// All that it holds lies in the order of the keys, and so is dropped in that order.
pub(crate) type Owned<K, V, B> = Walk<vec::IntoIter<Entry<K, V>>, OwnedSlots<K, V, B>>;

/// What is left: of the first open leaf, of the open inner nodes in order, and of the last open leaf.
/// It opens a node only when it gets there.
pub(crate) struct Walk<E, I> {
    front: E,
    middle: VecDeque<I>,
    back: E,
    /// The entries in `middle`.
    between: usize,
}

impl<E: Default, I> Default for Walk<E, I> {
    fn default() -> Self {
        Self { front: E::default(), middle: VecDeque::new(), back: E::default(), between: 0 }
    }
}

impl<E: Items, C: Open<E, I>, I: DoubleEndedIterator<Item = Slot<C, E::Item>>> Walk<E, I> {
    /// Over the entries whose ranks are in `ranks`, which must exist.
    pub fn new(tree: C, ranks: Range<usize>) -> Self {
        if ranks.is_empty() {
            return Self::default();
        }
        let size = tree.size();
        let mut walk = Self::whole(tree);
        walk.pass::<true>(ranks.start);
        walk.pass::<false>(size - ranks.end);
        walk
    }

    /// Over all entries.
    fn whole(tree: C) -> Self {
        let mut walk = Self { between: tree.size(), ..Self::default() };
        walk.enter::<true>(tree);
        walk
    }

    fn enter<const FRONT: bool>(&mut self, tree: C) {
        match tree.open() {
            Opened::Leaf(entries) => {
                self.between -= entries.len();
                *if FRONT { &mut self.front } else { &mut self.back } = entries;
            }
            Opened::Inner(slots) if FRONT => self.middle.push_front(slots),
            Opened::Inner(slots) => self.middle.push_back(slots),
        }
    }

    /// The slot at one end of the middle.
    fn pop<const FRONT: bool>(&mut self) -> Option<I::Item> {
        loop {
            let slots = if FRONT { self.middle.front_mut() } else { self.middle.back_mut() }?;
            if let slot @ Some(_) = if FRONT { slots.next() } else { slots.next_back() } {
                return slot;
            }
            drop(if FRONT { self.middle.pop_front() } else { self.middle.pop_back() });
        }
    }

    /// Passes `skip` entries at one end, whole subtrees unopened, and takes the next.
    #[inline(never)]
    fn take<const FRONT: bool>(&mut self, mut skip: usize) -> Option<E::Item> {
        loop {
            let near = if FRONT { &mut self.front } else { &mut self.back };
            if skip < near.len() {
                return end::<_, FRONT>(near, skip);
            }
            skip -= mem::take(near).len();
            match self.pop::<FRONT>() {
                Some(Slot::Child(child)) if child.size() > skip => self.enter::<FRONT>(child),
                Some(Slot::Child(child)) => {
                    (skip, self.between) = (skip - child.size(), self.between - child.size())
                }
                Some(Slot::Entry(entry)) => {
                    self.between -= 1;
                    let Some(more) = skip.checked_sub(1) else { return Some(entry) };
                    skip = more;
                }
                None => {
                    return end::<_, FRONT>(
                        if FRONT { &mut self.back } else { &mut self.front },
                        skip,
                    );
                }
            }
        }
    }

    fn pass<const FRONT: bool>(&mut self, count: usize) {
        if count > 0 {
            self.take::<FRONT>(count - 1);
        }
    }
}

fn end<I: Items, const FRONT: bool>(items: &mut I, skip: usize) -> Option<I::Item> {
    if FRONT { items.nth(skip) } else { items.nth_back(skip) }
}

impl<E: Items, C: Open<E, I>, I> Iterator for Walk<E, I>
where
    I: DoubleEndedIterator<Item = Slot<C, E::Item>>,
{
    type Item = E::Item;

    #[inline]
    fn next(&mut self) -> Option<E::Item> {
        self.front.next().or_else(|| self.take::<true>(0))
    }

    fn nth(&mut self, skip: usize) -> Option<E::Item> {
        self.take::<true>(skip)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.front.len() + self.between + self.back.len();
        (len, Some(len))
    }

    #[inline]
    fn fold<T, F: FnMut(T, E::Item) -> T>(mut self, mut sum: T, mut add: F) -> T {
        while let Some(entry) = self.next() {
            sum = add(sum, entry);
            sum = mem::take(&mut self.front).fold(sum, &mut add);
        }
        sum
    }
}

impl<E: Items, C: Open<E, I>, I> DoubleEndedIterator for Walk<E, I>
where
    I: DoubleEndedIterator<Item = Slot<C, E::Item>>,
{
    #[inline]
    fn next_back(&mut self) -> Option<E::Item> {
        self.back.next_back().or_else(|| self.take::<false>(0))
    }

    fn nth_back(&mut self, skip: usize) -> Option<E::Item> {
        self.take::<false>(skip)
    }
}

impl<'a, K: Clone, V: Clone, B: BlockSize> Open<Lent<'a, K, V>, LentSlots<'a, K, V, B>>
    for &'a mut Tree<K, V, B>
{
    fn size(&self) -> usize {
        self.len()
    }

    fn open(self) -> Opened<Lent<'a, K, V>, LentSlots<'a, K, V, B>> {
        let (keys, values, children) = self.edit().into_parts();
        let entries = Pairs(keys.iter(), values.iter_mut());
        match children {
            [] => Opened::Leaf(entries),
            _ => Opened::Inner(Slots::new(entries, children.iter_mut())),
        }
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Open<vec::IntoIter<Entry<K, V>>, OwnedSlots<K, V, B>>
    for Tree<K, V, B>
{
    fn size(&self) -> usize {
        self.len()
    }

    fn open(self) -> Opened<vec::IntoIter<Entry<K, V>>, OwnedSlots<K, V, B>> {
        let (entries, children) = self.into_parts();
        if children.is_empty() {
            return Opened::Leaf(entries.into_iter());
        }
        let slots = Slots::new(entries.into_iter(), children.into_iter());
        Opened::Inner(Vec::from_iter(slots).into_iter())
    }
}
