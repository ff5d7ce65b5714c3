//! A work-stealing pool whose workers can be pinned, with B-way fork and join.
//!
//! ```
//! use bway_runtime::{Pool, fork, gather, join};
//!
//! let pool = Pool::builder().threads(2).build()?;
//! pool.install(|| {
//!     assert_eq!(join(|| 1, || 2), (1, 2));
//!     fork(16, |i| println!("task {i}"));
//!     assert_eq!(gather(4, |i| i * i), [0, 1, 4, 9]);
//! });
//! # Ok::<(), bway_runtime::BuildError>(())
//! ```
//!
//! Outside [`Pool::install`] the same functions run on the calling thread, and the idle workers of
//! [`Pool::global`] help. The caller stands in for one of them, and waits only if every one has a job.
//!
//! # Panics in tasks
//!
//! Every task of a fork runs, whatever its siblings do. When all have finished, the panic of the
//! first task that had one resumes in the caller. The pool is unharmed. Only a payload whose own
//! `drop` panics can abort the process.
//!
//! # Locks
//!
//! A worker that waits for a stolen task runs other tasks of the same outermost call meanwhile, and
//! never another caller's. A lock that a task holds across a fork is therefore held while its
//! siblings run, and deadlocks if one of them takes it too.

// The layers, lowest first.
mod process;

pub mod topology;

mod sched;

mod ledger;

mod pool;

mod ops;

pub mod meter;

mod scan;

pub use ops::{
    fork, fork_at, gather, gather_at, join, parallel_for, sequential, worker_count, worker_index,
};
#[doc(hidden)]
pub use ops::{isolate, without_waiting};
pub use pool::{BuildError, Pool, PoolBuilder};
pub use scan::{compact, prefix_sum};
pub use sched::WorkerStats;
#[doc(hidden)]
pub use sched::{Activity, when_idle};
pub use topology::{Pinning, Stealing};
