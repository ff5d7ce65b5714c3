//! The intervals into which a union is cut, level by level.
//!
//! A cell of level ℓ becomes one or more nodes of height ℓ. It holds a whole branch of that height, its
//! *anchor*, and so has enough children for a node. It meets at most three such branches of each tree, and so
//! has O(B) children. The topmost cell has no anchor, and needs none.

use std::ops::Range;

use super::branch::{Branch, Interval};
use super::window::{self, Window};
use crate::block::BlockSize;
use crate::node::Tree;

/// One task may go down a few paths of any length, as that happens once on any path of the recursion.
const LONG_PATH: usize = 3;

pub(super) struct Cell<'w, 'a, K, V, B: BlockSize> {
    pub level: usize,
    pub interval: Interval<'a, K>,
    /// Of the left tree and of the right. Neither is higher than the level.
    pub windows: [&'w Window<'a, K, V, B>; 2],
}

/// A cell of the next level down, by its place in the opened windows.
/// Neighbours can be [taken together](Self::extend), as one wider cell.
pub(super) struct Part<'a, K> {
    pub interval: Interval<'a, K>,
    windows: [Range<u32>; 2],
}

impl<K> Part<'_, K> {
    /// Makes it end where a `later` part does.
    pub fn extend(&mut self, later: &Self) {
        self.interval.high = later.interval.high;
        self.windows[0].end = later.windows[0].end;
        self.windows[1].end = later.windows[1].end;
    }

    pub fn window(&self, side: usize) -> Range<usize> {
        self.windows[side].start as usize..self.windows[side].end as usize
    }
}

impl<'a, K: Ord, V, B: BlockSize> Cell<'_, 'a, K, V, B> {
    /// The anchor, if that is all there is.
    #[inline(never)]
    pub fn untouched(&self) -> Option<Branch<'a, K, V, B>> {
        let [&[left], &[right]] = self.windows else { return None };
        let is_alone = |own: Branch<'a, K, V, B>, other: Branch<'a, K, V, B>| {
            self.anchors(own) && other.misses(self.interval)
        };
        if is_alone(left, right) { Some(left) } else { is_alone(right, left).then_some(right) }
    }

    /// The same, as far as it shows without a read.
    #[inline]
    pub fn plainly_untouched(&self) -> Option<Branch<'a, K, V, B>> {
        let [left, right] = self.windows;
        if window::is_blank(left, self.interval) || window::is_blank(right, self.interval) {
            self.untouched()
        } else {
            None
        }
    }

    /// About how many nodes the union changes here, as far as it shows without a read: those on the paths of the
    /// fewer keys, or those over half of all leaves. A path counts as [`LONG_PATH`] nodes at most.
    #[inline(never)]
    pub fn load(&self) -> usize {
        let [left, right] = self.windows.map(|window| window::len_in(window, self.interval));
        let paths = left.min(right).saturating_mul(self.level.min(LONG_PATH));
        paths.min((left + right).div_ceil(2 * Tree::<K, V, B>::capacity(1)))
    }

    fn anchors(&self, branch: Branch<'a, K, V, B>) -> bool {
        branch.height() == self.level && self.interval.contains(branch.interval())
    }

    pub fn open(&self) -> [Vec<Branch<'a, K, V, B>>; 2] {
        let open = |side: usize| window::opened(self.windows[side], self.interval, self.level);
        [open(0), open(1)]
    }
}

impl<'w, 'a, K: Ord, V, B: BlockSize> Cell<'w, 'a, K, V, B> {
    /// The cell with its windows `opened`, and a level lower: ready to [divide](Self::divide).
    pub fn below(
        level: usize,
        interval: Interval<'a, K>,
        opened: &'w [Vec<Branch<'a, K, V, B>>; 2],
    ) -> Self {
        Self { level: level - 1, interval, windows: [&opened[0], &opened[1]] }
    }

    pub fn part(&self, part: &Part<'a, K>) -> Self {
        let [left, right] = self.windows;
        Self {
            interval: part.interval,
            windows: [&left[part.window(0)], &right[part.window(1)]],
            ..*self
        }
    }

    /// Cuts it into cells of its level: each ends as soon as it has an anchor, and the last takes what is left.
    #[inline(never)]
    pub fn divide(&self) -> Vec<Part<'a, K>> {
        let mut parts: Vec<Part<'a, K>> = Vec::new();
        let (mut rest, mut next) = (self.interval, [0_usize; 2]);
        while let Some((side, anchor)) = self.first_anchor(rest, next) {
            let interval = Interval { high: self.windows[side][anchor].interval().high, ..rest };
            let mut windows = [0..0, 0..0];
            windows[side] = next[side] as u32..anchor as u32 + 1;
            next[side] = anchor + 1;
            let other = window::advance(self.windows[1 - side], &mut next[1 - side], interval);
            windows[1 - side] = other.start as u32..other.end as u32;
            parts.push(Part { interval, windows });
            if !interval.ends_before(rest) {
                return parts;
            }
            rest.low = interval.high;
        }
        // Only a faulty `Ord` leaves no part to extend.
        let mut last = parts.pop().unwrap_or(Part { interval: rest, windows: [0..0, 0..0] });
        last.interval.high = rest.high;
        last.windows[0].end = self.windows[0].len() as u32;
        last.windows[1].end = self.windows[1].len() as u32;
        parts.push(last);
        parts
    }

    /// The tree and the position of the anchor in `rest` that ends first. `next` are the first branches there.
    fn first_anchor(&self, rest: Interval<'a, K>, next: [usize; 2]) -> Option<(usize, usize)> {
        let candidate = |side: usize| {
            let window = self.windows[side];
            let first = window.get(next[side]).filter(|first| first.height() == self.level)?;
            let index = next[side] + usize::from(first.interval().low < rest.low);
            let interval = window.get(index)?.interval();
            (!rest.ends_before(interval)).then_some((index, interval))
        };
        match (candidate(0), candidate(1)) {
            (Some((_, left)), Some((index, right))) if right.ends_before(left) => Some((1, index)),
            (Some((index, _)), _) => Some((0, index)),
            (None, right) => Some((1, right?.0)),
        }
    }
}
