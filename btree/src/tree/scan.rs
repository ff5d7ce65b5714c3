//! Reading a range of a tree's entries, from either end. It allocates nothing.
//!
//! Each end has the rest of its leaf at hand, and the rest of that leaf's parent. Beyond those it finds its
//! way from the root again, by rank, which in the default tree is once in some hundreds of entries.

use std::borrow::Borrow;
use std::ops::{Bound, Range, RangeBounds};

use super::gap::Gap;
use super::items::Pairs;
use crate::block::BlockSize;
use crate::node::{Node, Tree};

type Entries<'a, K, V> = Pairs<std::slice::Iter<'a, K>, std::slice::Iter<'a, V>>;

pub(crate) struct Scan<'a, K, V, B: BlockSize> {
    front: End<'a, K, V, B>,
    /// The ranks of what neither end's leaf has.
    middle: Range<usize>,
    back: End<'a, K, V, B>,
    tree: Option<&'a Tree<K, V, B>>,
}

struct End<'a, K, V, B: BlockSize> {
    leaf: Entries<'a, K, V>,
    /// The leaf's parent, and its position there. If that has a separator on the inner side, it is the
    /// next of the middle.
    parent: Option<(&'a Tree<K, V, B>, usize)>,
}

impl<'a, K, V, B: BlockSize> End<'a, K, V, B> {
    #[inline(always)]
    fn empty() -> Self {
        Self { leaf: Pairs::default(), parent: None }
    }

    /// From a gap inwards. It takes what it has at hand out of the `middle`.
    #[inline(always)]
    fn at<const FRONT: bool>(gap: Gap<'a, K, V, B>, middle: &mut Range<usize>) -> Self {
        let Gap { leaf: (leaf, index), parent, .. } = gap;
        let count = middle.len().min(if FRONT { leaf.len() - index } else { index });
        let range = if FRONT { index..index + count } else { index - count..index };
        shorten::<FRONT>(middle, count);
        Self { leaf: Pairs(leaf.keys[range.clone()].iter(), leaf.values[range].iter()), parent }
    }
}

#[inline(always)]
fn shorten<const FRONT: bool>(ranks: &mut Range<usize>, count: usize) {
    if FRONT { ranks.start += count } else { ranks.end -= count }
}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    /// All entries.
    #[inline]
    pub fn scan(&self) -> Scan<'_, K, V, B> {
        self.scan_ranks(0..self.len())
    }

    /// Those with these ranks, which must exist.
    #[inline]
    pub fn scan_ranks(&self, ranks: Range<usize>) -> Scan<'_, K, V, B> {
        Scan::new(self, self.gap_at(ranks.start), ranks.end)
    }

    /// Those whose keys are in `range`.
    #[inline]
    pub fn scan_range<Q: Ord + ?Sized>(&self, range: &impl RangeBounds<Q>) -> Scan<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        let Bound::Unbounded = range.start_bound() else {
            let start = self.gap_before(range.start_bound());
            return Scan::new(self, start, self.rank_after(range.end_bound()).max(start.rank));
        };
        // Such a range is often read from its end alone.
        let end = self.gap_after(range.end_bound());
        let mut middle = 0..end.rank;
        let back = End::at::<false>(end, &mut middle);
        Scan { front: End::empty(), middle, back, tree: Some(self) }
    }
}

impl<'a, K, V, B: BlockSize> Scan<'a, K, V, B> {
    #[inline(always)]
    fn new(tree: &'a Tree<K, V, B>, start: Gap<'a, K, V, B>, end: usize) -> Self {
        let mut middle = start.rank..end;
        let front = End::at::<true>(start, &mut middle);
        Self { front, middle, back: End::empty(), tree: Some(tree) }
    }

    /// The next entry at an end whose leaf has none left.
    #[inline(always)]
    fn go_on<const FRONT: bool>(&mut self) -> Option<(&'a K, &'a V)> {
        match (self.middle.is_empty(), FRONT) {
            (false, _) => {
                // A scan whose address is never taken can stay in registers.
                let mut scan = self.clone();
                let entry = scan.enter_middle::<FRONT>();
                *self = scan;
                entry
            }
            (true, true) => self.back.leaf.next(),
            (true, false) => self.front.leaf.next_back(),
        }
    }

