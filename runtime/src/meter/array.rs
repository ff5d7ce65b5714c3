//! An array that cannot be used without the meter knowing.

use std::fmt;
use std::ops::Range;

use super::switch::{Off, Switch};
use crate::ledger::Memory;
use crate::ops::gather;

/// A contiguous array whose every use is charged by the block. With [`Off`] it is a plain vector.
pub struct Array<T, M: Switch = Off> {
    items: Vec<T>,
    name: M::Name,
}

impl<T, M: Switch> Array<T, M> {
    /// The results of [`gather`]. The tasks pay for writing them.
    pub fn gather(count: usize, task: impl Fn(usize) -> T + Sync) -> Self
    where
        T: Send,
    {
        let array = Self::from(gather(count, task));
        M::touch(&*array.items, Memory::Scratch);
        array
    }

    /// The number of items. It is known without a read.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there are no items.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Reads one item. Like indexing, it panics out of bounds.
    #[inline]
    pub fn get(&self, index: usize) -> &T {
        &self.read(index..index + 1)[0]
    }

    /// Reads a range of items. Like slicing, it panics out of bounds.
    #[inline]
    pub fn read(&self, range: Range<usize>) -> &[T] {
        self.access(range, false)
    }

    /// Reads every item.
    #[inline]
    pub fn read_all(&self) -> &[T] {
        self.read(0..self.len())
    }

    /// Charges for writing a range of items that can be changed when shared, such as atomics.
    #[inline]
    pub fn write(&self, range: Range<usize>) -> &[T] {
        self.access(range, true)
    }

    /// Takes the items out of the model. As with a drop, only the [full span](super::Report::full_span) pays.
    pub fn into_vec(self) -> Vec<T> {
        self.items
    }

    #[inline(always)]
    fn access(&self, range: Range<usize>, write: bool) -> &[T] {
        let items = &self.items[range.clone()];
        M::stream(
            M::block(&self.name),
            range.start * size_of::<T>()..range.end * size_of::<T>(),
            write,
        );
        M::touch(items, Memory::Scratch);
        items
    }
}

/// Takes data that is already in memory, free of charge.
impl<T, M: Switch> From<Vec<T>> for Array<T, M> {
    fn from(items: Vec<T>) -> Self {
        Self { name: M::fresh(size_of_val(&*items)), items }
    }
}

/// Writes the items one after another, and pays for each block.
impl<T, M: Switch> FromIterator<T> for Array<T, M> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let array = Self::from(Vec::from_iter(items));
        array.write(0..array.len());
        array
    }
}

impl<T: fmt::Debug, M: Switch> fmt::Debug for Array<T, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.items.fmt(f)
    }
}
