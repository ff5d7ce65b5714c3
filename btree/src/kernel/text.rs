//! Searching strings of bytes. Their first eight mostly decide, and compare as one integer with no call.
#![allow(unsafe_code)]

use std::ptr;

use super::dispatch::same;

/// The bytes of `key`, if it is of one of std's types that are ordered by them.
#[inline(always)]
fn bytes_of<Q: ?Sized>(key: &Q) -> Option<&[u8]> {
    macro_rules! as_any_of {
        ($($Text:ty),*) => {$(
            if same::<Q, $Text>() {
                // SAFETY: `Q` is this type. Any lifetime in it outlives the reference.
                let text: &$Text = unsafe { ptr::from_ref(&key).cast::<&$Text>().read() };
                return Some(AsRef::<[u8]>::as_ref(&text[..]));
            }
        )*};
    }
    as_any_of!(
        str,
        String,
        &str,
        Box<str>,
        std::rc::Rc<str>,
        std::sync::Arc<str>,
        [u8],
        Vec<u8>,
        &[u8],
        Box<[u8]>
    );
    None
}

/// The first eight bytes, padded with zeros, if `key` is a string. Where two of these differ, they have the
/// order of their keys.
#[inline(always)]
pub(super) fn head<Q: ?Sized>(key: &Q) -> Option<u64> {
    let bytes = bytes_of(key)?;
    let bytes = &bytes[..bytes.len().min(8)];
    // The pieces may overlap, so that strings of most lengths take the same steps.
    Some(match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            let [first, last] = [u32::from_be_bytes(first), u32::from_be_bytes(last)];
            u64::from(first) << 32 | u64::from(last) << (64 - 8 * bytes.len())
        }
        _ if bytes.is_empty() => 0,
        _ => {
            let byte = |index: usize| u64::from(bytes[index]) << (56 - 8 * index);
            byte(0) | byte(bytes.len() / 2) | byte(bytes.len() - 1)
        }
    })
}
