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
mod private;
mod scope;
mod signal;
mod stats;

mod idle;
mod latch;
mod waiters;

mod job;

mod station;
mod task;

mod registry;

// A worker's cold paths find it through the thread's context, so these two know each other.
mod context;
mod worker;

mod search;

mod serve;
mod wait;

mod fork;
mod install;
mod join;

pub use activity::Activity;
pub(crate) use activity::Watcher;
pub(crate) use context::{alone, is_alone, with_set};
pub(crate) use join::join;
pub(crate) use registry::Registry;
pub use serve::when_idle;
pub use stats::WorkerStats;
pub(crate) use task::{Call, Failure, Panics, Task, Tasks};
pub(crate) use worker::Worker;
