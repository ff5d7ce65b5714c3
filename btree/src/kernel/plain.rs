//! Searching and merging entries of any small type that has nothing to drop, with no branch on their keys.
//!
//! Each step of a merge waits for the one before it to say how far the runs advance. So the runs are cut in two, and the
//! halves take their steps in turn.
#![allow(unsafe_code)]

use std::hint::select_unpredictable;
use std::ops::Range;
use std::{mem, ptr};

use crate::memory::{Prefetches, is_indirect};
use crate::operation::Rule;

/// About so many bytes of entries are merged between two prefetches.
const STRIDE: usize = 128;

/// Whether keys are compared in a few instructions, so that a mispredicted branch would cost more.
pub(crate) const fn is_plain_key<K>() -> bool {
    size_of::<K>() <= 16 && !mem::needs_drop::<K>() && !is_indirect::<K>()
}

/// Whether it costs less to clone a value in vain than to ask first.
pub(crate) const fn is_plain_value<V>() -> bool {
    size_of::<V>() <= 32 && !mem::needs_drop::<V>()
}

pub(crate) const fn is_plain<K, V>() -> bool {
    is_plain_key::<K>() && is_plain_value::<V>()
}

/// How many of some ascending keys are less than another. Nodes of like size take the same steps, so that
/// the end of the search is predicted too.
#[inline(always)]
pub(super) fn rank_plain<K>(keys: &[K], is_less: impl Fn(&K) -> bool) -> usize {
    let Some(last) = keys.len().checked_sub(1) else { return 0 };
    // Three probes that do not wait for each other pick one of four windows, each of `stride` ranks.
    let quarters = |stride: usize, position: &dyn Fn(usize) -> usize| {
        let probe = |nth: usize| {
            // SAFETY: the first step stops at `last`, and each later one is inside a window that ends by it.
            usize::from(is_less(unsafe { keys.get_unchecked(position(nth * stride - 1)) }))
        };
        stride * (probe(1) + probe(2) + probe(3))
    };
    // Only the first step can reach beyond the keys. Its last window overlaps the one before instead.
    let first = |stride: usize| quarters(stride, &|at| at.min(last)).min(keys.len() + 1 - stride);
    let mut rank: usize;
    match keys.len() {
        ..4 => return first(1),
        4..16 => rank = first(4),
        len => {
            let mut stride: usize = if len < 64 { 16 } else { 1 << (len.ilog2() & !1) };
            rank = if len < 64 { first(16) } else { first(stride) };
            while stride > 16 {
                stride /= 4;
                rank += quarters(stride, &|at| rank + at);
            }
            rank += quarters(4, &|at| rank + at);
        }
    }
    rank + quarters(1, &|at| rank + at)
}

type Entries<'a, K, V> = (&'a [K], &'a [V]);

/// What both halves work on. The output has room for all entries.
struct Merge<'a, K, V> {
    left: Entries<'a, K, V>,
    right: Entries<'a, K, V>,
    out: (*mut K, *mut V),
    /// Bit 1 for a key on the left alone, bit 2 on the right alone, and bit 3 for one in both.
    keeps: usize,
    /// If there is a combiner: for each shared key, where it is in the output and on the right. It has room
    /// for one more than there can be.
    shared: Vec<(usize, usize)>,
    found: usize,
}

/// What is left of one half. It has written no more entries than it has read.
struct Half {
    left: Range<usize>,
    right: Range<usize>,
    written: Range<usize>,
}

impl Half {
    #[inline(always)]
    fn steps(&self) -> usize {
        (self.left.end - self.left.start).min(self.right.end - self.right.start)
    }
}

