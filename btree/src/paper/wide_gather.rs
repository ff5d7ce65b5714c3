//! The wide Gather: O(B) tasks fill one list of O(B) items, each with a run of any length.
//!
//! The paper's Gather takes O(1) words from a task. Were a task to hand over a buffer instead, its parent would
//! have to read B of them in turn. So each is given its place in the list, and writes there itself.

use std::iter::Flatten;
use std::ops::Range;
use std::sync::Mutex;
use std::vec;

use bway_runtime::meter::{Array, Block, Memory, Switch};

use crate::block::written;
use crate::parallel::{fork, lock};

/// A list in the making: the items that are at hand, and room for those of each job.
pub(crate) struct WideGather<J, T> {
    slots: Vec<Option<T>>,
    jobs: Vec<(J, Range<usize>)>,
}

/// Where a job puts its items. It may leave some of the room unused.
pub(crate) struct Room<'a, T>(&'a mut [Option<T>]);

impl<T> Room<'_, T> {
    pub fn fill(self, items: impl IntoIterator<Item = T>) {
        for (slot, item) in self.0.iter_mut().zip(items) {
            *slot = Some(item);
        }
    }
}

impl<J: Send, T: Send> WideGather<J, T> {
    pub fn with_capacity(items: usize) -> Self {
        Self { slots: Vec::with_capacity(items), jobs: Vec::new() }
    }

    /// The number of items, if all room is used.
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn push(&mut self, item: T) {
        self.slots.push(Some(item));
    }

    /// Leaves room for up to `len` items of a job.
    pub fn reserve(&mut self, job: J, len: usize) {
        let start = self.slots.len();
        self.slots.resize_with(start + len, || None);
        self.jobs.push((job, start..start + len));
    }

    /// All items, in order. The jobs are forked, unless there are no more than `few`.
    #[inline(never)]
    pub fn run<M: Switch>(
        self,
        few: usize,
        task: &(dyn Fn(J, Room<'_, T>) + Sync),
    ) -> Flatten<vec::IntoIter<Option<T>>> {
        let Self { mut slots, jobs } = self;
        if jobs.len() <= few {
            for (job, room) in jobs {
                task(job, Room(&mut slots[room]));
            }
            return slots.into_iter().flatten();
        }
        let name = M::ON.then(Block::fresh);
        let note_use = |start: usize, slots: &[Option<T>], write: bool| {
            if let Some(name) = name {
                let start = start * size_of::<Option<T>>();
                M::stream(name, start..start + size_of_val(slots), write);
                M::touch(slots, Memory::Scratch);
            }
        };
        let mut placed: Vec<Locker<(J, usize, Room<'_, T>)>> = Vec::with_capacity(jobs.len());
        let (mut rest, mut end) = (&mut slots[..], 0_usize);
        for (job, room) in jobs {
            let (own, later) = rest[room.start - end..].split_at_mut(room.len());
            placed.push(Locker::new((job, room.start, Room(own))));
            (rest, end) = (later, room.end);
        }
        let placed: Array<_, M> = written(placed);
        fork(placed.len(), &|index| {
            let (job, start, Room(room)) = placed.get(index).take();
            task(job, Room(room));
            note_use(start, room, true);
        });
        drop(placed);
        note_use(0, &slots, false);
        slots.into_iter().flatten()
    }
}

/// A job that one task will take out of a shared list.
pub(crate) struct Locker<J>(Mutex<Option<J>>);

impl<J> Locker<J> {
    pub fn new(job: J) -> Self {
        Self(Mutex::new(Some(job)))
    }

    pub fn take(&self) -> J {
        lock(&self.0).take().expect("only one task comes for a job")
    }
}
