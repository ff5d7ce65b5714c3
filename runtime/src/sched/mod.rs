//! The scheduler: jobs on their owners' stacks, and the workers that trade them.
//!
//! All of the crate's job handling that needs `unsafe` is here, behind safe methods of [`Worker`]
//! and [`Registry`]. It rests on one rule: a frame that has exposed a job does not end, by return
//! or by unwinding, until it has the job back or the job's latch is open.
#![allow(unsafe_code)]

mod sync;

mod activity;
mod claims;
mod hunger;
mod latch;
mod private;
mod sleep;
mod stats;

mod job;

mod task;

mod registry;

mod worker;

mod search;

mod fork;
mod install;
mod join;

pub use activity::Activity;
pub(crate) use activity::Watcher;
pub(crate) use join::join;
pub(crate) use registry::Registry;
pub use stats::WorkerStats;
pub(crate) use task::{Call, Failure, Panics, Task, Tasks};
pub(crate) use worker::Worker;
