//! Searching and merging strings of bytes. Eight of those mostly decide, and compare as one integer with no
//! call.
#![allow(unsafe_code)]

use std::ptr;

use super::dispatch::same;
use crate::operation::Operation;

/// The most keys of each run in a [`Plan`].
const RUN: usize = 32;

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
    if let Some(bytes) = bytes_of(key) { Some(head_of(bytes)) } else { None }
}

#[inline(always)]
fn head_of(bytes: &[u8]) -> u64 {
    let bytes = &bytes[..bytes.len().min(8)];
    // The pieces may overlap, so that strings of most lengths take the same steps.
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            let [first, last] = [u32::from_be_bytes(first), u32::from_be_bytes(last)];
            u64::from(first) << 32 | u64::from(last) << (64 - 8 * bytes.len())
        }
        _ if bytes.is_empty() => 0,
        _ => {
            let byte = |index: usize| u64::from(bytes[index]) << (56 - 8 * index);
            byte(0) | byte(bytes.len() / 2) | byte(bytes.len() - 1)
        }
    }
}

/// The keys that a merge keeps, in order: where each is in the left run and in the right.
pub(crate) struct Plan {
    kept: [Step; 2 * RUN],
    len: usize,
}

/// A merge's positions in both runs, and whether each run has the key that comes next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    pub at: [u8; 2],
    pub has: [bool; 2],
}

impl Plan {
    pub fn new() -> Self {
        Self { kept: [Step::default(); 2 * RUN], len: 0 }
    }

    /// Merges two short runs of strings with no branch on their order, and clones nothing. It returns the steps
    /// that keep a key and how far they have come in each run, or `None` if it is not the way for these.
    #[inline]
    pub fn merge<K>(
        &mut self,
        operation: Operation,
        runs: [&[K]; 2],
    ) -> Option<(&[Step], [usize; 2])> {
        let [xs, ys] = runs;
        let ends = [
            bytes_of(xs.first()?)?,
            bytes_of(xs.last()?)?,
            bytes_of(ys.first()?)?,
            bytes_of(ys.last()?)?,
        ];
        if xs.len().max(ys.len()) > RUN {
            return None;
        }
        let (skip, mut heads) = (common_prefix(ends), [[0_u64; RUN]; 2]);
        for (keys, heads) in runs.into_iter().zip(&mut heads) {
            for (key, head) in keys.iter().zip(heads) {
                *head = head_of(bytes_of(key)?.get(skip..)?);
            }
        }
        let (mut ties, mut tied) = ([[0_u8; 2]; RUN], 0_usize);
        let keeps =
            [false, operation.keeps_left(), operation.keeps_right(), operation.keeps_shared()];
        let (mut i, mut j, mut len) = (0_usize, 0_usize, 0_usize);
        while i < xs.len() && j < ys.len() {
            let (x, y) = (heads[0][i], heads[1][j]);
            let (at, has) = ([i as u8, j as u8], [x <= y, y <= x]);
            (self.kept[len], ties[tied]) = (Step { at, has }, at);
            len += usize::from(keeps[usize::from(has[0]) + 2 * usize::from(has[1])]);
            (i, j, tied) =
                (i + usize::from(has[0]), j + usize::from(has[1]), tied + usize::from(x == y));
        }
        self.len = len;
        for &[i, j] in &ties[..tied] {
            are_equal(bytes_of(&xs[usize::from(i)])?, bytes_of(&ys[usize::from(j)])?, skip + 8)
                .then_some(())?;
        }
        Some((&self.kept[..self.len], [i, j]))
    }
}

/// Whether two strings are equal that agree in so many of their first bytes, as far as they have them.
#[inline(always)]
fn are_equal(a: &[u8], b: &[u8], known: usize) -> bool {
    a.len() == b.len()
        && if a.len() <= known + 8 { a.last_chunk::<8>() == b.last_chunk::<8>() } else { a == b }
}

/// How many bytes these, and so all strings between them, start with alike.
#[inline]
fn common_prefix(strings: [&[u8]; 4]) -> usize {
    let shortest = strings.iter().fold(usize::MAX, |len, it| len.min(it.len()));
    let mut len: usize = 0;
    loop {
        let [a, b, c, d] = strings.map(|it| head_of(&it[len..]));
        let alike = ((a ^ b) | (a ^ c) | (a ^ d)).leading_zeros() as usize / 8;
        len += alike;
        if alike < 8 || len >= shortest {
            return len.min(shortest);
        }
    }
}