/// Appends what `rule` keeps of two ascending runs of [plain](is_plain) entries. It calls a combiner only if
/// there are values.
#[inline(never)]
pub(crate) fn merge_plain<K: Ord + Clone, V: Clone>(
    rule: Rule<'_, K, V>,
    [left, right]: [Entries<'_, K, V>; 2],
    (keys, values): (&mut Vec<K>, &mut Vec<V>),
    mut prefetches: Prefetches<'_>,
) {
    let (n, m, start, operation) = (left.0.len(), right.0.len(), keys.len(), rule.operation);
    assert!((left.1.len(), right.1.len(), values.len()) == (n, m, start));
    keys.reserve(n + m);
    values.reserve(n + m);
    let [only_left, only_right, both] =
        [operation.keeps_left(), operation.keeps_right(), operation.keeps_shared()]
            .map(usize::from);
    let mut merge = Merge {
        left,
        right,
        out: (keys.as_mut_ptr(), values.as_mut_ptr()),
        keeps: only_left << 1 | only_right << 2 | both << 3,
        shared: vec![(0, 0); if rule.combiner.is_some() { n.min(m) + 1 } else { 0 }],
        found: 0,
    };
    let i = n / 2;
    let j = left.0.get(i).map_or(0, |pivot| right.0.partition_point(|key| key.cmp(pivot).is_lt()));
    let mut low = Half { left: 0..i, right: 0..j, written: start..start };
    let mut high = Half { left: i..n, right: j..m, written: start + i + j..start + i + j };
    // SAFETY: each half has its own part of the output, as long as its input, and takes no more steps than
    // it has. So all that `written` counts is initialised, and stays so as the gap between them closes.
    unsafe {
        let stride = (STRIDE / (4 * size_of::<(K, V)>()).max(1)).max(2);
        while low.steps().min(high.steps()) >= stride {
            for _ in 0..stride {
                merge.step(&mut low);
                merge.step(&mut high);
            }
            prefetches.issue_one();
        }
        prefetches.issue_all();
        merge.finish(&mut low);
        merge.finish(&mut high);
        if const { size_of::<V>() > 0 }
            && let Some(combine) = rule.combiner
        {
            // It sees the keys in order, as in any other sequential merge.
            for is_low in [true, false] {
                for &(at, index) in &merge.shared[..merge.found * both] {
                    if (at < start + i + j) == is_low {
                        let value = merge.out.1.add(at);
                        value.write(combine(&*merge.out.0.add(at), &*value, &right.1[index]));
                    }
                }
            }
        }
        let (from, to, count) = (high.written.start, low.written.end, high.written.len());
        ptr::copy(merge.out.0.add(from), merge.out.0.add(to), count);
        ptr::copy(merge.out.1.add(from), merge.out.1.add(to), count);
        keys.set_len(to + count);
        values.set_len(to + count);
    }
}

impl<K: Ord + Clone, V: Clone> Merge<'_, K, V> {
    /// # Safety
    ///
    /// The half is one of this merge's, and has a step left.
    #[inline(always)]
    unsafe fn step(&mut self, half: &mut Half) {
        let (i, j, at) = (half.left.start, half.right.start, half.written.end);
        // SAFETY: the caller's contract.
        unsafe {
            let (x, y) = (self.left.0.get_unchecked(i), self.right.0.get_unchecked(j));
            // A tuple's `cmp` branches where its `<=` does not. Even a faulty order makes one run advance.
            let is_left = x <= y;
            let is_right = !is_left | (x >= y);
            let value = select_unpredictable(
                is_left,
                self.left.1.get_unchecked(i),
                self.right.1.get_unchecked(j),
            );
            self.out.0.add(at).write(select_unpredictable(is_left, x, y).clone());
            self.out.1.add(at).write(value.clone());
            if const { size_of::<V>() > 0 }
                && let Some(next) = self.shared.get_mut(self.found)
            {
                *next = (at, j);
                self.found += usize::from(is_left & is_right);
            }
            half.written.end +=
                self.keeps >> (usize::from(is_left) + 2 * usize::from(is_right)) & 1;
            half.left.start += usize::from(is_left);
            half.right.start += usize::from(is_right);
        }
    }

    /// # Safety
    ///
    /// The half is one of this merge's.
    #[inline(always)]
    unsafe fn finish(&mut self, half: &mut Half) {
        while half.steps() > 0 {
            // SAFETY: the caller's contract, and there is a step.
            unsafe { self.step(half) };
        }
        let ((keys, values), rest, bit) = match half.left.is_empty() {
            true => (self.right, half.right.clone(), 2),
            false => (self.left, half.left.clone(), 1),
        };
        if self.keeps >> bit & 1 == 1 {
            for (key, value) in keys[rest.clone()].iter().zip(&values[rest]) {
                // SAFETY: the half has room for all that it reads.
                unsafe {
                    self.out.0.add(half.written.end).write(key.clone());
                    self.out.1.add(half.written.end).write(value.clone());
                }
                half.written.end += 1;
            }
        }
    }
}
