//! The key types that kernels work on.

/// Implemented for `u32`, `i32`, `u64` and `i64` alone: vector loads and stores rely on it.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(super) trait Integer: Copy + Ord + Send {
    const MAX: Self;
    const SIGNED: bool;
    /// 64 bits, as against 32.
    const WIDE: bool = size_of::<Self>() == 8;

    /// The key's bits, in the low end of a word.
    fn bits(self) -> i64;

    /// It wraps around.
    fn plus(self, count: usize) -> Self;

    /// A number for the place of a key in memory. Those of a run count up, and may wrap around.
    fn place(key: *const Self) -> Self;
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Integer for $integer {
            const MAX: Self = <$integer>::MAX;
            const SIGNED: bool = <$integer>::MIN != 0;

            #[inline(always)]
            fn bits(self) -> i64 {
                self as i64
            }

            #[inline(always)]
            fn plus(self, count: usize) -> Self {
                self.wrapping_add(count as Self)
            }

            #[inline(always)]
            fn place(key: *const Self) -> Self {
                (key.addr() / size_of::<Self>()) as Self
            }
        }
    )*};
}

integers!(u32 i32 u64 i64);
