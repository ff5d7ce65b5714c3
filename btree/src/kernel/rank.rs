//! Search within a node, once for every set of vector instructions.

use bway_runtime::meter::{Memory, Switch};

use super::integer::Integer;
use super::portable;
use super::simd::{Double, Simd};

/// How many of the ascending `keys` are less than `key`.
///
/// Seven probes pick an eighth of the keys. They do not depend on each other, so their cache misses
/// overlap, as those of a binary search cannot.
#[inline(always)]
pub(super) fn rank<M: Switch, T: Integer, S: Simd<T>>(simd: S, mut keys: &[T], key: T) -> usize {
    let simd = Double(Double(simd));
    let mut passed = 0;
    while keys.len() > 4 * S::LANES {
        let stride = (keys.len() + 1) / 8;
        let eighths: usize = (1..8)
            .map(|i| usize::from(*portable::probe::<M, T>(&keys[i * stride - 1]) < key))
            .sum();
        let (start, extra) =
            (eighths * stride, if eighths == 7 { (keys.len() + 1) % 8 } else { 0 });
        keys = &keys[start..start + stride - 1 + extra];
        passed += start;
    }
    M::touch(keys, Memory::Data);
    passed
        + less_than(simd.0, keys, key)
        + less_than(simd.0, &keys[keys.len().min(2 * S::LANES)..], key)
}

#[inline(always)]
fn less_than<T: Integer, S: Simd<T>>(simd: S, keys: &[T], key: T) -> usize {
    simd.less(simd.load_padded(keys), simd.splat(key)).count_ones() as usize
}
