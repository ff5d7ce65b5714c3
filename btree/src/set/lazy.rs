//! The set operations as std has them: lazy iterators that borrow from both sets.

use std::cmp::Ordering;
use std::iter::FusedIterator;
use std::{fmt, mem};

use super::{Iter, Set};
use crate::block::{BlockSize, DefaultBlock};
use crate::operation::{Operation, Roles};

/// From this ratio of sizes on, searching for each key beats stepping through both sets.
const LOPSIDED: usize = 16;

enum Lazy<'a, K, B: BlockSize> {
    /// The result is a range of one set.
    Known(Iter<'a, K, B>),
    /// The keys of the smaller set, and the larger.
    Searches(Iter<'a, K, B>, &'a Set<K, B>, Roles),
    Steps([Side<'a, K, B>; 2]),
}

/// What is left of a set. `Peekable` would make it invariant in `'a` and `K`.
struct Side<'a, K, B: BlockSize> {
    head: Option<&'a K>,
    tail: Iter<'a, K, B>,
}

impl<'a, K, B: BlockSize> Side<'a, K, B> {
    fn new(set: &'a Set<K, B>) -> Self {
        let mut tail = set.iter();
        Self { head: tail.next(), tail }
    }

    #[inline(always)]
    fn next_if(&mut self, is_next: bool) -> Option<&'a K> {
        if is_next { mem::replace(&mut self.head, self.tail.next()) } else { None }
    }

    fn len(&self) -> usize {
        usize::from(self.head.is_some()) + self.tail.len()
    }
}

impl<'a, K: Ord, B: BlockSize> Lazy<'a, K, B> {
    fn new(operation: Operation, left: &'a Set<K, B>, right: &'a Set<K, B>) -> Self {
        if !operation.keeps_right()
            && let Some(shared) = left.map.tree.shared_if_apart(&right.map.tree)
        {
            // The shared ranks are at one end, so the others are a range too.
            let others = if shared.start == 0 { shared.end..left.len() } else { 0..shared.start };
            let ranks = if operation.keeps_left() { others } else { shared };
            return Self::Known(Iter(left.map.tree.scan_ranks(ranks)));
        }
        let roles = Roles::new(operation, left.len(), right.len());
        let (small, large) = roles.turn(left, right);
        match !roles.keeps_large && small.len() <= large.len() / LOPSIDED {
            true => Self::Searches(small.iter(), large, roles),
            false => Self::Steps([Side::new(left), Side::new(right)]),
        }
    }

    #[inline]
    fn next(&mut self, operation: Operation) -> Option<&'a K> {
        match self {
            Self::Known(keys) => keys.next(),
            Self::Searches(small, large, roles) => small.find_map(|key| {
                let (left, right) = roles.turn(Some(key), large.get(key));
                operation.keep(left, right)
            }),
            Self::Steps([left, right]) => loop {
                let order = match (left.head, right.head) {
                    (Some(x), Some(y)) => x.cmp(y),
                    (Some(_), None) if operation.keeps_left() => Ordering::Less,
                    (None, Some(_)) if operation.keeps_right() => Ordering::Greater,
                    _ => return None,
                };
                let (x, y) = (left.next_if(order.is_le()), right.next_if(order.is_ge()));
                if let Some(key) = operation.keep(x, y) {
                    return Some(key);
                }
            },
        }
    }

    fn size_hint(&self, operation: Operation) -> (usize, Option<usize>) {
        let (n, m) = match self {
            Self::Known(keys) => return keys.size_hint(),
            Self::Searches(small, ..) => return (0, Some(small.len())),
            Self::Steps([left, right]) => (left.len(), right.len()),
        };
        let (least, most) = match operation {
            Operation::Union => (n.max(m), n + m),
            Operation::Intersection => (0, n.min(m)),
            Operation::Difference => (n.saturating_sub(m), n),
            Operation::SymmetricDifference => (n.abs_diff(m), n + m),
        };
        (least, Some(most))
    }
}

impl<K, B: BlockSize> Clone for Lazy<'_, K, B> {
    fn clone(&self) -> Self {
        match self {
            Self::Known(keys) => Self::Known(keys.clone()),
            Self::Searches(small, large, roles) => Self::Searches(small.clone(), large, *roles),
            Self::Steps(sides) => Self::Steps(
                sides.each_ref().map(|it| Side { head: it.head, tail: it.tail.clone() }),
            ),
        }
    }
}

macro_rules! lazy {
    ($Name:ident, $method:ident, $eager:literal) => {
        #[doc = concat!("What [`Set::", stringify!($method), "`] returns.")]
        #[must_use = "iterators are lazy"]
        pub struct $Name<'a, K, B: BlockSize = DefaultBlock>(Lazy<'a, K, B>);

        impl<K: Ord, B: BlockSize> Set<K, B> {
            #[doc = concat!("The keys of [`Set::", $eager, "`], ascending, as std's `", $eager, "` gives them.")]
            /// It builds nothing, and runs on the calling thread.
            pub fn $method<'a>(&'a self, other: &'a Self) -> $Name<'a, K, B> {
                $Name(Lazy::new(Operation::$Name, self, other))
            }
        }

        impl<'a, K: Ord, B: BlockSize> Iterator for $Name<'a, K, B> {
            type Item = &'a K;

            #[inline]
            fn next(&mut self) -> Option<&'a K> {
                self.0.next(Operation::$Name)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint(Operation::$Name)
            }

            fn min(mut self) -> Option<&'a K> {
                self.next()
            }
        }

        impl<K: Ord, B: BlockSize> FusedIterator for $Name<'_, K, B> {}

        impl<K, B: BlockSize> Clone for $Name<'_, K, B> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<K, B: BlockSize> fmt::Debug for $Name<'_, K, B> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Name)).finish_non_exhaustive()
            }
        }
    };
}

lazy!(Union, union_iter, "union");
lazy!(Intersection, intersection_iter, "intersection");
lazy!(Difference, difference_iter, "difference");
lazy!(SymmetricDifference, symmetric_difference_iter, "symmetric_difference");
