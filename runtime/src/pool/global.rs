//! The pool that nobody has to ask for.

use once_cell::race::OnceBox;

use super::{BuildError, Pool, PoolBuilder, environment};
use crate::sched::Worker;
use crate::topology::Pinning;

/// It has no lock, which a child of fork(2) could find held. Its threads start apart, on first use.
static GLOBAL: OnceBox<Pool> = OnceBox::new();

impl Pool {
    /// The pool that helps with forks outside [`Pool::install`]. Unless [`PoolBuilder::build_global`] came
    /// first, it has as many workers as the builder would give it, and pins them only as `BWAY_PINNING`
    /// says. It ignores a variable that the builder would refuse.
    ///
    /// If the system will not start a thread, all its work runs as in [`sequential`](crate::sequential).
    pub fn global() -> &'static Self {
        GLOBAL.get_or_init(|| {
            let pinning = environment::pinning().ok().flatten().unwrap_or(Pinning::None);
            let settings = Self::builder().pinning(pinning);
            let threads = settings.thread_count().ok().flatten();
            Box::new(Self::new(settings.plan(threads, true)))
        })
    }

    /// Ends the global pool's threads for good, as before a library is unloaded. It waits until they have
    /// finished their work and their [exit hooks](PoolBuilder::on_exit), unless a task or a hook calls it. Whatever
    /// would have used them then runs as in [`sequential`](crate::sequential).
    pub fn shut_down_global() {
        Self::global().shut_down(Worker::with_current(|worker| worker.is_none()));
    }
}

impl PoolBuilder {
    /// Starts the workers of [`Pool::global`], which must not have been used yet. They are pinned only if
    /// [`Self::pinning`] or `BWAY_PINNING` says so.
    ///
    /// ```
    /// let builder = bway_runtime::Pool::builder().threads(2);
    /// builder.thread_name(|index| format!("sets-{index}")).build_global()?;
    /// assert_eq!(bway_runtime::worker_count(), 2);
    /// # Ok::<(), bway_runtime::BuildError>(())
    /// ```
    pub fn build_global(mut self) -> Result<(), BuildError> {
        if GLOBAL.get().is_some() {
            return Err(BuildError::GlobalInUse);
        }
        if self.pinning.is_none() {
            self.pinning = environment::pinning()?.or(Some(Pinning::None));
        }
        GLOBAL.set(Box::new(self.start(true)?)).map_err(|_| BuildError::GlobalInUse)
    }
}
