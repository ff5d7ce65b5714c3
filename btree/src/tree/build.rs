//! Building a tree from entries that are in order.

use std::mem;
use std::ops::Range;

use super::carry::Carry;
use super::placed::{self, Ranked};
use super::shape::{Shape, even_cuts};
use crate::block::BlockSize;
use crate::node::{Entry, Node, Run, Tree};
use crate::unwind::keep_first;

/// Keys that had to ascend strictly did not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the key at position {position} is out of order or repeated; keys must ascend strictly")]
#[non_exhaustive]
pub struct OrderError {
    /// The first of the given keys that does not fit, counted from 0.
    pub position: usize,
}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    pub fn shape() -> Shape {
        Shape([Self::capacity(1), Self::capacity(2)])
    }

    /// A tree of the next `len` entries, which must be there and in order.
    pub fn from_ascending(len: usize, entries: &mut impl Iterator<Item = Entry<K, V>>) -> Self {
        let height =
            if len <= Self::capacity(1) { len.min(1) } else { Self::shape().least_height(len) };
        Self::fill(height, len, entries)
    }

    /// Sorts on the calling thread. Of equal keys the last entry stays.
    pub fn from_entries(mut entries: Vec<Entry<K, V>>) -> Self
    where
        K: Ord,
    {
        let distinct = sort_distinct(&mut entries, Repeats::LastKey);
        let mut entries = entries.into_iter();
        keep_first(Self::from_ascending(distinct, &mut entries), entries)
    }

    #[inline(never)]
    fn fill(height: usize, len: usize, entries: &mut impl Iterator<Item = Entry<K, V>>) -> Self {
        if height == 0 {
            return Self::EMPTY;
        }
        if height == 1 {
            return Self::fill_leaf(len, entries);
        }
        let cuts = Self::shape().children(height, len);
        let first = Self::fill(height - 1, cuts.get(0).len() - 1, entries);
        Self::with_root_for(cuts.count - 1, first, |node| {
            Carry::lend(|next| {
                for index in 1..cuts.count {
                    next.take_next(entries);
                    next.right = Self::fill(height - 1, cuts.get(index).len() - 1, entries);
                    node.put(index - 1, next);
                }
            });
        })
    }

    #[inline(never)]
    fn fill_leaf(len: usize, entries: &mut impl Iterator<Item = Entry<K, V>>) -> Self {
        Self::with_root_for(len, Self::EMPTY, |leaf| {
            leaf.extend_leaf(len, |_| entries.next().expect("there are `len` entries"));
        })
    }

    /// The tree of a run that starts and ends with a child, where children have height `level`.
    pub fn from_run(mut run: Run<K, V, B>, mut level: usize) -> Self {
        while run.len() > 0 {
            let mut above = Run::new();
            level += 1;
            let cuts = even_cuts(run.len() + 1, Self::capacity(level) + 1);
            run.cut(level, true, &mut cuts.lens(), &mut above);
            run = above;
        }
        run.children.pop().unwrap_or_default()
    }
}

impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Tree<K, V, B> {
    /// A tree of `len` entries, built in parallel. `entries` gives those with any range of ranks.
    pub fn tabulate<I: Iterator<Item = Entry<K, V>>>(
        len: usize,
        entries: &(impl Fn(Range<usize>) -> I + Sync),
    ) -> Self {
        let whole = |(height, ranks): &Ranked<usize>| {
            Ok(Self::fill(*height, ranks.len(), &mut entries(ranks.clone())))
        };
        let entry = |rank: usize| entries(rank..rank + 1).next().expect("every rank has an entry");
        Self::assemble(len, &whole, &entry).expect("nothing here checks order")
    }

    /// A tree of `len` entries, whose small subtrees `whole` makes from their height and ranks.
    fn assemble(
        len: usize,
        whole: &(dyn Fn(&Ranked<usize>) -> Result<Self, OrderError> + Sync),
        entry: &(dyn Fn(usize) -> Entry<K, V> + Sync),
    ) -> Result<Self, OrderError> {
        let root = (Self::shape().least_height(len), 0..len);
        placed::fold(root, &|subtree| Self::shape().below(subtree), whole, &|subtree, results| {
            let mut children: Vec<Self> = Vec::with_capacity(results.len());
            for result in results {
                children.push(result?);
            }
            Ok(Self::parent(subtree, children, entry))
        })
    }

    fn parent(
        (height, ranks): &Ranked<usize>,
        children: Vec<Self>,
        entry: &dyn Fn(usize) -> Entry<K, V>,
    ) -> Self {
        let (mut run, mut rank) = (Run::new(), ranks.start);
        run.children = children;
        for index in 1..run.children.len() {
            rank += run.children[index - 1].len() + 1;
            run.push(entry(rank - 1));
        }
        Self::from_run(run, height - 1)
    }
}

impl<K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, B: BlockSize> Tree<K, V, B> {
    /// Clones the entries into a tree, in parallel, and checks their order as it goes.
    pub fn from_sorted(keys: &[K], values: &[V]) -> Result<Self, OrderError> {
        let source = Node { keys, values, children: &[] };
        Self::assemble(keys.len(), &|subtree| Self::copy(source, subtree), &|rank| {
            source.entry(rank)
        })
    }

    #[inline(never)]
    fn copy(source: Node<'_, K, V, B>, subtree: &Ranked<usize>) -> Result<Self, OrderError> {
        match subtree {
            (0, _) => Ok(Self::EMPTY),
            (1, ranks) => {
                // With the separators on either side, the leaves see every pair of neighbours.
                check_order(
                    source.keys,
                    ranks.start.saturating_sub(1)..source.len().min(ranks.end + 1),
                )?;
                Ok(Self::with_root_for(ranks.len(), Self::EMPTY, |leaf| {
                    leaf.extend_from(source, ranks.clone())
                }))
            }
            _ => {
                let below = Self::shape().below(subtree);
                let mut children: Vec<Self> = Vec::with_capacity(below.len());
                for child in &below {
                    children.push(Self::copy(source, child)?);
                }
                Ok(Self::parent(subtree, children, &|rank| source.entry(rank)))
            }
        }
    }
}

/// Which of some equal keys stays. It is the last one's value that does.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Repeats {
    /// As when they are collected.
    LastKey,
    /// As when they are inserted in turn.
    FirstKey,
}

/// Sorts by key, moves one entry for each key to the front, and returns how many those are.
pub(crate) fn sort_distinct<K: Ord, V>(entries: &mut [Entry<K, V>], repeats: Repeats) -> usize {
    // Equal integers with no values cannot be told apart.
    if !crate::kernel::sort(entries, false) {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
    }
    let mut distinct = 0;
    for index in 0..entries.len() {
        if let [(key, _), (next, _), ..] = &mut entries[index..]
            && K::cmp(next, key).is_eq()
        {
            if repeats == Repeats::FirstKey {
                mem::swap(key, next);
            }
        } else {
            entries.swap(distinct, index);
            distinct += 1;
        }
    }
    distinct
}

fn check_order<K: Ord>(keys: &[K], range: Range<usize>) -> Result<(), OrderError> {
    match keys[range.clone()].windows(2).position(|pair| pair[0] >= pair[1]) {
        Some(offset) => Err(OrderError { position: range.start + offset + 1 }),
        None => Ok(()),
    }
}
