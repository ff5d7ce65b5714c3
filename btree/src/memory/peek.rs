//! Guessing what a key points to, as a hint.
//!
//! Rust may not read padding, or what another thread is writing. The CPU may, so the loads are assembly. Nothing
//! branches on what they find, which valgrind would report in a safe program.

use std::mem;

const WORD: usize = size_of::<usize>();

/// Whether a `K` is likely to be compared through a pointer, as a `String` or a `&str` is.
pub(crate) const fn is_indirect<K>() -> bool {
    let has_niche = size_of::<Option<K>>() == size_of::<K>();
    align_of::<K>() >= WORD && size_of::<K>() >= WORD && (mem::needs_drop::<K>() || has_niche)
}

/// Asks for what such keys point to, so that their misses overlap. It takes that to be the first of a key's first
/// four words that looks like an address.
#[inline]
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(miri)))]
pub(crate) fn prefetch_pointees<K>(keys: &[K]) {
    /// Lengths and tags are below these addresses, and hashes above.
    const LIKELY: std::ops::Range<usize> = 1 << 22..1 << 47;
    if const { !is_indirect::<K>() } {
        return;
    }
    for key in keys {
        let key: *const K = key;
        // It is kept less the start of the range, so that one comparison tests both ends.
        let mut guess = key.addr().wrapping_sub(LIKELY.start);
        for index in (0..(size_of::<K>() / WORD).min(4)).rev() {
            // SAFETY: the word is inside the key.
            unsafe {
                std::arch::asm!(
                    "mov {word}, [{address}]",
                    "sub {word}, {start}",
                    "cmp {word}, {len}",
                    "cmovb {guess}, {word}",
                    address = in(reg) key.wrapping_byte_add(index * WORD),
                    start = const LIKELY.start,
                    len = in(reg) LIKELY.end - LIKELY.start,
                    word = out(reg) _,
                    guess = inout(reg) guess,
                    options(nostack, readonly, pure),
                );
            }
        }
        super::prefetch(std::ptr::without_provenance(guess.wrapping_add(LIKELY.start)), 1);
    }
}

#[inline]
#[cfg(not(all(target_arch = "x86_64", target_pointer_width = "64", not(miri))))]
pub(crate) fn prefetch_pointees<K>(_: &[K]) {}
