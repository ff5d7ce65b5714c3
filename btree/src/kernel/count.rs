//! Counting the keys that two runs share, once for every instruction set.

use super::integer::Integer;
use super::simd::{Double, Mask, Simd, first_lanes};

/// From this ratio of lengths on, the keys of the shorter run are taken singly.
const SPARSE: usize = 8;

#[inline(always)]
pub(super) fn count<'a, T: Integer, S: Simd<T>>(
    simd: S,
    mut xs: &'a [T],
    mut ys: &'a [T],
) -> usize {
    let mut count: usize = 0;
    if xs.len().max(ys.len()) < SPARSE * xs.len().min(ys.len()) {
        // All pairs of two windows, and then the one that ends first moves on.
        while xs.len() >= S::LANES && ys.len() >= S::LANES {
            let (window, mut shared): (_, Mask) = (simd.load(xs), 0);
            for &key in &ys[..S::LANES] {
                shared |= simd.equal(window, simd.splat(key));
            }
            count += shared.count_ones() as usize;
            let (x, y) = (xs[S::LANES - 1], ys[S::LANES - 1]);
            (xs, ys) =
                (&xs[usize::from(x <= y) * S::LANES..], &ys[usize::from(y <= x) * S::LANES..]);
        }
    }
    let (few, many) = if xs.len() < ys.len() { (xs, ys) } else { (ys, xs) };
    count + singly(Double(simd), few, many)
}

#[inline(always)]
fn singly<T: Integer, S: Simd<T>>(simd: S, few: &[T], many: &[T]) -> usize {
    let mut count: usize = 0;
    let Some(last) = many.len().checked_sub(S::LANES) else {
        let (window, real) = (simd.load_padded(many), first_lanes(many.len()));
        for &key in few {
            count += usize::from(simd.equal(window, simd.splat(key)) & real != 0);
        }
        return count;
    };
    // The searches do not depend on each other, so they overlap.
    for &key in few {
        let (mut start, mut len) = (0_usize, many.len());
        while len > S::LANES {
            let half = len / 2;
            start = std::hint::select_unpredictable(many[start + half] <= key, start + half, start);
            len -= half;
        }
        count += usize::from(simd.equal(simd.load(&many[start.min(last)..]), simd.splat(key)) != 0);
    }
    count
}
