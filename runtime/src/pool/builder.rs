//! Choosing a pool's size and CPUs, and starting its threads.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, mpsc};
use std::{env, fmt, io, thread};

use super::Pool;
use crate::sched::{Activity, Registry, Watcher, Worker};
use crate::topology::{self, Allowance, Pinning, Stealing, Topology, Victims};

const THREADS_VARIABLE: &str = "BWAY_THREADS";
/// Well above any machine's CPU count, and well below what a slip of the finger would start.
const MAX_THREADS: usize = 4096;
/// As much as a main thread gets on Linux. Only the pages that are touched cost memory.
const DEFAULT_STACK_SIZE: usize = 8 << 20;

/// Why a pool could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The number of threads is zero or absurd.
    #[error("a pool cannot have {0} threads; ask for 1 to {MAX_THREADS}")]
    ThreadCount(usize),
    /// `BWAY_THREADS` holds this, which is not a possible number of threads.
    #[error("{THREADS_VARIABLE} is {0:?}; set it to a number from 1 to {MAX_THREADS}, or unset it")]
    ThreadsVariable(String),
    /// The system refused a thread.
    #[error("could not start a thread; ask for fewer, or raise the process's limits")]
    Spawn(#[from] io::Error),
}

/// The settings of a [`Pool`] that has not started.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PoolBuilder {
    threads: Option<usize>,
    pinning: Pinning,
    stealing: Stealing,
    stack_size: Option<usize>,
    on_start: Option<Hook<OnStart>>,
    watcher: Option<Hook<Watcher>>,
}

type OnStart = Arc<dyn Fn(usize) + Send + Sync>;

#[derive(Clone)]
struct Hook<F>(F);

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

    /// Sets how workers are bound to CPUs.
    pub fn pinning(self, pinning: Pinning) -> Self {
        Self { pinning, ..self }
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
        let listed = if let Pinning::List(cpus) = &self.pinning { Some(cpus.len()) } else { None };
        match self.threads.or(listed) {
            Some(threads @ 1..=MAX_THREADS) => self.start(Some(threads)),
            Some(threads) => Err(BuildError::ThreadCount(threads)),
            None => self.start(threads_from_environment()?),
        }
    }

    /// Starts `threads` workers, or as many as the process is allowed.
    pub(super) fn start(self, threads: Option<usize>) -> Result<Pool, BuildError> {
        let allowance = Allowance::survey()?;
        let threads = threads.unwrap_or(allowance.parallelism);
        let (registry, seats) = Registry::new(threads, self.watcher.map(|Hook(it)| it));
        // If a spawn fails, dropping the pool ends the threads before it.
        let mut pool = Pool { registry, threads: Vec::new(), pinned_cpus: vec![None; threads] };
        let machine = Topology::host();
        let cpus: Arc<[Option<usize>]> =
            self.pinning.assign(machine, &allowance.cpus, threads).into();
        let (report, reports) = mpsc::channel::<(usize, Option<usize>)>();
        for (index, seat) in seats.into_iter().enumerate() {
            let (report, cpus) = (report.clone(), Arc::clone(&cpus));
            let (stealing, hook) = (self.stealing, self.on_start.clone());
            let serve = move || {
                topology::unpin();
                let pinned = cpus[index].filter(|&cpu| topology::pin(cpu));
                // A worker that is not where it should be knows nobody's distance.
                let known = if pinned.is_some() { machine } else { &Topology::flat([]) };
                let victims = Victims::new(known, &cpus, index, stealing);
                if let Some(Hook(hook)) = hook {
                    let _ = panic::catch_unwind(AssertUnwindSafe(|| hook(index)));
                }
                // Nobody listens if a later spawn has failed.
                let _ = report.send((index, pinned));
                drop(report);
                Worker::serve(seat, victims);
            };
            let thread = thread::Builder::new()
                .name(format!("bway-{index}"))
                .stack_size(self.stack_size.unwrap_or(DEFAULT_STACK_SIZE));
            pool.threads.push(thread.spawn(serve)?);
        }
        drop(report);
        for (index, cpu) in reports {
            pool.pinned_cpus[index] = cpu;
        }
        Ok(pool)
    }
}

fn threads_from_environment() -> Result<Option<usize>, BuildError> {
    let value = env::var_os(THREADS_VARIABLE).unwrap_or_default();
    let value = value.to_string_lossy();
    match value.trim().parse() {
        Ok(threads @ 1..=MAX_THREADS) => Ok(Some(threads)),
        _ if value.is_empty() => Ok(None),
        _ => Err(BuildError::ThreadsVariable(value.into_owned())),
    }
}
