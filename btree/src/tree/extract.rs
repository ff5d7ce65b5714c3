//! Asking a predicate about each entry in turn, and removing those that it picks.
//!
//! A map's predicate may change the values, so each shared node that it comes to is copied. A set's copies only the
//! nodes that lose a key.

use std::any::Any;
use std::mem;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use super::path::Path;
use super::walk::{Owned, Walk};
use crate::block::BlockSize;
use crate::node::{Bookmark, Entry, Tree};

/// A removal costs about as much as moving this many entries to a new tree.
const REMOVAL: usize = 32;
/// So many removals are done before a new tree is set up.
const FEW_REMOVALS: usize = 8;

/// A pass from left to right that removes entries. The tree is valid between any two steps, so it has nothing to
/// do when it is dropped or forgotten.
pub(crate) struct Extraction<'a, K, V, B: BlockSize> {
    /// Where the last entry was removed, unless that took a repair. The next is often in the same leaf.
    place: Bookmark<'a, K, V, B>,
    /// The way there, and then to the first entry that is yet to be passed.
    path: Path,
    /// The ranks of all that are.
    ranks: Range<usize>,
}

impl<'a, K, V, B: BlockSize> Extraction<'a, K, V, B> {
    pub fn new(tree: &'a mut Tree<K, V, B>, ranks: Range<usize>) -> Self {
        // It counts only if the root is a leaf.
        let path = Path::in_root_leaf(ranks.start);
        Self { place: Bookmark::new(tree), path, ranks }
    }

    /// How many entries are yet to be passed.
    pub fn len(&self) -> usize {
        self.ranks.len()
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Extraction<'_, K, V, B> {
    /// Removes the next entry that is `wanted`.
    #[inline]
    pub fn next(&mut self, mut wanted: impl FnMut(&K, &mut V) -> bool) -> Option<Entry<K, V>> {
        if !self.find_nearby(&mut wanted) {
            let rank = self.place.root_mut().position_mut(self.ranks.clone(), &mut wanted);
            self.go_to(rank)?;
        }
        self.remove()
    }

    /// Passes so many entries, and removes the next.
    fn remove_after(&mut self, passed: usize) -> Option<Entry<K, V>> {
        let (rank, mut count) = (self.ranks.start + passed, 0..passed);
        if !self.find_nearby(|_, _| count.next().is_none()) {
            self.go_to(Some(rank))?;
        }
        self.remove()
    }

    /// Passes the entries of the last leaf up to one that is `wanted`, and says whether there is one.
    #[inline(always)]
    fn find_nearby(&mut self, mut wanted: impl FnMut(&K, &mut V) -> bool) -> bool {
        let Some((keys, values)) = self.place.leaf() else { return false };
        let start = usize::from(self.path.leaf.0);
        let end = keys.len().min(start + self.ranks.len());
        let mut entries = keys[start..end].iter().zip(&mut values[start..end]);
        let found = entries.position(|(key, value)| wanted(key, value));
        let passed = found.unwrap_or(end - start);
        self.ranks.start += passed;
        self.path.leaf.0 += passed as u16;
        found.is_some()
    }

    /// Passes all entries before that of `rank`, or with none all that are left.
    #[inline(never)]
    fn go_to(&mut self, rank: Option<usize>) -> Option<()> {
        self.ranks.start = rank.unwrap_or(self.ranks.end);
        let path = self.place.root_mut().path_at(rank?)?;
        self.place.move_to(|height| Tree::<K, V, B>::child_on(path, height));
        self.path = path;
        Some(())
    }

    /// Removes the first entry that is yet to be passed.
    #[inline(always)]
    fn remove(&mut self) -> Option<Entry<K, V>> {
        let len = self.place.leaf().map_or(0, |(keys, _)| keys.len());
        // A root leaf may have to give memory back each time that it halves.
        let can_spare = match self.place.is_at_root() {
            true => len > 0 && !len.is_power_of_two(),
            false => len > Tree::<K, V, B>::min_fill(1),
        };
        let entry = match can_spare {
            true => Some(self.place.remove(self.path.leaf.0.into())),
            false => self.remove_and_repair(),
        };
        self.ranks.end -= 1;
        entry
    }

    #[inline(never)]
    fn remove_and_repair(&mut self) -> Option<Entry<K, V>> {
        self.place.root_mut().remove_at(self.path)
    }
}

impl<K: Clone, B: BlockSize> Extraction<'_, K, (), B> {
    /// [`Self::next`] for a predicate that changes nothing.
    #[inline]
    pub fn next_key(&mut self, mut wanted: impl FnMut(&K) -> bool) -> Option<K> {
        if !self.find_nearby(|key, ()| wanted(key)) {
            let mut keys = self.place.root_mut().scan_ranks(self.ranks.clone());
            let passed = keys.position(|(key, ())| wanted(key));
            self.go_to(passed.map(|passed| self.ranks.start + passed))?;
        }
        self.remove().map(|(key, ())| key)
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// The rank of the first entry in `ranks` that is `wanted`.
    pub fn position_mut(
        &mut self,
        mut ranks: Range<usize>,
        wanted: &mut impl FnMut(&K, &mut V) -> bool,
    ) -> Option<usize> {
        if ranks.is_empty() {
            return None;
        }
        let (keys, values, children) = self.edit().into_parts();
        if children.is_empty() {
            return ranks.find(|&index| wanted(&keys[index], &mut values[index]));
        }
        let mut start: usize = 0;
        for (index, child) in children.iter_mut().enumerate() {
            let end = start + child.len();
            if ranks.start < end && start < ranks.end {
                let within = ranks.start.saturating_sub(start)..ranks.end.min(end) - start;
                if let Some(within) = child.position_mut(within, wanted) {
                    return Some(start + within);
                }
            }
            if ranks.contains(&end) && wanted(&keys[index], &mut values[index]) {
                return Some(end);
            }
            start = end + 1;
        }
        None
    }

    /// Drops the entries whose verdict is false, in order. If one of those drops panics, all that were to stay do.
    pub fn retain(&mut self, verdicts: &[bool]) {
        let removals = verdicts.iter().filter(|&&keep| !keep).count();
        if removals > FEW_REMOVALS.max(verdicts.len() / REMOVAL) {
            return self.rebuild(verdicts.len() - removals, verdicts);
        }
        let mut pass = Extraction::new(self, 0..verdicts.len());
        for staying in verdicts.split(|&keep| !keep).take(removals) {
            pass.remove_after(staying.len());
        }
    }

    /// If cloning an entry that a snapshot shares panics, the tree is left empty.
    #[inline(never)]
    fn rebuild(&mut self, kept: usize, verdicts: &[bool]) {
        let entries: Owned<K, V, B> = Walk::new(mem::take(self), 0..verdicts.len());
        // Unwinding from here would lose both trees, so the first panic waits until the new one is in place.
        let mut first_panic: Option<Box<dyn Any + Send>> = None;
        let mut staying = entries.zip(verdicts).filter_map(|(entry, &keep)| {
            if keep {
                return Some(entry);
            }
            if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| drop(entry))) {
                first_panic.get_or_insert(payload);
            }
            None
        });
        *self = Self::from_ascending(kept, &mut staying);
        staying.for_each(drop);
        if let Some(payload) = first_panic {
            panic::resume_unwind(payload);
        }
    }
}
