//! Peers whose fastest way is to change a copy key by key. The copy is not timed.

use std::collections::BTreeSet;

use brie_tree::nonmax::NonMaxU64;
use bway_bench::case::Operation;

use crate::race::{Lap, lap};

/// It has no set, and reserves the largest key.
pub type Brie = brie_tree::BTree<NonMaxU64, ()>;

pub trait Mutable: Clone {
    fn build(keys: &[u64]) -> Self;
    fn size(&self) -> usize;
    fn unite(&mut self, other: &Self);
    fn intersect(&mut self, other: &Self);
    fn subtract(&mut self, other: &Self);
}

/// For an intersection the copy is of the second set, which is the smaller.
pub fn in_place<S: Mutable>(operation: Operation, [a, b]: &[S; 2]) -> Lap {
    let mut copy = if operation == Operation::Intersection { b.clone() } else { a.clone() };
    let change = || {
        match operation {
            Operation::Union => copy.unite(b),
            Operation::Intersection => copy.intersect(a),
            _ => copy.subtract(b),
        }
        copy
    };
    lap(change, S::size)
}

macro_rules! like_std {
    ($($Set:ty),*) => {$(
        impl Mutable for $Set {
            fn build(keys: &[u64]) -> Self {
                keys.iter().copied().collect()
            }

            fn size(&self) -> usize {
                self.len()
            }

            fn unite(&mut self, other: &Self) {
                other.iter().for_each(|&key| _ = self.insert(key));
            }

            fn intersect(&mut self, other: &Self) {
                self.retain(|key: &u64| other.contains(key));
            }

            fn subtract(&mut self, other: &Self) {
                other.iter().for_each(|key| _ = self.remove(key));
            }
        }
    )*};
}

like_std!(BTreeSet<u64>, indexset::BTreeSet<u64>);

impl Mutable for Brie {
    fn build(keys: &[u64]) -> Self {
        keys.iter().map(|&key| (NonMaxU64::new(key).expect("no key is the largest"), ())).collect()
    }

    fn size(&self) -> usize {
        self.iter().count()
    }

    fn unite(&mut self, other: &Self) {
        other.keys().for_each(|key| _ = self.insert(key, ()));
    }

    fn intersect(&mut self, other: &Self) {
        let mut cursor = self.cursor_mut();
        while let Some(key) = cursor.key() {
            match other.get(key) {
                Some(()) => cursor.next(),
                None => _ = cursor.remove(),
            }
        }
    }

    fn subtract(&mut self, other: &Self) {
        other.keys().for_each(|key| _ = self.remove(key));
    }
}