    #[inline(never)]
    fn enter_middle<const FRONT: bool>(&mut self) -> Option<(&'a K, &'a V)> {
        let Self { front, middle, back, tree } = self;
        let near = if FRONT { front } else { back };
        let (parent, index) =
            near.parent.map_or((Node::EMPTY, 0), |(it, index)| (it.root(), index));
        let next = if FRONT { index + 1 } else { index.wrapping_sub(1) };
        if let Some(separator) = parent.get(if FRONT { index } else { next }) {
            let after = if FRONT { next + 1 } else { next.wrapping_sub(1) };
            parent.children.get(after).inspect(|leaf| leaf.prefetch_start());
            let leaf = parent.children[next].root();
            let gap = Gap {
                rank: 0,
                leaf: (leaf, if FRONT { 0 } else { leaf.len() }),
                parent: near.parent.map(|(parent, _)| (parent, next)),
            };
            shorten::<FRONT>(middle, 1);
            *near = End::at::<FRONT>(gap, middle);
            return Some(separator);
        }
        let (tree, rank) = ((*tree)?, if FRONT { middle.start } else { middle.end - 1 });
        shorten::<FRONT>(middle, 1);
        *near = End::at::<FRONT>(tree.gap_at(rank + usize::from(FRONT)), middle);
        tree.select(rank)
    }

    /// Passes so many entries at one end, whole subtrees unopened, and takes the next.
    fn pass<const FRONT: bool>(&mut self, count: usize) -> Option<(&'a K, &'a V)> {
        let Self { front, middle, back, .. } = self;
        let (near, far) = if FRONT { (front, back) } else { (back, front) };
        let nth = |leaf: &mut Entries<'a, K, V>, n: usize| {
            if FRONT { leaf.nth(n) } else { leaf.nth_back(n) }
        };
        let Some(count) = count.checked_sub(near.leaf.len()) else {
            return nth(&mut near.leaf, count);
        };
        *near = End::empty();
        let passed = count.min(middle.len());
        shorten::<FRONT>(middle, passed);
        if Range::is_empty(middle) {
            nth(&mut far.leaf, count - passed)
        } else {
            self.go_on::<FRONT>()
        }
    }
}

impl<'a, K, V, B: BlockSize> Iterator for Scan<'a, K, V, B> {
    type Item = (&'a K, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.front.leaf.next().or_else(|| self.go_on::<true>())
    }

    fn nth(&mut self, count: usize) -> Option<Self::Item> {
        self.pass::<true>(count)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.front.leaf.len() + self.middle.len() + self.back.leaf.len();
        (len, Some(len))
    }

    #[inline]
    fn fold<T, F: FnMut(T, Self::Item) -> T>(mut self, mut sum: T, mut add: F) -> T {
        while let Some(entry) = self.next() {
            sum = add(sum, entry);
            sum = std::mem::take(&mut self.front.leaf).fold(sum, &mut add);
        }
        sum
    }
}

impl<K, V, B: BlockSize> DoubleEndedIterator for Scan<'_, K, V, B> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.back.leaf.next_back().or_else(|| self.go_on::<false>())
    }

    fn nth_back(&mut self, count: usize) -> Option<Self::Item> {
        self.pass::<false>(count)
    }
}

impl<K, V, B: BlockSize> Default for Scan<'_, K, V, B> {
    fn default() -> Self {
        Self { front: End::empty(), middle: 0..0, back: End::empty(), tree: None }
    }
}

impl<K, V, B: BlockSize> Clone for Scan<'_, K, V, B> {
    #[inline(always)]
    fn clone(&self) -> Self {
        let front = End { leaf: self.front.leaf.clone(), ..self.front };
        let back = End { leaf: self.back.leaf.clone(), ..self.back };
        Self { front, middle: self.middle.clone(), back, tree: self.tree }
    }
}
