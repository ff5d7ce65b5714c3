//! Leaking nothing when a user's `Drop` panics.

/// Drops `dropped`, and returns `kept`.
///
/// Rust leaks a function's result if dropping one of its locals then panics. So a function that returns entries, and
/// has others left over, ends with this.
#[inline(always)]
pub(crate) fn keep_first<T, U>(kept: T, dropped: U) -> T {
    drop(dropped);
    kept
}
