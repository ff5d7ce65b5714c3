//! Set operations that go down both trees at once, and split neither.
//!
//! For sizes m ≤ n, union, intersection and difference take O(log_B n) I/O span, with
//! [one exception](difference). Their I/O work is O(P), the most nodes that the search paths of m keys can cover:
//! P = k (1 + log_B(n / kB)), where k = min(m, n / B). `docs/descent.md` has the proofs.
//!
//! The union's proof is in the paper's model. The others need a *wide Gather*, in which a task may return a run of
//! entries where the paper allows O(1) words. All leave out reference counts and freeing, which the meter's
//! [full span](bway_runtime::meter::Report::full_span) has.
//!
//! Like [`paper`], they are here to be studied, and change no input.
//!
//! ```
//! use bway_btree::{Keys, Metered, Set, descent, paper};
//!
//! type Keyed = Set<u64, Metered<Keys<16>>>;
//! let a: Keyed = (0..100_000).map(|i| 2 * i).collect();
//! let b: Keyed = (0..10_000).map(|i| 21 * i).collect();
//! let meter = Keyed::meter(a.len() + b.len());
//! let (union, ours) = meter.run(|| descent::union(&a, &b));
//! let (same, theirs) = meter.run(|| paper::union(&a, &b));
//! assert!(union == same && ours.span < theirs.span);
//! ```

mod branch;
mod tasks;

mod forest;
mod pile;
mod window;

mod cell;
mod leaves;

mod sift;
mod union;

mod prune;
mod select;

use crate::block::BlockSize;
use crate::node::Tree;
use crate::operation::{Data, Operation, Rule};
use crate::paper::{self, Collection, apply, arity};

/// The keys in either. It shares the subtrees of each that the other has no key in or near.
#[must_use]
pub fn union<C: Collection>(a: &C, b: &C) -> C {
    apply(|_, a, b| union::union(a, b), Operation::Union.into(), a, b)
}

/// The keys in both, in a tree that is built anew.
#[must_use]
pub fn intersection<C: Collection>(a: &C, b: &C) -> C {
    apply(|rule, a, b| select::select(rule.operation, a, b), Operation::Intersection.into(), a, b)
}

/// The keys in `a` and not in `b`.
///
/// It shares the subtrees of `a` that lose nothing, unless `b` all but empties subtree after subtree along one path.
/// Then it is built anew, or if `a` is over B times larger by [`paper::difference`], whose span is then added to
/// that of the attempt.
#[must_use]
pub fn difference<C: Collection>(a: &C, b: &C) -> C {
    apply(subtract, Operation::Difference.into(), a, b)
}

/// The keys in one but not both: the union of the two differences.
#[must_use]
pub fn symmetric_difference<C: Collection>(a: &C, b: &C) -> C {
    union(&difference(a, b), &difference(b, a))
}

fn subtract<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    match prune::prune(left, right) {
        Some(rest) => rest,
        None if left.len() / arity::<K, V, B>() <= right.len() => {
            select::select(rule.operation, left, right)
        }
        None => paper::combine(rule, left, right),
    }
}
