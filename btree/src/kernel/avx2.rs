//! The vector operations in AVX2. It compares only signed lanes, so an unsigned key has its top
//! bit flipped.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use bway_runtime::meter::Switch;

use super::integer::Integer;
use super::merge::Goal;
use super::simd::{Mask, Simd, first_lanes};
use crate::memory::Prefetches;

#[target_feature(enable = "avx2,popcnt,bmi2")]
pub(super) fn rank<M: Switch, T: Integer>(keys: &[T], key: T) -> usize {
    super::rank::rank::<M, T, _>(Avx2, keys, key)
}

#[target_feature(enable = "avx2,popcnt,bmi2")]
pub(super) fn merge<T: Integer>(
    goal: Goal,
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
    prefetches: Prefetches<'_>,
) -> usize {
    super::merge::merge(Avx2, goal, left, right, out, prefetches)
}

#[target_feature(enable = "avx2,popcnt,bmi2")]
pub(super) fn count<T: Integer>(left: &[T], right: &[T]) -> usize {
    super::count::count(Avx2, left, right)
}

/// Made only by the functions above, which run only where the CPU has AVX2.
#[derive(Clone, Copy)]
struct Avx2;

/// Picks the expression for the width of `T`. Both work on registers alone.
macro_rules! by_width {
    ($wide:expr, $narrow:expr $(,)?) => {
        // SAFETY: the method's `self` proves that the CPU has the instructions.
        unsafe { if T::WIDE { $wide } else { $narrow } }
    };
}

/// For each mask, the 32-bit words of its lanes in order, one a byte. A lane is `words` words.
const fn packings<const MASKS: usize>(words: usize) -> [u64; MASKS] {
    let mut table = [0; MASKS];
    let mut mask = 0;
    while mask < MASKS {
        let mut word = 8;
        while word > 0 {
            word -= 1;
            if mask >> (word / words) & 1 == 1 {
                table[mask] = table[mask] << 8 | word as u64;
            }
        }
        mask += 1;
    }
    table
}

static WIDE_PACKINGS: [u64; 16] = packings(2);
static NARROW_PACKINGS: [u64; 256] = packings(1);

impl Avx2 {
    /// Turns keys into lanes, and lanes back into keys.
    #[inline(always)]
    fn flip<T: Integer>(self, v: __m256i) -> __m256i {
        if T::SIGNED {
            return v;
        }
        by_width!(
            _mm256_xor_si256(v, _mm256_set1_epi64x(i64::MIN)),
            _mm256_xor_si256(v, _mm256_set1_epi32(i32::MIN)),
        )
    }

    #[inline(always)]
    fn mask<T: Integer>(self, v: __m256i) -> Mask {
        by_width!(
            _mm256_movemask_pd(_mm256_castsi256_pd(v)) as Mask,
            _mm256_movemask_ps(_mm256_castsi256_ps(v)) as Mask,
        )
    }

    /// Orders each lane with its `partner`. The 32-bit words of `UPPER` get the larger key.
    #[inline(always)]
    fn exchange<T: Integer, const UPPER: i32>(self, v: __m256i, partner: __m256i) -> __m256i {
        by_width!(
            {
                let upper =
                    _mm256_blend_epi32::<UPPER>(_mm256_set1_epi32(0), _mm256_set1_epi32(-1));
                _mm256_blendv_epi8(
                    v,
                    partner,
                    _mm256_xor_si256(_mm256_cmpgt_epi64(v, partner), upper),
                )
            },
            _mm256_blend_epi32::<UPPER>(_mm256_min_epi32(v, partner), _mm256_max_epi32(v, partner)),
        )
    }
}

impl<T: Integer> Simd<T> for Avx2 {
    type Vector = __m256i;
    const LANES: usize = 32 / size_of::<T>();

