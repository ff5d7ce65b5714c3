//! The algorithms of Goodrich, Gu, Kitagawa and Sun, *Parallel Joinable B-Trees in the Fork-Join
//! I/O Model* (ISAAC 2025). They have its shape and its bounds. `docs/algorithms.md` lists where they depart from
//! its pseudocode: to run at all, and to keep the constants down.
//!
//! They are here to be studied: the operators of [`Set`](crate::Set) give the same sets sooner. They fork wherever
//! their span asks for it, however little time a task takes, and change no input.
//!
//! ```
//! use bway_btree::{Keys, Metered, Set, paper, phase};
//!
//! type Keyed = Set<u64, Metered<Keys<16>>>;
//! let a: Keyed = (0..100_000).map(|i| 2 * i).collect();
//! let b: Keyed = (0..1000).map(|i| 201 * i).collect();
//! let (union, report) = Keyed::meter(a.len() + b.len()).run(|| paper::union(&a, &b));
//! assert_eq!(union, &a | &b);
//! println!("I/O work {}, I/O span {}", report.work, report.span);
//! println!("of which joining: {:?}", report.phase(phase::JOIN));
//! ```

mod wide_gather;

mod chain;
mod direct;
mod divide_node;
mod spines;
mod two_way_binary_search;

mod b_way_join;
mod join_with_tall;

mod b_way_join_fast;
mod multi_split;
mod pairs;
mod splitters;

mod multi_join;

mod union;

mod collection;
mod plain_union;
mod primitives;

pub use primitives::{
    JoinError, b_way_join, b_way_join_fast, multi_join, multi_split, thread_split,
    two_way_binary_search,
};

use crate::block::BlockSize;
use crate::map::Map;
use crate::operation::{Operation, Rule};
pub use collection::Collection;

// What the descent builds on.
pub(crate) use b_way_join::b_way_join as join_plainly;
pub(crate) use chain::{Chain, Link, TreeLink, arity, cloned, parent};
pub(crate) use collection::apply;
pub(crate) use direct::Grain;
pub(crate) use union::combine;
pub(crate) use wide_gather::{Locker, WideGather};

macro_rules! operations {
    ($combine:path: $($(#[$doc:meta])* $name:ident $operation:ident;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name<C: Collection>(a: &C, b: &C) -> C {
            apply($combine, Operation::$operation.into(), a, b)
        }
    )*};
}

macro_rules! with_combiner {
    ($($(#[$doc:meta])* $name:ident $operation:ident;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name<K, V, B>(a: &Map<K, V, B>, b: &Map<K, V, B>, combine: impl Fn(&K, &V, &V) -> V + Sync) -> Map<K, V, B>
        where
            K: Ord + Clone + Send + Sync,
            V: Clone + Send + Sync,
            B: BlockSize,
        {
            apply(union::combine, Rule::new(Operation::$operation, Some(&combine)), a, b)
        }
    )*};
}

with_combiner! {
    /// [`Map::union_with`], by the paper's Union.
    union_with Union;
    /// [`Map::intersection_with`], by the paper's Intersection.
    intersection_with Intersection;
}

operations! { union::combine:
    /// Union: the keys in either. For sizes m ≤ n it takes O(m (1 + log_B(n/m))) I/O work and
    /// O(log_B m · log₂ log_B n + log_B n) I/O span.
    union Union;
    /// Intersection: the keys in both, within the bounds of [`union`].
    intersection Intersection;
    /// Difference: the keys in `a` and not in `b`, within the bounds of [`union`].
    difference Difference;
    /// The keys in one but not both. The paper leaves it out; it is the same recursion.
    symmetric_difference SymmetricDifference;
}

operations! { union::work_inefficient:
    /// Work-Inefficient-Union as published, in which every key of the smaller tree is a splitter: O(m log_B n) work.
    work_inefficient_union Union;
}

/// The baseline on the plain B-way join and split, whose span is O(log_B n · log_B m).
pub mod plain {
    use super::{Collection, Operation, apply, plain_union};

    operations! { plain_union::combine:
        /// The keys in either.
        union Union;
        /// The keys in both.
        intersection Intersection;
        /// The keys in `a` and not in `b`.
        difference Difference;
        /// The keys in one but not both.
        symmetric_difference SymmetricDifference;
    }
}
