//! Iterators over one node, made from those over its arrays.

use std::iter;

pub(crate) trait Items: DoubleEndedIterator + ExactSizeIterator + Default {}
impl<I: DoubleEndedIterator + ExactSizeIterator + Default> Items for I {}

/// Keys beside their values. `Zip` has no `Default`.
#[derive(Clone, Default)]
pub(crate) struct Pairs<A, B>(pub A, pub B);

impl<A: Items, B: Items> Iterator for Pairs<A, B> {
    type Item = (A::Item, B::Item);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        Some((self.0.next()?, self.1.next()?))
    }

    #[inline]
    fn nth(&mut self, skip: usize) -> Option<Self::Item> {
        self.0.nth(skip).zip(self.1.nth(skip))
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }

    #[inline]
    fn fold<T, F: FnMut(T, Self::Item) -> T>(self, sum: T, add: F) -> T {
        iter::zip(self.0, self.1).fold(sum, add)
    }
}

impl<A: Items, B: Items> DoubleEndedIterator for Pairs<A, B> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<Self::Item> {
        Some((self.0.next_back()?, self.1.next_back()?))
    }

    #[inline]
    fn nth_back(&mut self, skip: usize) -> Option<Self::Item> {
        self.0.nth_back(skip).zip(self.1.nth_back(skip))
    }
}

impl<A: Items, B: Items> ExactSizeIterator for Pairs<A, B> {}

pub(crate) enum Slot<C, T> {
    Child(C),
    Entry(T),
}

/// The children of an inner node, with an entry between any two.
pub(crate) struct Slots<E, C> {
    entries: E,
    children: C,
    starts_with_child: bool,
}

impl<E, C> Slots<E, C> {
    pub fn new(entries: E, children: C) -> Self {
        Self { entries, children, starts_with_child: true }
    }
}

impl<E: Items, C: Items> Iterator for Slots<E, C> {
    type Item = Slot<C::Item, E::Item>;

    fn next(&mut self) -> Option<Self::Item> {
        self.starts_with_child ^= true;
        match self.starts_with_child {
            false => self.children.next().map(Slot::Child),
            true => self.entries.next().map(Slot::Entry),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.entries.len() + self.children.len();
        (len, Some(len))
    }
}

impl<E: Items, C: Items> DoubleEndedIterator for Slots<E, C> {
    fn next_back(&mut self) -> Option<Self::Item> {
        match self.children.len() + usize::from(!self.starts_with_child) > self.entries.len() {
            true => self.children.next_back().map(Slot::Child),
            false => self.entries.next_back().map(Slot::Entry),
        }
    }
}
