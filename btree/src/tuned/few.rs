//! A few keys against a tree that stays: insert or remove them one by one, which sets nothing up.

use std::borrow::Cow;
use std::mem;

use crate::block::BlockSize;
use crate::node::{Entry, Tree};
use crate::operation::{Roles, Rule};
use crate::tree::{Offer, Path};
use crate::unwind::keep_first;

/// So many single changes cost less than a sweep, even if each copies its path.
const FEW: usize = 16;
/// In place, any number do whose tree is so many times smaller.
const SPARSE: usize = 128;

#[inline]
pub(super) fn suits<K, V, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> bool {
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (small, large) = roles.turn(left, right);
    roles.keeps_large
        && !rule.combines_nothing()
        && match small.len() {
            ..=FEW => small.len() <= large.len() / 4 || large.is_unique(),
            len => len <= large.len() / SPARSE && !large.outgrows_cache() && large.is_unique(),
        }
}

/// The result of a rule that it [`suits`].
#[inline(never)]
pub(super) fn one_by_one<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    let roles = Roles::new(rule.operation, left.len(), right.len());
    let (mut small, mut large) = roles.turn(left, right);
    if const { mem::needs_drop::<Entry<K, V>>() } && small.is_unique() {
        while let Some((key, value)) = small.pop_first() {
            apply(rule, roles, (Cow::Owned(key), Cow::Owned(value)), &mut large);
        }
    } else {
        apply_all(rule, roles, &small, &mut large);
    }
    keep_first(large, small)
}

/// A walk of its own, as a [`Tree::scan`] would be several more functions to compile for each kind of tree.
fn apply_all<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    roles: Roles,
    small: &Tree<K, V, B>,
    large: &mut Tree<K, V, B>,
) {
    let node = small.root();
    for index in 0..node.len() + 1 {
        if let Some(child) = node.children.get(index) {
            apply_all(rule, roles, child, large);
        }
        if let Some((key, value)) = node.get(index) {
            apply(rule, roles, (Cow::Borrowed(key), Cow::Borrowed(value)), large);
        }
    }
}

#[inline(never)]
fn apply<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    roles: Roles,
    entry: Offer<'_, K, V>,
    large: &mut Tree<K, V, B>,
) {
    debug_assert!(roles.keeps_large && !rule.combines_nothing());
    let operation = rule.operation;
    let (keeps_small, _) = roles.turn(operation.keeps_left(), operation.keeps_right());
    if !operation.keeps_shared() && (large.remove::<K>(&entry.0).is_some() || !keeps_small) {
        return;
    }
    if let Err((path, entry)) = large.try_insert(entry) {
        settle(rule, roles, entry, large, path);
    }
}

/// Keeps what the rule wants of an entry and of the one with its key, to which `path` leads.
#[inline(never)]
fn settle<K: Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    roles: Roles,
    (key, value): Offer<'_, K, V>,
    large: &mut Tree<K, V, B>,
    path: Path,
) {
    let value = match rule.combiner {
        Some(_) if rule.updates && roles.left_is_small => {
            // The stored value stays, under the new key.
            let mut entry = (key.into_owned(), value.into_owned());
            large.swap_at(path, &mut entry);
            return mem::swap(large.at_mut(path).1, &mut entry.1);
        }
        Some(_) if rule.updates => value,
        Some(combine) if const { size_of::<V>() > 0 } => {
            let ((shared, left), (_, right)) = roles.turn((&*key, &*value), large.at(path));
            Cow::Owned(combine(shared, left, right))
        }
        // A shared key keeps its entry on the left.
        _ if roles.left_is_small && !rule.suits_kernel() => value,
        _ => return,
    };
    match roles.left_is_small {
        true => large.swap_at(path, &mut (key.into_owned(), value.into_owned())),
        false => *large.at_mut(path).1 = value.into_owned(),
    }
}
