//! Asking for memory before it is needed. A prefetch never faults, so any address will do.

use std::slice;

use super::LINE;

/// About what one step of a vector merge reads and writes.
const STEP: usize = 4 * LINE;

/// Hints that the lines of `bytes` bytes at `start` will be read soon.
#[inline(always)]
pub(crate) fn prefetch(start: *const u8, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..bytes).step_by(LINE) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch never faults, and every x86-64 has the instruction.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, bytes);
}

/// The same where the length is not a constant. Its loop would be unrolled in every caller.
#[inline(never)]
pub(crate) fn prefetch_span(start: *const u8, bytes: usize) {
    prefetch(start, bytes);
}

/// Memory to ask for bit by bit, between steps of other work. Asked for all at once, it would stall
/// the CPU for about as long as reading it.
#[derive(Default)]
pub(crate) struct PrefetchList(Vec<*const u8>);

impl PrefetchList {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn add(&mut self, start: *const u8, bytes: usize) {
        self.0.extend((0..bytes.div_ceil(STEP)).map(|index| start.wrapping_add(index * STEP)));
    }

    pub fn iter(&self) -> Prefetches<'_> {
        Prefetches(self.0.iter())
    }
}

/// What is left of a [`PrefetchList`].
#[derive(Default)]
pub(crate) struct Prefetches<'a>(slice::Iter<'a, *const u8>);

impl Prefetches<'_> {
    #[inline(always)]
    pub fn issue_one(&mut self) {
        if let Some(&start) = self.0.next() {
            prefetch(start, STEP);
        }
    }

    #[inline(always)]
    pub fn issue_all(self) {
        self.0.for_each(|&start| prefetch(start, STEP));
    }
}
