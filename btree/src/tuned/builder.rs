//! Assembling a tree from left to right, out of entries and whole subtrees.

use std::{iter, mem};

use crate::block::BlockSize;
use crate::node::{Run, Tree};
use crate::tree::even_cuts;

/// Full nodes are cut this many at a time, so that the rest of a run moves less often.
const BATCH: usize = 4;

/// The right edge of a tree that is being built.
///
/// The run at level `h` holds subtrees of height `h`, each followed by its separator; level 0 holds
/// entries alone. What is at a higher level comes earlier.
pub(super) struct Builder<K, V, B: BlockSize> {
    entries: Run<K, V, B>,
    /// Levels 1 and up.
    subtrees: Vec<Run<K, V, B>>,
    /// The level whose last subtree still lacks its separator. Then all lower levels are empty.
    waiting: Option<usize>,
    /// If only the size of the tree is wanted: how many entries have been left out of it.
    pub omitted: Option<usize>,
}

impl<K: Clone, V: Clone, B: BlockSize> Builder<K, V, B> {
    /// A builder for at most `len` entries.
    pub fn new(len: usize) -> Self {
        let mut entries = Run::new();
        let most = len.min((BATCH + 4) * Tree::<K, V, B>::capacity(1));
        entries.keys.reserve(most + 64);
        entries.values.reserve(most);
        Self { entries, subtrees: Vec::new(), waiting: None, omitted: None }
    }

    /// Lets `append` add entries.
    #[inline(always)]
    pub fn add_entries(&mut self, append: impl FnOnce(&mut Run<K, V, B>)) {
        append(&mut self.entries);
        if let Some(level) = self.waiting
            && self.entries.len() > 0
        {
            self.subtrees[level - 1].push(self.entries.pop_front());
            self.waiting = None;
        }
        match &mut self.omitted {
            Some(omitted) => *omitted += self.entries.truncate(Self::least(0)),
            None if self.entries.len() >= Self::spill_at(0) => self.spill(0),
            None => {}
        }
    }

    /// Lets `append` add subtrees of `height`, each but the last with its separator, and says so.
    ///
    /// It refuses if the last subtree has no separator yet, or if what came since is too little for
    /// a node. The caller then opens its subtree and adds the contents, which makes up the lack.
    pub fn add_subtrees(&mut self, height: usize, append: impl FnOnce(&mut Run<K, V, B>)) -> bool {
        if self.waiting.is_some() {
            return false;
        }
        for level in 0..height {
            if !self.close(level) {
                return false;
            }
        }
        let (_, run) = self.levels(height - 1);
        append(run);
        self.waiting = (run.children.len() > run.len()).then_some(height);
        self.spill(height);
        true
    }

    #[inline(never)]
    pub fn finish(mut self) -> Tree<K, V, B> {
        let mut tail = Tree::from_run(mem::replace(&mut self.entries, Run::new()), 0);
        for level in 1..=self.subtrees.len() {
            let mut run = mem::replace(&mut self.subtrees[level - 1], Run::new());
            if self.waiting == Some(level) {
                tail = Tree::from_run(run, level);
            } else if let Some(separator) = run.pop() {
                tail = Tree::join(Tree::from_run(run, level), separator, tail);
            }
        }
        tail
    }

    /// The run at `level`, and the one above it.
    fn levels(&mut self, level: usize) -> (&mut Run<K, V, B>, &mut Run<K, V, B>) {
        while self.subtrees.len() <= level {
            self.subtrees.push(Run::new());
        }
        let (below, above) = self.subtrees.split_at_mut(level);
        (below.last_mut().unwrap_or(&mut self.entries), &mut above[0])
    }

    /// The entries that a half-full node takes from `level`, its separator included.
    fn least(level: usize) -> usize {
        Tree::<K, V, B>::min_fill(level + 1) + 1
    }

    /// The same for a full node.
    fn most(level: usize) -> usize {
        Tree::<K, V, B>::capacity(level + 1) + 1
    }

    fn spill_at(level: usize) -> usize {
        BATCH * Self::most(level) + Self::least(level)
    }

    /// Cuts full nodes off a long run. Enough stays behind that the level can always be closed.
    #[inline(never)]
    fn spill(&mut self, level: usize) {
        let (run, above) = self.levels(level);
        if run.len() >= Self::spill_at(level) {
            let nodes = (run.len() - Self::least(level)) / Self::most(level);
            run.cut(level + 1, false, &mut iter::repeat_n(Self::most(level) - 1, nodes), above);
            self.spill(level + 1);
        }
    }

    /// Empties a level into nodes, unless it has something but too little.
    #[inline(never)]
    fn close(&mut self, level: usize) -> bool {
        let (run, above) = self.levels(level);
        if run.len() >= Self::least(level) {
            let cuts = even_cuts(run.len(), Self::most(level));
            run.cut(level + 1, false, &mut cuts.lens(), above);
        }
        run.len() == 0
    }
}
