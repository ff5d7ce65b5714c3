//! Choosing a pool's size, its CPUs and its hooks.

use std::sync::Arc;
use std::{fmt, io};

use super::Pool;
use super::environment::{self, PINNING, THREADS};
use crate::sched::{Activity, Watcher};
use crate::topology::{Allowance, Pinning, Stealing, Topology};

/// Well above any machine's CPU count, and well below what a slip of the finger would start.
const MAX_THREADS: usize = 4096;

/// Why a pool could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The number of threads is zero or absurd.
    #[error("a pool cannot have {0} threads; ask for 1 to {MAX_THREADS}")]
    ThreadCount(usize),
    /// `BWAY_THREADS` holds this, which is not a possible number of threads.
    #[error("{THREADS} is {0:?}; set it to a number from 1 to {MAX_THREADS}, or unset it")]
    ThreadsVariable(String),
    /// The system refused a thread.
    #[error("could not start a thread; ask for fewer, or raise the process's limits")]
    Spawn(#[from] io::Error),
    /// `BWAY_PINNING` holds this, which is no way of pinning.
    #[error("{PINNING} is {0:?}; set it to none, cores, compact, spread, or CPUs as in 0-3,8")]
    PinningVariable(String),
    /// The global pool has its settings already.
    #[error(
        "the global pool is in use already; build it once, before the first fork or bulk operation"
    )]
    GlobalInUse,
}

/// The settings of a [`Pool`] that has not started.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PoolBuilder {
    threads: Option<usize>,
    pub(super) pinning: Option<Pinning>,
    pub(super) stealing: Stealing,
    pub(super) stack_size: Option<usize>,
    pub(super) thread_name: Option<Hook<WorkerHook<String>>>,
    pub(super) on_start: Option<Hook<WorkerHook>>,
    pub(super) on_exit: Option<Hook<WorkerHook>>,
    pub(super) watcher: Option<Hook<Watcher>>,
}

/// All that it takes to start a pool's threads, in this process or in a child of it.
pub(super) struct Plan {
    pub settings: PoolBuilder,
    /// Where each worker is to be pinned.
    pub cpus: Vec<Option<usize>>,
    /// How many of them can run at once.
    pub parallelism: usize,
    pub is_global: bool,
}

pub(super) type WorkerHook<R = ()> = Arc<dyn Fn(usize) -> R + Send + Sync>;

#[derive(Clone)]
pub(super) struct Hook<F>(pub F);

impl<F> fmt::Debug for Hook<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl PoolBuilder {
    /// The most workers that a pool can have.
    pub const MAX_THREADS: usize = MAX_THREADS;

    /// Sets the number of workers. The default is the length of a [`Pinning::List`], or else
    /// `BWAY_THREADS`, or else the smaller of the process's affinity mask and its cgroup quota.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets how workers are bound to CPUs. The default is [`Pinning::Cores`], except for the global pool.
    pub fn pinning(self, pinning: Pinning) -> Self {
        Self { pinning: Some(pinning), ..self }
    }

    /// Sets how thieves pick their victims.
    pub fn stealing(self, stealing: Stealing) -> Self {
        Self { stealing, ..self }
    }

    /// Sets a function that each worker calls with its index, once it is pinned and before
    /// [`Self::build`] returns. A panic in it ends there.
    pub fn on_start(self, hook: impl Fn(usize) + Send + Sync + 'static) -> Self {
        Self { on_start: Some(Hook(Arc::new(hook))), ..self }
    }

    /// Sets a function that each worker calls with its index as its thread ends: when the pool is dropped,
    /// or on [`Pool::shut_down_global`]. A panic in it ends there.
    pub fn on_exit(self, hook: impl Fn(usize) + Send + Sync + 'static) -> Self {
        Self { on_exit: Some(Hook(Arc::new(hook))), ..self }
    }

    /// Sets what names each worker's thread, given its index. The default is `bway-0` and so on.
    pub fn thread_name(self, name: impl Fn(usize) -> String + Send + Sync + 'static) -> Self {
        Self { thread_name: Some(Hook(Arc::new(name))), ..self }
    }

    /// Sets a function that each worker calls with its index whenever it turns to something else. It
    /// must not fork or park, and a panic in it aborts.
    ///
    /// It serves the `bway` command, and is not part of the stable interface.
    #[doc(hidden)]
    pub fn on_activity(self, hook: impl Fn(usize, Activity) + Send + Sync + 'static) -> Self {
        Self {
            watcher: Some(Hook(Watcher { hook: Arc::new(hook), hears_of_tasks: false })),
            ..self
        }
    }

    /// Has that function called also as each forked task begins, and as its parent goes on. This makes
    /// forks several times slower, and is no more stable.
    #[doc(hidden)]
    pub fn with_every_task(mut self) -> Self {
        self.watcher.iter_mut().for_each(|Hook(watcher)| watcher.hears_of_tasks = true);
        self
    }

    /// Sets the size of each worker's stack. The default is 8 MiB.
    pub fn stack_size(self, bytes: usize) -> Self {
        Self { stack_size: Some(bytes), ..self }
    }

    /// Starts the workers. A refused pin is no error: see [`Pool::pinned_cpus`].
    pub fn build(self) -> Result<Pool, BuildError> {
        self.start(false)
    }

    pub(super) fn start(self, is_global: bool) -> Result<Pool, BuildError> {
        let threads = self.thread_count()?;
        Ok(Pool::started(self.plan(threads, is_global))?)
    }

    /// `None` for as many as the process is allowed.
    pub(super) fn thread_count(&self) -> Result<Option<usize>, BuildError> {
        let listed =
            if let Some(Pinning::List(cpus)) = &self.pinning { Some(cpus.len()) } else { None };
        match self.threads.or(listed) {
            Some(threads @ 1..=MAX_THREADS) => Ok(Some(threads)),
            Some(threads) => Err(BuildError::ThreadCount(threads)),
            None => environment::threads(),
        }
    }

    pub(super) fn plan(self, threads: Option<usize>, is_global: bool) -> Plan {
        let allowance = Allowance::survey();
        let threads = threads.unwrap_or(allowance.parallelism);
        let cpus = match self.pinning.clone().unwrap_or_default() {
            Pinning::None => vec![None; threads],
            pinning => pinning.assign(Topology::host(), &allowance.cpus, threads),
        };
        // Listed CPUs may lie outside the process's mask.
        let outside = |cpu: &&usize| allowance.cpus.binary_search(cpu).is_err();
        let parallelism = allowance.parallelism + cpus.iter().flatten().filter(outside).count();
        Plan { settings: self, cpus, parallelism, is_global }
    }
}
