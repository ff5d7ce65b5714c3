//! The rule by which a sweep is judged. `docs/algorithms.md` gives the reasons for it.
//!
//! | Test | What is compared | It fails at |
//! |---|---|---|
//! | With n | The worst ratio of cost to bound at a larger n, with that at the base size | 1.5x |
//! | With B, work and full span | The worst ratio at a larger B, with that at B = 4 | 2x |
//! | With B, span | The worst span at a larger B with that at B = 4, where n = 16 B³ | 2x |
//! | Paired | One algorithm's cost over another's on one input, at the largest n and at 2¹⁰ | 1.5x |

pub(crate) const MAX_GROWTH_WITH_N: f64 = 1.5;
/// From 4 to 64, a logarithm to the wrong base is off by up to 3.
pub(crate) const MAX_GROWTH_WITH_ARITY: f64 = 2.0;
/// The most work of the descent's union over that of the plain union, on any one input.
pub(crate) const MAX_DESCENT_OVER_PLAIN: f64 = 3.0;

/// Where growth with n is measured from. A leaf costs far less than the levels above it, so below three levels a
/// ratio is still climbing to its constant.
pub(super) fn base_size(arity: usize) -> usize {
    arity.pow(3).max(1 << 13)
}

/// Where spans are compared across B. Trees of this size have about the same height, so every bound on span is a
/// constant there.
pub(super) fn matched_size(arity: usize) -> usize {
    16 * arity.pow(3)
}

/// Pairs are run where trees are deepest, and from where every algorithm has left its base case.
pub(super) const MAX_PAIRED_ARITY: usize = 4;
pub(super) const MIN_PAIRED_SIZE: usize = 1 << 10;
