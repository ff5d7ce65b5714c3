//! Telling types apart.

/// `typeid` ignores lifetimes, which is exact for integers, and of no concern to a string's bytes.
#[inline(always)]
pub(super) fn same<A: ?Sized, B: ?Sized>() -> bool {
    typeid::of::<A>() == typeid::of::<B>()
}
