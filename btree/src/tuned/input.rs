//! One input of a sweep: a cursor, and what becomes of the things that it passes.

use super::builder::Builder;
use crate::block::BlockSize;
use crate::node::{Cursor, Head, Tree};

/// How many leaves ahead to prefetch. A miss takes about as long as merging one.
const LOOK_AHEAD: usize = 2;

pub(super) struct Input<K, V, B: BlockSize> {
    pub cursor: Cursor<K, V, B>,
    /// Whether keys that only this input has go to the result.
    pub kept: bool,
    /// Whether the other input has enough keys to reach most of this one's leaves.
    dense: bool,
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Input<K, V, B> {
    pub fn new(tree: Tree<K, V, B>, kept: bool, other_len: usize) -> Self {
        let dense = other_len >= tree.len() / Tree::<K, V, B>::capacity(1);
        Self { cursor: Cursor::new(tree), kept, dense }
    }

    #[inline(never)]
    pub fn open(&mut self) {
        let children = self.cursor.rest().children;
        let is_streaming = self.dense && children[0].height() == 1;
        if let Some(next) = children.get(if is_streaming { LOOK_AHEAD } else { 0 }) {
            next.prefetch();
        }
        let is_above_leaves = self.dense && children[0].height() == 2;
        self.cursor.open();
        if is_above_leaves {
            let leaves = self.cursor.rest().children;
            for leaf in &leaves[..LOOK_AHEAD.min(leaves.len())] {
                leaf.prefetch();
            }
        }
    }

    /// Passes `count` entries.
    pub fn pass_entries(&mut self, count: usize, kept: bool, out: &mut Builder<K, V, B>) {
        if kept {
            out.add_entries(|run| self.cursor.take(0, count, run));
        } else {
            self.cursor.skip(0, count);
        }
    }

    /// Passes the next subtrees of one node that lie wholly before `bound`, with their separators.
    /// If it cannot pass even one, it opens the first. Returns how many it need not have opened.
    #[inline(never)]
    pub fn pass_subtrees(&mut self, bound: Option<&K>, out: &mut Builder<K, V, B>) -> usize {
        let node = self.cursor.rest();
        let entries = match (bound, node.keys.first()) {
            (Some(bound), Some(first)) if bound < first => {
                self.open();
                return 0;
            }
            (Some(bound), _) => node.rank(bound),
            (None, _) => node.len(),
        };
        let next_key = node.keys.get(entries).or_else(|| self.cursor.key_beyond());
        let one_more = bound.is_none_or(|bound| next_key.is_some_and(|key| key <= bound));
        let (children, height) = (entries + usize::from(one_more), node.children[0].height());
        if children == 0 {
            self.open();
        } else if !self.kept {
            self.cursor.skip(children, entries);
        } else if !self.keep_subtrees(height, (children, entries), out) {
            self.open();
        }
        children
    }

    /// Passes so many subtrees of `height` and separators into the result, unless it refuses them.
    #[inline(never)]
    pub fn keep_subtrees(
        &mut self,
        height: usize,
        (children, entries): (usize, usize),
        out: &mut Builder<K, V, B>,
    ) -> bool {
        out.add_subtrees(height, |run| self.cursor.take(children, entries, run))
    }

    /// Passes all that is left, once the other input has ended.
    #[inline(never)]
    pub fn pass_rest(&mut self, out: &mut Builder<K, V, B>) {
        while self.kept {
            match self.cursor.head() {
                Head::Subtree(_) => _ = self.pass_subtrees(None, out),
                Head::Entries(keys) => self.pass_entries(keys.len(), true, out),
                Head::End => break,
            }
        }
    }
}
