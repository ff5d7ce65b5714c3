//! Looking at the bytes of any value, as a hint.
//!
//! Rust may not read padding, or what another thread is writing. The CPU may, so the loads are assembly.
//! Where there is none for the CPU, nothing is seen.

use std::mem;

use super::prefetch;

const WORD: usize = size_of::<usize>();

/// Loads from `$address` with the first instruction on x86-64, and with the second on arm64.
#[cfg(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64",
    not(miri)
))]
macro_rules! load {
    ($address:expr, $x86:literal, $arm:literal) => {{
        let seen: usize;
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!($x86, lateout(reg) seen, in(reg) $address, options(nostack, readonly, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!($arm, lateout(reg) seen, in(reg) $address, options(nostack, readonly, preserves_flags));
        Some(seen)
    }};
}

#[cfg(not(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64",
    not(miri)
)))]
macro_rules! load {
    ($address:expr, $x86:literal, $arm:literal) => {
        ($address.add(0), None).1
    };
}

/// The word at an offset in `items`, if they have one there.
#[inline(always)]
fn word<T>(items: &[T], offset: usize) -> Option<usize> {
    let address =
        (offset + WORD <= size_of_val(items)).then(|| items.as_ptr().wrapping_byte_add(offset))?;
    // SAFETY: the word is inside the slice.
    unsafe { load!(address, "mov {0}, [{1}]", "ldr {0}, [{1}]") }
}

#[inline(always)]
fn byte<T>(items: &[T], offset: usize) -> Option<usize> {
    let address =
        (offset < size_of_val(items)).then(|| items.as_ptr().wrapping_byte_add(offset))?;
    // SAFETY: the byte is inside the slice.
    unsafe { load!(address, "movzx {0:e}, byte ptr [{1}]", "ldrb {0:w}, [{1}]") }
}

/// True only if the two have the same bytes, and so either can stand for the other.
pub(crate) fn are_identical<T>(a: &[T], b: &[T]) -> bool {
    let (bytes, agree) =
        (size_of_val(a), |x: Option<usize>, y: Option<usize>| x.is_some() && x == y);
    a.len() == b.len()
        && (0..bytes / WORD).all(|index| agree(word(a, index * WORD), word(b, index * WORD)))
        && (bytes / WORD * WORD..bytes).all(|offset| agree(byte(a, offset), byte(b, offset)))
}

/// Whether a `K` is likely to be compared through a pointer, as a `String` or a `&str` is.
pub(crate) const fn is_indirect<K>() -> bool {
    let has_niche = size_of::<Option<K>>() == size_of::<K>();
    align_of::<K>() >= WORD && size_of::<K>() >= WORD && (mem::needs_drop::<K>() || has_niche)
}

/// Asks for what such keys point to, so that their misses overlap. It takes the first word of the first key
/// that looks like an address to be one in all.
#[inline]
pub(crate) fn prefetch_pointees<K>(keys: &[K]) {
    /// Lengths and tags are below this, and nearly all memory is above.
    const LOW: usize = 1 << 22;
    if const { is_indirect::<K>() && cfg!(target_arch = "x86_64") } {
        let is_address =
            |&offset: &usize| word(keys, offset).is_some_and(|it| it >= LOW && it >> 16 < 1 << 31);
        let Some(field) = (0..size_of::<K>().min(4 * WORD)).step_by(WORD).find(is_address) else {
            return;
        };
        for key in keys {
            if let Some(address) = word(std::slice::from_ref(key), field) {
                prefetch(std::ptr::without_provenance(address), 1);
            }
        }
    }
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    #[test]
    fn a_change_in_any_byte_is_seen() {
        let same = [7u8; 21];
        for (len, index) in (0..=21).flat_map(|len| (0..21).map(move |index| (len, index))) {
            let mut other = same;
            other[index] = 8;
            assert_eq!(super::are_identical(&same[..len], &other[..len]), index >= len);
        }
    }
}
