//! Two-Way-Binary-Search: selecting by rank in two trees at once, along one path in each.

use std::ops::Range;

use crate::block::BlockSize;
use crate::node::{Node, Tree};

/// Some neighbouring keys of a node, with the children around them: all that can still hold the
/// answer. It has no keys only if it is empty.
struct Window<'a, K, V, B: BlockSize> {
    node: Node<'a, K, V, B>,
    keys: Range<usize>,
}

impl<'a, K, V, B: BlockSize> Window<'a, K, V, B> {
    fn new(tree: &'a Tree<K, V, B>) -> Self {
        let node = tree.root();
        Self { node, keys: 0..node.len() }
    }

    /// The middle key's position, the key, and how many of the window's entries come before it.
    #[inline(never)]
    fn middle(&self) -> Option<(usize, &'a K, usize)> {
        let Range { start, end } = self.keys;
        let index = start.midpoint(end);
        let before = || index - start + self.node.len_of_children(start..index + 1);
        (start < end).then(|| (index, self.node.key(index), before()))
    }

    fn narrow(&mut self, keys: Range<usize>) {
        match self.node.children.get(keys.start) {
            Some(child) if keys.is_empty() => *self = Self::new(child),
            _ => self.keys = keys,
        }
    }
}

/// The key with `rank` keys before it in both trees together, where a shared key counts twice.
pub(super) fn two_way_binary_search<K: Ord, V, B: BlockSize>(
    trees: [&Tree<K, V, B>; 2],
    mut rank: usize,
) -> Option<&K> {
    let (mut first, mut second) = (Window::new(trees[0]), Window::new(trees[1]));
    loop {
        let (lower, x, upper, y) = match (first.middle(), second.middle()) {
            (Some(x), Some(y)) if x.1 <= y.1 => (&mut first, x, &mut second, y),
            (Some(x), Some(y)) => (&mut second, y, &mut first, x),
            (Some(_), None) => return select(first, rank),
            (None, _) => return select(second, rank),
        };
        let ((i, _, before_x), (j, _, before_y)) = (x, y);
        if rank > before_x + before_y {
            rank -= before_x + 1;
            lower.narrow(i + 1..lower.keys.end);
        } else {
            upper.narrow(upper.keys.start..j);
        }
    }
}

#[inline(never)]
fn select<'a, K, V, B: BlockSize>(
    mut window: Window<'a, K, V, B>,
    mut rank: usize,
) -> Option<&'a K> {
    loop {
        let (index, key, before) = window.middle()?;
        match rank.checked_sub(before) {
            None => window.narrow(window.keys.start..index),
            Some(0) => return Some(key),
            Some(beyond) => {
                rank = beyond - 1;
                window.narrow(index + 1..window.keys.end);
            }
        }
    }
}
