//! Reporting to the meter, or compiling to nothing.

use std::ops::Range;

use crate::ledger::{self, Block, Event, Memory};

/// [`On`] or [`Off`]. Outside a metered run, the functions of `On` have no effect either.
pub trait Switch: sealed::Sealed + Send + Sync + 'static {
    /// Whether it is `On`.
    const ON: bool;

    /// Charges for reading a block, unless the task holds it.
    #[inline(always)]
    fn read(block: Block) {
        if Self::ON {
            access(block, false);
        }
    }

    /// Charges for writing a block, unless the task has written it and has held it since.
    #[inline(always)]
    fn write(block: Block) {
        if Self::ON {
            access(block, true);
        }
    }

    /// Charges for the blocks that hold `bytes` of an object that starts with `first`.
    #[inline(always)]
    fn stream(first: Block, bytes: Range<usize>, write: bool) {
        if Self::ON && !bytes.is_empty() {
            stream(first, bytes, write);
        }
    }

    /// Tells an observer exactly which memory was used. It charges nothing.
    #[inline(always)]
    fn touch<T>(items: *const [T], memory: Memory) {
        if Self::ON && size_of::<T>() > 0 && ledger::may_be_observed() && !items.is_empty() {
            tell(Event::Touch {
                address: items.addr(),
                bytes: items.len() * size_of::<T>(),
                memory,
            });
        }
    }

    /// Notes a change of a reference count.
    #[inline(always)]
    fn count_update() {
        if Self::ON {
            ledger::with(|ledger| ledger.account.update_count());
        }
    }

    /// Notes that a block was freed.
    #[inline(always)]
    fn free() {
        if Self::ON {
            ledger::with(|ledger| ledger.account.free_block());
        }
    }

    /// Books what `body` costs under `name`, but for any phases within it.
    #[inline(always)]
    fn phase<R>(name: &'static str, body: impl FnOnce() -> R) -> R {
        let _phase = Self::ON.then(|| Phase(enter(name)));
        body()
    }
}

/// The switch that reports to the meter.
#[derive(Clone, Copy, Debug)]
pub struct On;

/// The switch that compiles to nothing.
#[derive(Clone, Copy, Debug)]
pub struct Off;

impl Switch for On {
    const ON: bool = true;
}

impl Switch for Off {
    const ON: bool = false;

    // The same as the default, with less to compile for each closure.
    #[inline(always)]
    fn phase<R>(_: &'static str, body: impl FnOnce() -> R) -> R {
        body()
    }
}

pub(super) mod sealed {
    use super::{Block, Off, On, ledger};

    pub trait Sealed {
        /// An array's place in the model, or nothing.
        type Name: Send + Sync;
        fn fresh(bytes: usize) -> Self::Name;
        fn block(name: &Self::Name) -> Block;
    }

    /// The blocks of an array. The task that drops it has freed them.
    ///
    /// A `Drop` on the array itself would make whatever its items borrow outlive it.
    pub struct Allocation {
        first: Block,
        bytes: usize,
    }

    impl Drop for Allocation {
        fn drop(&mut self) {
            ledger::with(|ledger| {
                ledger.account.free_scratch(self.bytes.div_ceil(ledger.model.block_bytes));
            });
        }
    }

    impl Sealed for On {
        type Name = Allocation;
        fn fresh(bytes: usize) -> Allocation {
            Allocation { first: Block::fresh(), bytes }
        }
        fn block(name: &Allocation) -> Block {
            name.first
        }
    }

    impl Sealed for Off {
        type Name = ();
        #[inline(always)]
        fn fresh(_: usize) {}
        #[inline(always)]
        fn block((): &()) -> Block {
            Block::from_serial(0)
        }
    }
}

fn access(block: Block, write: bool) {
    ledger::with(|ledger| ledger.access(block, write));
}

fn stream(first: Block, bytes: Range<usize>, write: bool) {
    ledger::with(|ledger| {
        let size = ledger.model.block_bytes;
        for index in bytes.start / size..bytes.end.div_ceil(size) {
            ledger.access(first.nth(index), write);
        }
    });
}

fn tell(event: Event) {
    ledger::with(|ledger| ledger.tell(event));
}

fn enter(name: &'static str) -> Option<&'static str> {
    ledger::with(|ledger| ledger.account.enter(name))
}

/// Goes back to the outer phase when it is dropped.
struct Phase(Option<&'static str>);

impl Drop for Phase {
    fn drop(&mut self) {
        self.0.and_then(enter);
    }
}
