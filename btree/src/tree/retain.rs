//! Asking a predicate about each entry in turn, and removing those that it picks.
//!
//! A map's predicate may change the values, so it sees a copy of a shared node. If it leaves all their
//! bytes as they were, the copy goes and the node stays shared. A clone of a value that owns memory, as a
//! `String` does, never has the same bytes.

use std::mem;
use std::ops::Range;

use super::walk::{Owned, Walk};
use crate::block::BlockSize;
use crate::memory::are_identical;
use crate::node::{Entry, Tree};

/// What a predicate says of an entry. A node that is to lose one keeps its copy.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    Stays,
    GoesLater,
    GoesNow,
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// The rank of the first entry in `ranks` that goes now.
    pub fn position_mut(
        &mut self,
        ranks: Range<usize>,
        fate: &mut impl FnMut(&K, &mut V) -> Fate,
    ) -> Option<usize> {
        if ranks.is_empty() {
            return None;
        }
        let mut shared = (!self.is_unique()).then(|| self.clone());
        let (keys, values, children) = self.edit().into_parts();
        let mut start: usize = 0;
        for index in if children.is_empty() { ranks.clone() } else { 0..children.len() } {
            let (mut rank, mut found) = (index, None);
            if let Some(child) = children.get_mut(index) {
                rank = start + child.len();
                let within =
                    ranks.start.clamp(start, rank) - start..ranks.end.clamp(start, rank) - start;
                found = child.position_mut(within, fate).map(|within| start + within);
                start = rank + 1;
            }
            if found.is_none() && ranks.contains(&rank) {
                let fate = fate(&keys[index], &mut values[index]);
                shared.take_if(|_| fate != Fate::Stays);
                found = (fate == Fate::GoesNow).then_some(rank);
            }
            if found.is_some() {
                return found;
            }
        }
        if let Some(shared) = shared.filter(|shared| self.is_copy_of(shared)) {
            *self = shared;
        }
        None
    }

    /// Given that the keys are the same.
    fn is_copy_of(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.root(), other.root());
        are_identical(ours.values, theirs.values)
            && ours.children.iter().map(Self::address).eq(theirs.children.iter().map(Self::address))
    }

    /// Removes the entry of a rank that was `found` in `ranks`, and leaves there those after it.
    pub fn extract(
        &mut self,
        ranks: &mut Range<usize>,
        found: Option<usize>,
    ) -> Option<Entry<K, V>> {
        ranks.start = found.unwrap_or(ranks.end);
        ranks.next_back()?;
        self.remove_at(self.path_at(ranks.start)?)
    }

    /// Removes the entries whose verdict is false. If they are many and a clone panics, the tree is
    /// left empty.
    pub fn retain(&mut self, verdicts: &[bool]) {
        let kept = verdicts.iter().filter(|&&keep| keep).count();
        // A removal costs about as much as moving this many entries to a new tree.
        if (verdicts.len() - kept) * 32 > verdicts.len() {
            let entries: Owned<K, V, B> = Walk::new(mem::take(self), 0..verdicts.len());
            *self = Self::from_ascending(
                kept,
                &mut entries.zip(verdicts).filter_map(|(entry, keep)| keep.then_some(entry)),
            );
            return;
        }
        for rank in (0..verdicts.len()).rev().filter(|&rank| !verdicts[rank]) {
            self.path_at(rank).and_then(|path| self.remove_at(path));
        }
    }
}
