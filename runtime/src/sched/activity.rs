//! Telling a watcher what each worker turns to. Only the cold paths do, so a fork pays nothing.

use std::sync::Arc;

use crate::topology::Distance;

/// What a worker does from now on.
///
/// It serves the `bway` command, and is not part of the stable interface.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// It begins a task that it did not steal, or goes on with one after waiting.
    Running,
    /// It begins a task that it took from a worker at this distance.
    RunningStolen(Distance),
    /// It looks for work, or waits for a thief.
    Searching,
    /// It blocks until it is called.
    Sleeping,
}

#[derive(Clone)]
pub(crate) struct Watcher {
    /// Each worker calls it with its own index.
    pub hook: Arc<dyn Fn(usize, Activity) + Send + Sync>,
    /// Whether it hears of each forked task too. The workers are then always hidden, so that every fork
    /// takes the cold path.
    pub hears_of_tasks: bool,
}