    #[inline(always)]
    fn splat(self, key: T) -> __m256i {
        let bits = key.bits();
        self.flip::<T>(by_width!(_mm256_set1_epi64x(bits), _mm256_set1_epi32(bits as i32)))
    }

    #[inline(always)]
    fn load(self, keys: &[T]) -> __m256i {
        let keys = &keys[..<Self as Simd<T>>::LANES];
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        self.flip::<T>(unsafe { _mm256_loadu_si256(keys.as_ptr().cast()) })
    }

    #[inline(always)]
    fn load_padded(self, keys: &[T]) -> __m256i {
        let words = size_of_val(keys).min(32) as i32 / 4;
        let largest = by_width!(_mm256_set1_epi64x(i64::MAX), _mm256_set1_epi32(i32::MAX));
        // SAFETY: `self` proves the instructions, and only words inside the slice are read.
        unsafe {
            let positions = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
            let present = _mm256_cmpgt_epi32(_mm256_set1_epi32(words), positions);
            let loaded = self.flip::<T>(_mm256_maskload_epi32(keys.as_ptr().cast(), present));
            _mm256_blendv_epi8(largest, loaded, present)
        }
    }

    #[inline(always)]
    fn store(self, v: __m256i, mask: Mask, out: &mut [MaybeUninit<T>]) -> usize {
        let out = &mut out[..<Self as Simd<T>>::LANES];
        let mask = (mask & first_lanes(out.len())) as usize;
        let packing = if T::WIDE { WIDE_PACKINGS[mask] } else { NARROW_PACKINGS[mask] };
        // SAFETY: `self` proves the instructions, and the slice is one vector long.
        unsafe {
            let words = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(packing as i64));
            let packed = _mm256_permutevar8x32_epi32(self.flip::<T>(v), words);
            _mm256_storeu_si256(out.as_mut_ptr().cast(), packed);
        }
        mask.count_ones() as usize
    }

    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> Mask {
        self.mask::<T>(by_width!(_mm256_cmpgt_epi64(b, a), _mm256_cmpgt_epi32(b, a)))
    }

    #[inline(always)]
    fn equal(self, a: __m256i, b: __m256i) -> Mask {
        self.mask::<T>(by_width!(_mm256_cmpeq_epi64(a, b), _mm256_cmpeq_epi32(a, b)))
    }

    #[inline(always)]
    fn min(self, a: __m256i, b: __m256i) -> __m256i {
        by_width!(_mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b)), _mm256_min_epi32(a, b))
    }

    #[inline(always)]
    fn max(self, a: __m256i, b: __m256i) -> __m256i {
        by_width!(_mm256_blendv_epi8(b, a, _mm256_cmpgt_epi64(a, b)), _mm256_max_epi32(a, b))
    }

    #[inline(always)]
    fn reverse(self, v: __m256i) -> __m256i {
        by_width!(
            _mm256_permute4x64_epi64::<0x1B>(v),
            _mm256_permutevar8x32_epi32(v, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0)),
        )
    }

    #[inline(always)]
    fn sort_bitonic(self, v: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions.
        unsafe {
            // Partners are 16, 8 and 4 bytes apart.
            let v = self.exchange::<T, 0xF0>(v, _mm256_permute4x64_epi64::<0x4E>(v));
            let v = self.exchange::<T, 0xCC>(v, _mm256_shuffle_epi32::<0x4E>(v));
            if T::WIDE { v } else { self.exchange::<T, 0xAA>(v, _mm256_shuffle_epi32::<0xB1>(v)) }
        }
    }

    #[inline(always)]
    fn predecessors(self, before: __m256i, v: __m256i) -> __m256i {
        // `alignr` shifts each half apart, so give each half the half that comes before it.
        by_width!(
            _mm256_alignr_epi8::<8>(v, _mm256_permute2x128_si256::<0x21>(before, v)),
            _mm256_alignr_epi8::<12>(v, _mm256_permute2x128_si256::<0x21>(before, v)),
        )
    }
}
