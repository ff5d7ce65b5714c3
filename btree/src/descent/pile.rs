//! Entries that lie scattered in a tree of tasks, and building a tree of them.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::leaves;
use super::tasks::{Nested, each};
use crate::block::{BlockSize, Scratch, written};
use crate::node::{Entry, Run, Tree};
use crate::operation::Data;
use crate::paper::{TreeLink, WideGather, parent};
use crate::phase::JOIN;

/// A task reads so many piles of entries itself.
const FEW: usize = 4;

pub(super) enum Pile<K, V, B: BlockSize> {
    /// Of one leaf.
    Entries(Scratch<Entry<K, V>, B>),
    /// Two to B + 1, none of them empty, and the number of their entries.
    Piles(Scratch<Self, B>, usize),
}

impl<K: Data, V: Data, B: BlockSize> Pile<K, V, B> {
    pub fn of_entries(run: Run<K, V, B>) -> Self {
        Self::Entries(written(run.into_entries().collect()))
    }

    /// None of them is empty.
    pub fn of_piles(mut piles: Vec<Self>) -> Self {
        if piles.len() <= 1 {
            return piles.pop().unwrap_or(Self::Entries(Vec::new().into()));
        }
        let mut len: usize = 0;
        for pile in &piles {
            len += pile.len();
        }
        Self::Piles(written(piles), len)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Entries(entries) => entries.len(),
            Self::Piles(_, len) => *len,
        }
    }

    /// A tree of the shape that a bulk build gives.
    pub fn into_tree(self) -> Tree<K, V, B> {
        B::Switch::phase(JOIN, || {
            let tree = match Tree::<K, V, B>::shape().least_height(self.len()) {
                0 => Tree::EMPTY,
                height => self.build(height, 0..self.len() + 1).tree,
            };
            self.free();
            tree
        })
    }

    /// A subtree, and its separator, of the entries with these ranks. The last tree's go one beyond the end.
    #[inline(never)]
    fn build(&self, height: usize, ranks: Range<usize>) -> TreeLink<K, V, B> {
        let (piles, mut links) = (self.meeting(ranks.clone()), Vec::<TreeLink<K, V, B>>::new());
        if let [(pile, ref within)] = piles[..] {
            return pile.build(height, within.start..within.start + ranks.len());
        }
        if height == 1 {
            let mut entries = Run::new();
            entries.keys.reserve(ranks.len());
            entries.values.reserve(ranks.len());
            self.collect(ranks.clone(), &mut entries);
            let fenced = entries.len() == ranks.len();
            leaves::cut(entries, fenced, 1, &mut links);
            return links.remove(0);
        }
        let cuts = Tree::<K, V, B>::shape().children(height, ranks.len() - 1);
        let child = |part: &Range<usize>| {
            self.build(height - 1, ranks.start + part.start..ranks.start + part.end)
        };
        parent(
            cuts.count,
            &mut each::<B::Switch, _, _>(cuts.iter().collect(), false, &child).into_iter(),
        )
    }

    /// Appends clones of the entries with these ranks, which are no more than a leaf and its separator hold.
    #[inline(never)]
    fn collect(&self, ranks: Range<usize>, run: &mut Run<K, V, B>) {
        if let Self::Entries(entries) = self {
            let entries = entries.read(ranks.start..ranks.end.min(entries.len()));
            run.keys.extend(entries.iter().map(|entry| entry.0.clone()));
            run.values.extend(entries.iter().map(|entry| entry.1.clone()));
            return;
        }
        let piles = self.meeting(ranks.clone());
        if piles.len() == 1 || piles.len() <= FEW && piles.iter().all(|(pile, _)| pile.is_flat()) {
            return piles.into_iter().for_each(|(pile, ranks)| pile.collect(ranks, run));
        }
        let mut entries: WideGather<(&Self, Range<usize>), _> =
            WideGather::with_capacity(ranks.len());
        for (pile, ranks) in piles {
            entries.reserve((pile, ranks.clone()), ranks.len());
        }
        run.extend(entries.run::<B::Switch>(1, &|(pile, ranks), room| {
            if let Self::Entries(entries) = pile {
                return room.fill(entries.read(ranks).iter().cloned());
            }
            let mut own = Run::new();
            pile.collect(ranks, &mut own);
            room.fill(own.into_entries());
        }));
    }

    /// Its piles that have some of these ranks, each with those as its own.
    fn meeting(&self, ranks: Range<usize>) -> Vec<(&Self, Range<usize>)> {
        let (mut found, mut start) = (Vec::new(), 0_usize);
        let Self::Piles(piles, _) = self else { return found };
        for pile in piles.read_all() {
            let within =
                ranks.start.saturating_sub(start)..pile.len().min(ranks.end.saturating_sub(start));
            if !within.is_empty() {
                found.push((pile, within));
            }
            start += pile.len();
        }
        found
    }
}

impl<K: Data, V: Data, B: BlockSize> Nested<B::Switch> for Pile<K, V, B> {
    fn is_flat(&self) -> bool {
        matches!(self, Self::Entries(_))
    }

    fn into_parts(self) -> Option<Scratch<Self, B>> {
        if let Self::Piles(piles, _) = self { Some(piles) } else { None }
    }
}
