//! Prefix-Sum and compaction: sums go up a B-ary tree of forks, and offsets come down it.
//!
//! For n items, with the arity of the meter's model, both take O(n) I/O work and O(log_B n) I/O span.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::meter::{Array, Switch};
use crate::ops::{fork, subranges, without_waiting};

/// Each value added to all before it, wrapping on overflow. A task takes up to `arity` values, and
/// forks are no wider than that.
///
/// ```
/// use bway_runtime::{meter::Array, prefix_sum};
///
/// let values: Array<usize> = Array::from(vec![3, 1, 4, 1, 5]);
/// assert_eq!(prefix_sum(&values, 2).into_vec(), [3, 4, 8, 9, 14]);
/// ```
#[doc(alias = "scan")]
pub fn prefix_sum<M: Switch>(values: &Array<usize, M>, arity: usize) -> Array<usize, M> {
    let add_up =
        |range: Range<usize>| values.read(range).iter().copied().fold(0, usize::wrapping_add);
    let sums = Sums::<M>::up(0..values.len(), arity.max(2), &add_up);
    let out = cells::<M>(values.len());
    sums.down(0, &|range, mut sum| {
        for (value, cell) in values.read(range.clone()).iter().zip(out.write(range)) {
            sum = sum.wrapping_add(*value);
            cell.store(sum, Relaxed);
        }
    });
    Array::from(Vec::from_iter(out.into_vec().into_iter().map(AtomicUsize::into_inner)))
}

/// Clones the items that are `Some` into one array, in order. `arity` is as in [`prefix_sum`].
///
/// ```
/// use bway_runtime::{compact, meter::Array};
///
/// let items: Array<Option<char>> = Array::from(vec![None, Some('a'), None, Some('b')]);
/// assert_eq!(compact(&items, 2).into_vec(), ['a', 'b']);
/// ```
pub fn compact<T, M>(items: &Array<Option<T>, M>, arity: usize) -> Array<T, M>
where
    T: Clone + Send + Sync,
    M: Switch,
{
    let sources = sources::<M>(items.len(), arity.max(2), &|range, keep| {
        for (offset, item) in items.read(range.clone()).iter().enumerate() {
            if item.is_some() {
                keep(range.start + offset);
            }
        }
    });
    let kept = |position: usize| {
        items.get(sources.get(position).load(Relaxed)).clone().expect("only kept items are listed")
    };
    without_waiting(|| Array::gather(sources.len(), kept))
}

/// Reads a range of items, and reports the position of each that is kept.
type Sieve<'a> = &'a (dyn Fn(Range<usize>, &mut dyn FnMut(usize)) + Sync);

/// The positions of those of `len` items that are kept.
fn sources<M: Switch>(len: usize, arity: usize, sieve: Sieve<'_>) -> Array<AtomicUsize, M> {
    let sums = Sums::<M>::up(0..len, arity, &|range| {
        let mut kept: usize = 0;
        sieve(range, &mut |_| kept += 1);
        kept
    });
    let sources = cells::<M>(sums.total);
    sums.down(0, &|range, mut position| {
        sieve(range, &mut |source| {
            sources.write(position..position + 1)[0].store(source, Relaxed);
            position += 1;
        });
    });
    sources
}

/// Room for results. The joins order the stores before any load.
fn cells<M: Switch>(len: usize) -> Array<AtomicUsize, M> {
    Array::from(Vec::from_iter((0..len).map(|_| AtomicUsize::new(0))))
}

/// The total weight of a range of items, and of its parts.
struct Sums<M: Switch> {
    range: Range<usize>,
    total: usize,
    /// Empty if the range is one task's.
    parts: Array<Self, M>,
}

impl<M: Switch> Sums<M> {
    fn up(
        range: Range<usize>,
        arity: usize,
        weigh: &(dyn Fn(Range<usize>) -> usize + Sync),
    ) -> Self {
        if range.len() <= arity {
            return Self { total: weigh(range.clone()), range, parts: Array::from(Vec::new()) };
        }
        let (count, part) = subranges(range.clone(), arity);
        let up = |index: usize| Self::up(part(index), arity, weigh);
        let parts = without_waiting(|| Array::gather(count, up));
        Self { range, total: Self::add(0, parts.read_all()), parts }
    }

    /// Calls `visit` with each task's range and the weight before it.
    fn down(&self, before: usize, visit: &(dyn Fn(Range<usize>, usize) + Sync)) {
        if self.parts.is_empty() {
            return visit(self.range.clone(), before);
        }
        let down = |index: usize| {
            self.parts.get(index).down(Self::add(before, self.parts.read(0..index)), visit);
        };
        without_waiting(|| fork(self.parts.len(), down));
    }

    fn add(start: usize, parts: &[Self]) -> usize {
        parts.iter().fold(start, |sum, part| sum.wrapping_add(part.total))
    }
}
