//! Going through a tree's entries in order, from either end, to change them or to take them.

use std::collections::VecDeque;
use std::ops::Range;
use std::{iter, mem, slice, vec};

use crate::block::BlockSize;
use crate::node::{Cursor, Run, Tree};

/// A way of holding a tree that can be turned into the root's entries and children.
pub(crate) trait Open<E, C> {
    fn size(&self) -> usize;
    fn open(self) -> (E, C);
}

pub(crate) trait Items: DoubleEndedIterator + ExactSizeIterator + Default {}
impl<I: DoubleEndedIterator + ExactSizeIterator + Default> Items for I {}

/// `Zip` has no `Default`.
#[derive(Clone, Default)]
pub(crate) struct Pairs<A, B>(pub A, pub B);

pub(crate) type Mutable<'a, K, V, B> =
    Walk<Pairs<slice::Iter<'a, K>, slice::IterMut<'a, V>>, slice::IterMut<'a, Tree<K, V, B>>>;
pub(crate) type Owned<K, V, B> =
    Walk<Pairs<vec::IntoIter<K>, vec::IntoIter<V>>, vec::IntoIter<Tree<K, V, B>>>;

/// What is left: of the first open leaf, of the open inner nodes in order, and of the last open leaf.
/// It opens a node only when it gets there.
#[derive(Default)]
pub(crate) struct Walk<E, C> {
    front: E,
    middle: VecDeque<Inner<E, C>>,
    back: E,
    /// The entries in `middle`.
    between: usize,
}

struct Inner<E, C> {
    entries: E,
    children: C,
    starts_with_child: bool,
}

impl<E: Items, C: Items<Item: Open<E, C>>> Walk<E, C> {
    /// Over the entries whose ranks are in `ranks`, which must exist.
    pub fn new(tree: C::Item, ranks: Range<usize>) -> Self {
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
    fn whole(tree: C::Item) -> Self {
        let mut walk = Self { between: tree.size(), ..Self::default() };
        walk.enter::<true>(tree);
        walk
    }

    fn enter<const FRONT: bool>(&mut self, tree: C::Item) {
        let (entries, children) = tree.open();
        if children.len() == 0 {
            self.between -= entries.len();
            *if FRONT { &mut self.front } else { &mut self.back } = entries;
        } else {
            let inner = Inner { entries, children, starts_with_child: true };
            if FRONT { self.middle.push_front(inner) } else { self.middle.push_back(inner) }
        }
    }

    /// The item at one end of the middle: a child, or else an entry.
    fn pop<const FRONT: bool>(&mut self) -> Option<Result<C::Item, E::Item>> {
        loop {
            let inner = if FRONT { self.middle.front_mut() } else { self.middle.back_mut() }?;
            let is_child = match FRONT {
                true => {
                    inner.starts_with_child ^= true;
                    !inner.starts_with_child
                }
                false => {
                    inner.children.len() + usize::from(!inner.starts_with_child)
                        > inner.entries.len()
                }
            };
            let item = match is_child {
                true => end::<_, FRONT>(&mut inner.children, 0).map(Ok),
                false => end::<_, FRONT>(&mut inner.entries, 0).map(Err),
            };
            if item.is_some() {
                return item;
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
                Some(Ok(child)) if child.size() > skip => self.enter::<FRONT>(child),
                Some(Ok(child)) => {
                    (skip, self.between) = (skip - child.size(), self.between - child.size())
                }
                Some(Err(entry)) => {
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

impl<E: Items, C: Items<Item: Open<E, C>>> Iterator for Walk<E, C> {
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

impl<E: Items, C: Items<Item: Open<E, C>>> DoubleEndedIterator for Walk<E, C> {
    #[inline]
    fn next_back(&mut self) -> Option<E::Item> {
        self.back.next_back().or_else(|| self.take::<false>(0))
    }

    fn nth_back(&mut self, skip: usize) -> Option<E::Item> {
        self.take::<false>(skip)
    }
}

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

impl<'a, K: Clone, V: Clone, B: BlockSize>
    Open<Pairs<slice::Iter<'a, K>, slice::IterMut<'a, V>>, slice::IterMut<'a, Tree<K, V, B>>>
    for &'a mut Tree<K, V, B>
{
    fn size(&self) -> usize {
        self.len()
    }

    fn open(
        self,
    ) -> (Pairs<slice::Iter<'a, K>, slice::IterMut<'a, V>>, slice::IterMut<'a, Tree<K, V, B>>) {
        let (keys, values, children) = self.edit().into_parts();
        (Pairs(keys.iter(), values.iter_mut()), children.iter_mut())
    }
}

impl<K: Clone, V: Clone, B: BlockSize>
    Open<Pairs<vec::IntoIter<K>, vec::IntoIter<V>>, vec::IntoIter<Self>> for Tree<K, V, B>
{
    fn size(&self) -> usize {
        self.len()
    }

    fn open(self) -> (Pairs<vec::IntoIter<K>, vec::IntoIter<V>>, vec::IntoIter<Self>) {
        let (mut run, mut cursor) = (Run::new(), Cursor::new(self));
        cursor.take(cursor.rest().children.len(), cursor.rest().len(), &mut run);
        (Pairs(run.keys.into_iter(), run.values.into_iter()), run.children.into_iter())
    }
}
