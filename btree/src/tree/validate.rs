//! Checking every invariant of a tree.

use std::fmt;

use crate::block::BlockSize;
use crate::node::Tree;

/// A rule that every node keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Invariant {
    /// Keys ascend strictly, and lie between the separators around the node.
    Order,
    /// A node is at least half full, and a root is not empty. In the default tree, a quarter will do for the
    /// leaves of a set whose keys have nothing to drop.
    Fill,
    /// A child is one level below its parent.
    Height,
    /// The size that a parent records for a child is right.
    Size,
}

impl fmt::Display for Invariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Order => "has keys out of order, among themselves or with a separator above",
            Self::Fill => "has too few keys",
            Self::Height => "is not one level below its parent",
            Self::Size => "does not have the size recorded for it",
        })
    }
}

/// Which invariant fails, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the node at child path {path:?} {invariant}")]
#[non_exhaustive]
pub struct ValidationError {
    /// The rule that is broken.
    pub invariant: Invariant,
    /// The child to take at each level to reach the node. Empty for the root.
    pub path: Vec<usize>,
}

impl<K: Ord, V, B: BlockSize> Tree<K, V, B> {
    pub fn validate(&self) -> Result<(), ValidationError> {
        let min_fill = usize::from(!self.is_empty());
        self.validate_between(None, None, self.height(), min_fill)
    }

    fn validate_between(
        &self,
        lower: Option<&K>,
        upper: Option<&K>,
        height: usize,
        min_fill: usize,
    ) -> Result<(), ValidationError> {
        let node = self.root();
        let rules = [
            (Invariant::Height, self.height() == height),
            (Invariant::Fill, node.len() >= min_fill),
            (Invariant::Order, ascend_between(lower, node.keys, upper)),
            (Invariant::Size, self.len() == node.len() + node.len_of_children(0..node.len() + 1)),
        ];
        for &(invariant, holds) in &rules {
            if !holds {
                return Err(ValidationError { invariant, path: Vec::new() });
            }
        }
        for index in 0..node.children.len() {
            let (lower, upper) =
                (node.keys[..index].last().or(lower), node.keys.get(index).or(upper));
            let halvings = usize::from(Self::HALVES_COPIES && height == 2);
            let (child, min_fill) = (&node.children[index], Self::min_fill(height - 1) >> halvings);
            if let Err(mut error) = child.validate_between(lower, upper, height - 1, min_fill) {
                error.path.insert(0, index);
                return Err(error);
            }
        }
        Ok(())
    }
}

fn ascend_between<K: Ord>(lower: Option<&K>, keys: &[K], upper: Option<&K>) -> bool {
    let ascend = |a: Option<&K>, b: Option<&K>| a.zip(b).is_none_or(|(a, b)| a.cmp(b).is_lt());
    keys.is_sorted_by(|a, b| a.cmp(b).is_lt())
        && ascend(lower, keys.first())
        && ascend(keys.last(), upper)
}

#[cfg(test)]
mod tests {
    use super::Invariant::*;
    use crate::block::Keys;

    type Tree = crate::node::Tree<u32, (), Keys<4>>;

    fn leaf(keys: &[u32]) -> Tree {
        Tree::with_root(Tree::EMPTY, |leaf| {
            keys.iter().for_each(|&key| leaf.push((key, ()), Tree::EMPTY))
        })
    }

    fn branch(left: Tree, key: u32, right: Tree) -> Tree {
        Tree::with_root(left, |node| node.push((key, ()), right))
    }

    fn fault(tree: Tree) -> (super::Invariant, Vec<usize>) {
        tree.validate().map_err(|error| (error.invariant, error.path)).unwrap_err()
    }

    #[test]
    fn each_fault_is_named_and_placed() {
        assert_eq!(branch(leaf(&[1, 2]), 3, leaf(&[4, 5])).validate(), Ok(()));
        assert_eq!(fault(leaf(&[1, 1])), (Order, vec![]));
        assert_eq!(fault(leaf(&[])), (Fill, vec![]));
        assert_eq!(fault(branch(leaf(&[1, 3]), 3, leaf(&[4, 5]))), (Order, vec![0]));
        assert_eq!(fault(branch(leaf(&[1, 2]), 4, leaf(&[3, 5]))), (Order, vec![1]));
        assert_eq!(fault(branch(leaf(&[1, 2]), 3, leaf(&[4]))), (Fill, vec![1]));
        assert_eq!(fault(branch(leaf(&[1, 2]), 3, Tree::EMPTY)), (Height, vec![1]));
    }

    #[test]
    fn a_leaf_is_held_to_its_grandparents_separator() {
        let tree = |keys: std::ops::Range<u32>| {
            Tree::from_ascending(keys.len(), &mut keys.map(|key| (key, ())))
        };
        assert_eq!(branch(tree(0..14), 14, tree(15..29)).validate(), Ok(()));
        assert_eq!(fault(branch(tree(0..14), 13, tree(15..29))), (Order, vec![0, 2]));
    }

    #[test]
    fn a_wrong_size_is_noticed() {
        let mut tree = leaf(&[1, 2]);
        // A leaf counts this child, and has nowhere to keep it.
        tree.edit().push((3, ()), leaf(&[4, 5]));
        assert_eq!(fault(tree), (Size, vec![]));
    }
}
