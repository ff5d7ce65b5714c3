//! The shape of a bulk-built tree, on integers alone: nodes as full as they can evenly be.
//!
//! The arithmetic is simplest in *gaps*: a tree of `n` entries has `n + 1`, and a node's gaps are
//! the sum of its children's.

use std::ops::Range;

use super::placed::Ranked;

/// Cuts `0..total` into as few ranges of at most `most` as will do, as equal as they can be. If
/// there are several, each has at least half of `most`.
#[derive(Clone, Copy)]
pub(crate) struct EvenCuts {
    pub count: usize,
    /// The length of each, and how many have one more.
    each: usize,
    extra: usize,
}

#[inline]
pub(crate) fn even_cuts(total: usize, most: usize) -> EvenCuts {
    // The commonest case needs no division.
    if total <= most {
        return EvenCuts { count: total.min(1), each: total, extra: 0 };
    }
    let count = total.div_ceil(most);
    EvenCuts { count, each: total / count, extra: total % count }
}

impl EvenCuts {
    /// The same total in `count` ranges, if that is more.
    #[inline]
    pub fn at_least(self, count: usize) -> Self {
        if count <= self.count {
            return self;
        }
        let total = self.count * self.each + self.extra;
        Self { count, each: total / count, extra: total % count }
    }

    #[inline]
    pub fn get(self, index: usize) -> Range<usize> {
        let Self { each, extra, .. } = self;
        let start = |index: usize| index * each + index.min(extra);
        start(index)..start(index + 1)
    }

    pub fn iter(self) -> impl Iterator<Item = Range<usize>> {
        (0..self.count).map(move |index| self.get(index))
    }

    /// Where each range is the gaps of a node: the entries of each.
    pub fn lens(self) -> impl Iterator<Item = usize> {
        self.iter().map(|gaps| gaps.len() - 1)
    }
}

/// The capacities of a leaf and of an inner node, which settle the shape of a bulk-built tree.
#[derive(Clone, Copy)]
pub(crate) struct Shape(pub [usize; 2]);

impl Shape {
    /// The gaps of a full tree of this height, which is at least 1.
    fn most_gaps(self, height: usize) -> usize {
        let [leaf, inner] = self.0;
        (leaf + 1).saturating_mul((inner + 1).saturating_pow(height as u32 - 1))
    }

    pub fn least_height(self, len: usize) -> usize {
        let is_enough = |&height: &usize| self.most_gaps(height) > len;
        if len == 0 { 0 } else { (1..).find(is_enough).expect("some height is enough") }
    }

    /// The gaps of each child of an inner node with `len` entries under it.
    pub fn children(self, height: usize, len: usize) -> EvenCuts {
        even_cuts(len + 1, self.most_gaps(height - 1))
    }

    /// The heights and ranks of a subtree's children.
    pub(super) fn below(self, (height, ranks): &Ranked<usize>) -> Vec<Ranked<usize>> {
        let child =
            |gaps: Range<usize>| (height - 1, ranks.start + gaps.start..ranks.start + gaps.end - 1);
        match height {
            ..=1 => Vec::new(),
            _ => self.children(*height, ranks.len()).iter().map(child).collect(),
        }
    }
}
