//! Entries that lie scattered in a tree of tasks, and building a tree of them.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::leaves;
use super::tasks::each;
use crate::block::{BlockSize, Scratch, written};
use crate::node::{Entry, Run, Tree};
use crate::operation::Data;
use crate::paper::{TreeLink, parent};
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
        Self::Entries(written(run.keys.into_iter().zip(run.values).collect()))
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
    pub fn to_tree(&self) -> Tree<K, V, B> {
        match Tree::<K, V, B>::shape().least_height(self.len()) {
            0 => Tree::EMPTY,
            height => B::Switch::phase(JOIN, || self.build(height, 0..self.len() + 1).tree),
        }
    }

    /// A subtree, and its separator, of the entries with these ranks. The last tree's go one beyond the end.
    #[inline(never)]
    fn build(&self, height: usize, ranks: Range<usize>) -> TreeLink<K, V, B> {
        let (piles, mut links) = (self.meeting(ranks.clone()), Vec::<TreeLink<K, V, B>>::new());
        if let [(pile, ref within)] = piles[..] {
            return pile.build(height, within.start..within.start + ranks.len());
        }
        if height == 1 {
            let entries = self.collect(ranks.clone());
            let fenced = entries.len() == ranks.len();
            leaves::cut(entries, fenced, &mut links);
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

    /// Clones of the entries with these ranks, which are no more than a leaf and its separator hold.
    #[inline(never)]
    fn collect(&self, ranks: Range<usize>) -> Run<K, V, B> {
        let mut run = Run::new();
        if let Self::Entries(entries) = self {
            let entries = entries.read(ranks.start..ranks.end.min(entries.len()));
            run.keys.extend(entries.iter().map(|entry| entry.0.clone()));
            run.values.extend(entries.iter().map(|entry| entry.1.clone()));
            return run;
        }
        let piles = self.meeting(ranks);
        let in_turn = piles.len() <= FEW && piles.iter().all(|it| matches!(it.0, Self::Entries(_)));
        for mut found in
            each::<B::Switch, _, _>(piles, in_turn, &|(pile, ranks)| pile.collect(ranks.clone()))
        {
            run.append(&mut found);
        }
        run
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
