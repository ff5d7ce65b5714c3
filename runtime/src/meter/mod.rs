//! Counting block transfers in the fork-join I/O model.
//!
//! Inside [`Meter::run`], every [`fork`](crate::fork), [`join`](crate::join) and
//! [`gather`](crate::gather) is charged, and so is each use of an [`Array`] whose switch is [`On`].
//! The figures depend on the computation alone, and not on how many workers run it.
//!
//! ```
//! use bway_runtime::gather;
//! use bway_runtime::meter::{Array, Meter, On};
//!
//! let values: Array<u64, On> = Array::from(vec![1; 64]);
//! // Forks 8 wide, blocks of 64 bytes, and 4 blocks held by each task.
//! let (sums, report) = Meter::new(8, 64, 4)
//!     .run(|| gather(8, |i| values.read(8 * i..8 * i + 8).iter().sum::<u64>()));
//! assert_eq!(sums, [8; 8]);
//! // A fork and a join; between them each task reads a block and writes its result.
//! assert_eq!((report.work, report.span), (1 + 8 * 2 + 1, 1 + 2 + 1));
//! ```
//!
//! A data structure of your own names its blocks with [`Block::fresh`], and reports to the meter
//! through the functions of a [`Switch`] type parameter. With [`Off`] those compile to nothing.

mod array;
mod switch;

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::{mem, thread};

pub use array::Array;
pub use switch::{Off, On, Switch};

use crate::ledger::{self, Ledger, Model};
pub use crate::ledger::{Block, Cost, Event, Memory, Observer, Report};
use crate::pool::PoolBuilder;
use crate::sched::{Call, Task};

/// The parameters of the model, and the way to run something in it.
#[derive(Clone, Copy, Debug)]
pub struct Meter(Model);

impl Meter {
    /// The name of the phase of whatever is in no other.
    pub const OTHER: &str = "other";

    /// A model in which a fork or join of `arity` tasks is one step, an [`Array`] is cut into blocks
    /// of `block_bytes`, and a task holds the `free_blocks` that it used last. An arity below 2
    /// counts as 2, and a block has at least one byte.
    pub fn new(arity: usize, block_bytes: usize, free_blocks: usize) -> Self {
        let workers = PoolBuilder::MAX_THREADS;
        Self(Model { arity: arity.max(2), block_bytes: block_bytes.max(1), free_blocks, workers })
    }

    /// Sets what [`worker_count`](crate::worker_count) says within a run, for algorithms that cut their
    /// work to suit. The model has workers to spare, so the default is the most that a pool can have.
    #[must_use]
    pub fn workers(self, workers: usize) -> Self {
        Self(Model { workers: workers.clamp(1, PoolBuilder::MAX_THREADS), ..self.0 })
    }

    /// Runs `task` and all that it forks, in parallel as usual, and returns what that cost. A run
    /// within another is not charged to the outer one.
    pub fn run<R>(self, task: impl FnOnce() -> R) -> (R, Report) {
        let mut call = Call::new(task);
        let (report, _) = self.start(None, &mut call);
        (call.into_result(), report)
    }

    /// The same, but forks run their tasks in turn, and `observer` is told every step. If it
    /// panics it is told no more, and the panic resumes once `task` has ended.
    pub fn observe<O: Observer, R>(self, observer: O, task: impl FnOnce() -> R) -> (R, Report, O) {
        let mut call = Call::new(task);
        let (report, observer) = self.start(Some(Box::new(Guarded(Ok(observer)))), &mut call);
        let observer: Box<dyn Any> = observer.expect("a ledger keeps its observer");
        let Guarded(observer) = *observer.downcast().expect("it is the same observer");
        (
            call.into_result(),
            report,
            observer.unwrap_or_else(|payload| panic::resume_unwind(payload)),
        )
    }

    fn start(
        self,
        observer: Option<Box<dyn Observer>>,
        task: &mut dyn Task,
    ) -> (Report, Option<Box<dyn Observer>>) {
        let mut ledger = Ledger::new(self.0, Self::OTHER);
        ledger.observer = observer;
        let mut ledger = Some(ledger);
        ledger::under(&mut ledger, || task.run());
        let ledger = ledger.expect("the ledger comes back");
        (ledger.account.into_report(), ledger.observer)
    }
}

/// Data structures report to the meter halfway through their changes, where nothing may unwind.
struct Guarded<O>(thread::Result<O>);

impl<O: Observer> Observer for Guarded<O> {
    fn observe(&mut self, event: Event) {
        let Ok(observer) = &mut self.0 else { return };
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| observer.observe(event))) {
            // Dropping it could panic too.
            mem::forget(mem::replace(&mut self.0, Err(payload)));
        }
    }
}
