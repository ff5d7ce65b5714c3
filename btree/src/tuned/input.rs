//! One input of a sweep: a cursor, and what becomes of the things that it passes.

use super::builder::Builder;
use crate::block::BlockSize;
use crate::memory::{is_indirect, prefetch_pointees};
use crate::node::{Cursor, Head, Tree};

/// How many leaves ahead to prefetch. A miss takes about as long as merging one.
const LOOK_AHEAD: usize = 2;

pub(super) struct Input<K, V, B: BlockSize> {
    pub cursor: Cursor<K, V, B>,
    /// Whether keys that only this input has go to the result.
    pub kept: bool,
    /// Whether it outgrows the cache.
    pub is_large: bool,
    /// Half the number of its keys that there are for each of the other input's.
    spacing: usize,
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Input<K, V, B> {
    pub fn new(tree: Tree<K, V, B>, kept: bool, other_len: usize) -> Self {
        let (spacing, is_large) = (tree.len() / (2 * other_len + 1), tree.outgrows_cache());
        Self { cursor: Cursor::new(tree), kept, is_large, spacing }
    }

    #[inline(never)]
    pub fn open(&mut self) {
        let children = self.cursor.rest().children;
        // The other input is likely to have a key in each subtree of this size.
        let is_streaming = children[0].len() >= self.spacing;
        match children[0].height() {
            1 if is_streaming => {
                let beyond = self.cursor.next_at(2).filter(|_| children.len() <= LOOK_AHEAD);
                let beyond = beyond.map_or(&[][..], |uncle| uncle.root().children);
                let ahead =
                    |by: usize| children.get(by).or_else(|| beyond.get(by - children.len()));
                if let Some(leaf) = ahead(LOOK_AHEAD) {
                    leaf.prefetch();
                    leaf.prefetch_values();
                }
                if const { is_indirect::<K>() }
                    && let Some(leaf) = ahead(1)
                {
                    prefetch_pointees(leaf.root().keys);
                }
            }
            _ => {
                children[0].prefetch();
                children.get(1).filter(|_| is_streaming).inspect(|next| next.prefetch());
                if const { is_indirect::<K>() } && is_streaming {
                    prefetch_pointees(children[0].root().keys);
                }
            }
        }
        self.cursor.open();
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
            (Some(bound), Some(first)) if bound.cmp(first).is_lt() => {
                self.open();
                return 0;
            }
            (Some(bound), _) => node.rank(bound),
            (None, _) => node.len(),
        };
        let next_key = node.keys.get(entries).or_else(|| self.cursor.key_beyond());
        let one_more = bound.is_none_or(|bound| next_key.is_some_and(|key| key.cmp(bound).is_le()));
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
    fn keep_subtrees(
        &mut self,
        height: usize,
        (children, entries): (usize, usize),
        out: &mut Builder<K, V, B>,
    ) -> bool {
        out.add_subtrees(height, |run| self.cursor.take(children, entries, run))
    }

    /// Both inputs are at one and the same subtree. Passes it, or if the result refuses it, opens it.
    #[inline(never)]
    pub fn pass_shared(
        &mut self,
        other: &mut Self,
        height: usize,
        kept: bool,
        out: &mut Builder<K, V, B>,
    ) {
        if !kept {
            self.cursor.skip(1, 0);
        } else if !self.keep_subtrees(height, (1, 0), out) {
            self.open();
            return other.open();
        }
        other.cursor.skip(1, 0);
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
