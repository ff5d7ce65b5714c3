//! The bottom of the recursions: inputs that one task merges in O(log_B n) transfers, which every span allows.

use bway_runtime::meter::Switch;

use crate::block::BlockSize;
use crate::node::Tree;
use crate::operation::{Data, Rule};
use crate::phase::MERGE;
use crate::tuned::sweep;

/// So many keys touch that many paths of any other tree.
pub(super) const FEW_KEYS: usize = 8;
/// So many leaves for each level of the whole operation's taller input.
const LEAVES_A_LEVEL: usize = 16;

/// The most keys of two inputs that are merged directly, however they interleave.
#[derive(Clone, Copy)]
pub(crate) struct Grain(pub usize);

impl Grain {
    pub fn of<K, V, B: BlockSize>(left: &Tree<K, V, B>, right: &Tree<K, V, B>) -> Self {
        Self(LEAVES_A_LEVEL * left.height().max(right.height()) * Tree::<K, V, B>::capacity(1))
    }

    pub fn covers(self, left_len: usize, right_len: usize) -> bool {
        left_len.min(right_len) <= FEW_KEYS || left_len + right_len <= self.0
    }
}

/// It reads only the subtrees of each input that the other has keys in.
#[inline(never)]
pub(super) fn merge<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    B::Switch::phase(MERGE, || sweep(rule, left.clone(), right.clone()))
}
