//! Searching and merging strings of bytes. Eight of those mostly decide, and compare as one integer with no
//! call.
#![allow(unsafe_code)]

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::ptr;

use super::types::same;
use crate::operation::Operation;

/// The most keys whose heads are looked at one by one. The default tree's nodes of strings have fewer.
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
    as_any_of!(str, String, &str, Box<str>, std::rc::Rc<str>, std::sync::Arc<str>);
    as_any_of!([u8], Vec<u8>, &[u8], Box<[u8]>);
    None
}

/// The first eight bytes, padded with zeros. Where two heads differ, they have the order of their strings.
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

/// Goes along a few keys by their heads, if they are strings. It ends with the answer of a binary search, or
/// else with a number of keys that are known to be less.
#[inline(always)]
pub(super) fn search<K: Borrow<Q>, Q: Ord + ?Sized>(
    keys: &[K],
    key: &Q,
) -> ControlFlow<Result<usize, usize>, usize> {
    let (Some(bytes), ..=RUN) = (bytes_of(key), keys.len()) else {
        return ControlFlow::Continue(0);
    };
    let (head, mut index) = (head_of(bytes), 0_usize);
    while let Some(probe) = keys.get(index)
        && let Some(probe) = bytes_of::<Q>(probe.borrow())
    {
        match head_of(probe).cmp(&head) {
            Ordering::Less => index += 1,
            Ordering::Greater => break,
            // A short key that is there needs no call.
            Ordering::Equal if bytes.len() <= 16 && are_equal(probe, bytes, 8) => {
                return ControlFlow::Break(Ok(index));
            }
            Ordering::Equal => match probe.cmp(bytes) {
                // The next keys are likely to start alike too.
                Ordering::Less => return ControlFlow::Continue(index + 1),
                Ordering::Equal => return ControlFlow::Break(Ok(index)),
                Ordering::Greater => break,
            },
        }
    }
    ControlFlow::Break(Err(index))
}

/// Room for the steps of a merge.
pub(crate) struct Plan([Step; 2 * RUN]);

/// A merge's positions in both runs, and whether each run has the key that comes next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    pub at: [u8; 2],
    pub has: [bool; 2],
}

impl Plan {
    #[inline]
    pub fn new() -> Self {
        Self([Step::default(); 2 * RUN])
    }

    /// Merges two short runs of strings until one ends, with no branch on their order. It returns the steps that
    /// keep a key, and how far it has come in each run. It gives up on other keys, and if the eight bytes after
    /// what all have in common do not tell two apart.
    #[inline]
    pub fn merge<K>(
        &mut self,
        operation: Operation,
        xs: &[K],
        ys: &[K],
    ) -> Option<(&[Step], [usize; 2])> {
        if xs.len().max(ys.len()) > RUN {
            return None;
        }
        let [left, right] = [[xs.first()?, xs.last()?], [ys.first()?, ys.last()?]];
        let skip = common_prefix([
            bytes_of(left[0])?,
            bytes_of(left[1])?,
            bytes_of(right[0])?,
            bytes_of(right[1])?,
        ]);
        let mut heads = [[0_u64; RUN]; 2];
        for (keys, heads) in [xs, ys].into_iter().zip(&mut heads) {
            for (key, head) in keys.iter().zip(heads) {
                *head = head_of(bytes_of(key)?.get(skip..)?);
            }
        }
        let keeps =
            [false, operation.keeps_left(), operation.keeps_right(), operation.keeps_shared()];
        let (mut ties, mut tied, mut kept) = ([[0_u8; 2]; RUN], 0_usize, 0_usize);
        let (mut i, mut j) = (0_usize, 0_usize);
        while i < xs.len() && j < ys.len() {
            let (x, y) = (heads[0][i], heads[1][j]);
            let (at, has) = ([i as u8, j as u8], [x <= y, y <= x]);
            (self.0[kept], ties[tied]) = (Step { at, has }, at);
            kept += usize::from(keeps[usize::from(has[0]) + 2 * usize::from(has[1])]);
            tied += usize::from(x == y);
            (i, j) = (i + usize::from(has[0]), j + usize::from(has[1]));
        }
        for &[i, j] in &ties[..tied] {
            if !are_equal(bytes_of(&xs[usize::from(i)])?, bytes_of(&ys[usize::from(j)])?, skip + 8)
            {
                return None;
            }
        }
        Some((&self.0[..kept], [i, j]))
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
