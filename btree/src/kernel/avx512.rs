//! The vector operations in AVX-512F. Lanes are unsigned: a signed key has its top bit flipped.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use bway_runtime::meter::Switch;

use super::integer::Integer;
use super::merge::Goal;
use super::simd::{Mask, Simd, first_lanes};
use crate::memory::Prefetches;

#[target_feature(enable = "avx512f,popcnt,bmi2")]
pub(super) fn rank<M: Switch, T: Integer>(keys: &[T], key: T) -> usize {
    super::rank::rank::<M, T, _>(Avx512, keys, key)
}

#[target_feature(enable = "avx512f,popcnt,bmi2")]
pub(super) fn merge<T: Integer>(
    goal: Goal,
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
    prefetches: Prefetches<'_>,
) -> usize {
    super::merge::merge(Avx512, goal, left, right, out, prefetches)
}

#[target_feature(enable = "avx512f,popcnt,bmi2")]
pub(super) fn count<T: Integer>(left: &[T], right: &[T]) -> usize {
    super::count::count(Avx512, left, right)
}

/// Made only by the functions above, which run only where the CPU has AVX-512F.
#[derive(Clone, Copy)]
struct Avx512;

/// Picks the expression for the width of `T`. Both work on registers alone.
macro_rules! by_width {
    ($wide:expr, $narrow:expr $(,)?) => {
        // SAFETY: the method's `self` proves that the CPU has the instructions.
        unsafe { if T::WIDE { $wide } else { $narrow } }
    };
}

impl Avx512 {
    /// Turns keys into lanes, and lanes back into keys.
    #[inline(always)]
    fn flip<T: Integer>(self, v: __m512i) -> __m512i {
        if !T::SIGNED {
            return v;
        }
        by_width!(
            _mm512_xor_si512(v, _mm512_set1_epi64(i64::MIN)),
            _mm512_xor_si512(v, _mm512_set1_epi32(i32::MIN)),
        )
    }

    /// Orders each lane with its `partner`. `upper` has the lanes that get the larger key: for wide
    /// keys, and for narrow ones.
    #[inline(always)]
    fn exchange<T: Integer>(self, v: __m512i, partner: __m512i, upper: [u16; 2]) -> __m512i {
        by_width!(
            _mm512_mask_max_epu64(_mm512_min_epu64(v, partner), upper[0] as u8, v, partner),
            _mm512_mask_max_epu32(_mm512_min_epu32(v, partner), upper[1], v, partner),
        )
    }
}

impl<T: Integer> Simd<T> for Avx512 {
    type Vector = __m512i;
    const LANES: usize = 64 / size_of::<T>();

    #[inline(always)]
    fn splat(self, key: T) -> __m512i {
        let bits = key.bits();
        self.flip::<T>(by_width!(_mm512_set1_epi64(bits), _mm512_set1_epi32(bits as i32)))
    }

    #[inline(always)]
    fn load(self, keys: &[T]) -> __m512i {
        let keys = &keys[..<Self as Simd<T>>::LANES];
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        self.flip::<T>(unsafe { _mm512_loadu_si512(keys.as_ptr().cast()) })
    }

    #[inline(always)]
    fn load_padded(self, keys: &[T]) -> __m512i {
        let present = first_lanes(keys.len().min(<Self as Simd<T>>::LANES));
        // SAFETY: `self` proves the instructions, and only lanes inside the slice are read.
        self.flip::<T>(unsafe {
            let largest = self.flip::<T>(_mm512_set1_epi32(-1));
            if T::WIDE {
                _mm512_mask_loadu_epi64(largest, present as u8, keys.as_ptr().cast())
            } else {
                _mm512_mask_loadu_epi32(largest, present as u16, keys.as_ptr().cast())
            }
        })
    }

    #[inline(always)]
    fn store(self, v: __m512i, mask: Mask, out: &mut [MaybeUninit<T>]) -> usize {
        let (v, out) = (self.flip::<T>(v), &mut out[..<Self as Simd<T>>::LANES]);
        // Compressing straight to memory is microcoded on Zen 4, and the zeroing form has a false
        // dependency on Zen 4 and 5.
        let packed = by_width!(
            _mm512_mask_compress_epi64(v, mask as u8, v),
            _mm512_mask_compress_epi32(v, mask as u16, v),
        );
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), packed) };
        (mask & first_lanes(out.len())).count_ones() as usize
    }

    #[inline(always)]
    fn less(self, a: __m512i, b: __m512i) -> Mask {
        by_width!(_mm512_cmplt_epu64_mask(a, b).into(), _mm512_cmplt_epu32_mask(a, b).into())
    }

    #[inline(always)]
    fn equal(self, a: __m512i, b: __m512i) -> Mask {
        by_width!(_mm512_cmpeq_epu64_mask(a, b).into(), _mm512_cmpeq_epu32_mask(a, b).into())
    }

    #[inline(always)]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        by_width!(_mm512_min_epu64(a, b), _mm512_min_epu32(a, b))
    }

    #[inline(always)]
    fn max(self, a: __m512i, b: __m512i) -> __m512i {
        by_width!(_mm512_max_epu64(a, b), _mm512_max_epu32(a, b))
    }

    #[inline(always)]
    fn reverse(self, v: __m512i) -> __m512i {
        // `set` takes the last lane first.
        by_width!(
            _mm512_permutexvar_epi64(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), v),
            _mm512_permutexvar_epi32(
                _mm512_set_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
                v,
            ),
        )
    }

    #[inline(always)]
    fn sort_bitonic(self, v: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions.
        unsafe {
            // Partners are 32, 16, 8 and 4 bytes apart.
            let v = self.exchange::<T>(v, _mm512_shuffle_i64x2::<0x4E>(v, v), [0xF0, 0xFF00]);
            let v = self.exchange::<T>(v, _mm512_shuffle_i64x2::<0xB1>(v, v), [0xCC, 0xF0F0]);
            let v = self.exchange::<T>(v, _mm512_shuffle_epi32::<0x4E>(v), [0xAA, 0xCCCC]);
            if T::WIDE {
                v
            } else {
                self.exchange::<T>(v, _mm512_shuffle_epi32::<0xB1>(v), [0, 0xAAAA])
            }
        }
    }

    #[inline(always)]
    fn predecessors(self, before: __m512i, v: __m512i) -> __m512i {
        by_width!(_mm512_alignr_epi64::<7>(v, before), _mm512_alignr_epi32::<15>(v, before))
    }
}
