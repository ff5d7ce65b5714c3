//! The few vector operations that the kernels are written in.

use std::mem::MaybeUninit;

use super::integer::Integer;

/// One bit for each lane, the first lane's lowest.
pub(super) type Mask = u64;

/// The mask of the first `count` lanes.
#[inline(always)]
pub(super) fn first_lanes(count: usize) -> Mask {
    (1 << count) - 1
}

/// An instruction set at work on keys of type `T`. A value of it proves that the CPU has the set.
///
/// Every method is `#[inline(always)]`, so that it takes on its caller's target features.
pub(super) trait Simd<T: Integer>: Copy {
    type Vector: Copy;
    const LANES: usize;

    fn splat(self, key: T) -> Self::Vector;
    /// The first `LANES` keys, which must be there.
    fn load(self, keys: &[T]) -> Self::Vector;
    /// The first `LANES` keys, with the largest key in the lanes that `keys` is too short for.
    fn load_padded(self, keys: &[T]) -> Self::Vector;
    /// Writes the lanes of `mask` side by side and returns their number. It needs room for all.
    fn store(self, vector: Self::Vector, mask: Mask, out: &mut [MaybeUninit<T>]) -> usize;

    fn less(self, a: Self::Vector, b: Self::Vector) -> Mask;
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn reverse(self, vector: Self::Vector) -> Self::Vector;
    /// Sorts lanes that rise and then fall, or are a rotation of such.
    fn sort_bitonic(self, vector: Self::Vector) -> Self::Vector;
    /// Each lane's predecessor, where `vector` follows `before`.
    fn predecessors(self, before: Self::Vector, vector: Self::Vector) -> Self::Vector;

    /// Lanes that count up from `first`.
    #[inline(always)]
    fn count_from(self, first: T) -> Self::Vector {
        let mut lanes: [T; 16] = [first; 16];
        for (lane, key) in lanes[..Self::LANES].iter_mut().enumerate() {
            *key = first.plus(lane);
        }
        self.load(&lanes)
    }
}

/// Two vectors as one of twice the width. A merge step waits on the one before it, so a wider step
/// gets more done in the same wait.
#[derive(Clone, Copy)]
pub(super) struct Double<S>(pub S);

impl<T: Integer, S: Simd<T>> Simd<T> for Double<S> {
    type Vector = [S::Vector; 2];
    const LANES: usize = 2 * S::LANES;

    #[inline(always)]
    fn splat(self, key: T) -> Self::Vector {
        [self.0.splat(key); 2]
    }

    #[inline(always)]
    fn load(self, keys: &[T]) -> Self::Vector {
        [self.0.load(keys), self.0.load(&keys[S::LANES..])]
    }

    #[inline(always)]
    fn load_padded(self, keys: &[T]) -> Self::Vector {
        [self.0.load_padded(keys), self.0.load_padded(&keys[keys.len().min(S::LANES)..])]
    }

    #[inline(always)]
    fn store(self, [low, high]: Self::Vector, mask: Mask, out: &mut [MaybeUninit<T>]) -> usize {
        let written = self.0.store(low, mask & first_lanes(S::LANES), out);
        written + self.0.store(high, mask >> S::LANES, &mut out[written..])
    }

    #[inline(always)]
    fn less(self, a: Self::Vector, b: Self::Vector) -> Mask {
        self.0.less(a[0], b[0]) | self.0.less(a[1], b[1]) << S::LANES
    }

    #[inline(always)]
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask {
        self.0.equal(a[0], b[0]) | self.0.equal(a[1], b[1]) << S::LANES
    }

    #[inline(always)]
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        [self.0.min(a[0], b[0]), self.0.min(a[1], b[1])]
    }

    #[inline(always)]
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        [self.0.max(a[0], b[0]), self.0.max(a[1], b[1])]
    }

    #[inline(always)]
    fn reverse(self, [low, high]: Self::Vector) -> Self::Vector {
        [self.0.reverse(high), self.0.reverse(low)]
    }

    #[inline(always)]
    fn sort_bitonic(self, [low, high]: Self::Vector) -> Self::Vector {
        [self.0.sort_bitonic(self.0.min(low, high)), self.0.sort_bitonic(self.0.max(low, high))]
    }

    #[inline(always)]
    fn predecessors(self, before: Self::Vector, [low, high]: Self::Vector) -> Self::Vector {
        [self.0.predecessors(before[1], low), self.0.predecessors(low, high)]
    }
}
