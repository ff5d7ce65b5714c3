//! The scheduler: jobs on their owners' stacks, and the workers that trade them.
//!
//! All of the crate's job handling that needs `unsafe` is here, behind safe methods of [`Worker`]
//! and [`Registry`]. It rests on one rule: a frame that has exposed a job does not end, by return
//! or by unwinding, until it has the job back or the job's latch is open.
//!
//! # Terms
//!
//! - A *job* is a task, or the range of a fork's tasks, on its owner's stack. Its *latch* opens when it is done.
//! - A job starts *private*, which costs plain stores. Its owner *publishes* it to a deque if any worker is hungry.
//!   Once eight in a row have come back unstolen, the owner *holds back* new jobs while it has a public one.
//! - A worker is *hungry* from before its first look for a job until it has one, awake or not. An awake one is
//!   *searching*. While there is work, one searches, and while CPUs are free, up to one for each that is busy.
//! - A *thief* takes a public job only if the deque has not been emptied since its last look, so short jobs stay
//!   where they are. One that keeps failing *seizes* a private job, whose owner may never fork again.
//! - A *heavy fence* is `membarrier`: every running thread executes a fence, so the owners need none. It interrupts
//!   them all, and so is rationed. Where there is none, no job is private.
//! - A *scope* is one outside call, or one of the tree's operations. A thread that waits steals only within its own.
//!
//! # Why no wake-up is lost
//!
//! - The owner of a *published* job pushes it, fences, and wakes a sleeper unless a worker is searching. The last
//!   worker to stop searching says so, fences, and looks at every queue. One of the two sees the other.
//! - The owner of a *private* job pushes it, and then reads the hunger. A worker sleeps only if all were hungry, or
//!   after a heavy fence. So either it sees the job and stays up to seize it, or the owner saw the hunger.
//! - The owner of a job that is *held back* pushes it, fences, and finds a public job still there. Whoever takes that
//!   one fences, sees the private one, and calls a worker. Younger jobs need no fence, as seizing the oldest takes a
//!   heavy one.
//! - A worker that blocks within a job posts its scope, fences, and looks once more. Owners call such workers first,
//!   and one that leaves without a job passes the call on.
//! - A latch notifies its owner as it opens, and touches nothing in the owner's frame after that.
//!
//! `tests/loom.rs` checks each of these.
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
