//! The pool: the threads of a registry, from their start to their end.

mod builder;

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

pub use builder::{BuildError, PoolBuilder};

use crate::ledger;
use crate::sched::{Call, Registry, Task, WorkerStats};

/// A set of worker threads. Dropping it ends them, and waits until they have ended.
///
/// ```
/// let pool = bway_runtime::Pool::builder().threads(2).build()?;
/// let halves = pool.install(|| bway_runtime::join(|| "left", || "right"));
/// assert_eq!(halves, ("left", "right"));
/// println!("workers pinned to {:?}", pool.pinned_cpus());
/// # Ok::<(), bway_runtime::BuildError>(())
/// ```
pub struct Pool {
    registry: Arc<Registry>,
    threads: Vec<JoinHandle<()>>,
    pinned_cpus: Vec<Option<usize>>,
}

impl Pool {
    /// Starts describing a pool.
    pub fn builder() -> PoolBuilder {
        PoolBuilder::default()
    }

    /// The pool that forks use outside [`Pool::install`]. It starts on first use, with the
    /// builder's defaults, and ignores a `BWAY_THREADS` that the builder would refuse.
    ///
    /// # Panics
    ///
    /// If the system will not start even one thread.
    pub fn global() -> &'static Self {
        static GLOBAL: OnceLock<Pool> = OnceLock::new();
        GLOBAL.get_or_init(|| {
            (Self::builder().build())
                .or_else(|_| Self::builder().start(None))
                .or_else(|_| Self::builder().start(Some(1)))
                .expect("the global pool needs at least one thread")
        })
    }

    /// Runs `task` on a worker of this pool, so that its forks use the pool, and waits for it.
    /// A panic in `task` resumes here.
    pub fn install<R: Send>(&self, task: impl FnOnce() -> R + Send) -> R {
        let mut call = Call::new(task);
        self.enter(&mut call);
        call.into_result()
    }

    fn enter(&self, task: &mut (dyn Task + Send)) {
        ledger::suspend(|ledger| self.registry.install(|| ledger::under(ledger, || task.run())));
    }

    /// The number of workers.
    pub fn threads(&self) -> usize {
        self.threads.len()
    }

    /// For each worker, the operating system's id of the CPU that it is bound to. `None` if
    /// pinning was off, or the system refused it.
    pub fn pinned_cpus(&self) -> &[Option<usize>] {
        &self.pinned_cpus
    }

    /// What each worker has done so far.
    pub fn stats(&self) -> Vec<WorkerStats> {
        self.registry.stats()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // `install` borrows the pool, so no job is left.
        self.registry.close();
        self.threads.iter().for_each(|worker| worker.thread().unpark());
        for worker in self.threads.drain(..) {
            // Workers hand tasks' panics to the tasks' callers, and have none of their own.
            let _ = worker.join();
        }
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool").field("pinned_cpus", &self.pinned_cpus).finish_non_exhaustive()
    }
}
