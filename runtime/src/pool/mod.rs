//! The pool: its plan, and the threads that it has in this process.

mod builder;
mod environment;
mod global;
mod threads;

use std::{fmt, io};

pub use builder::{BuildError, PoolBuilder};

use crate::ledger;
use crate::process::PerProcess;
use crate::sched::{self, Call, Task, Worker, WorkerStats};
use crate::topology;
use builder::Plan;
use threads::Threads;

/// A set of worker threads. Dropping it ends them, and waits until they have ended. In a child of
/// fork(2) it starts new ones when it is first used.
///
/// ```
/// let pool = bway_runtime::Pool::builder().threads(2).build()?;
/// let halves = pool.install(|| bway_runtime::join(|| "left", || "right"));
/// assert_eq!(halves, ("left", "right"));
/// println!("workers pinned to {:?}", pool.pinned_cpus());
/// # Ok::<(), bway_runtime::BuildError>(())
/// ```
pub struct Pool {
    plan: Plan,
    threads: PerProcess<Threads>,
}

impl Pool {
    /// Starts describing a pool.
    pub fn builder() -> PoolBuilder {
        PoolBuilder::default()
    }

    /// Its threads start when they are first needed.
    fn new(plan: Plan) -> Self {
        Self { plan, threads: PerProcess::new() }
    }

    fn started(plan: Plan) -> io::Result<Self> {
        let (threads, outcome) = Threads::start(&plan, &plan.cpus);
        outcome?;
        let pool = Self::new(plan);
        pool.threads.cell().get_or_init(|| threads).pinned_cpus();
        Ok(pool)
    }

    /// If they cannot all start, one is tried, and failing that the pool is closed.
    fn running(&self) -> &Threads {
        self.threads.cell().get_or_init(|| match Threads::start(&self.plan, &self.plan.cpus) {
            (threads, Ok(())) => threads,
            (threads, Err(_)) => {
                drop(threads);
                Threads::start(&self.plan, &self.plan.cpus[..1]).0
            }
        })
    }

    fn shut_down(&self, wait: bool) {
        self.threads.cell().get_or_init(|| Threads::start(&self.plan, &[]).0).end(wait);
    }

    /// Has the calling thread, which is no worker, run `body` as an idle one. False if none is idle.
    pub(crate) fn stand_in(&self, body: &dyn Fn(&Worker<'_>)) -> bool {
        let registry = &self.running().registry;
        // A pinned worker on the caller's own CPU would be no help to it.
        let cpus = &self.plan.cpus[..registry.workers()];
        let here = cpus.first().copied().flatten().and_then(|_| topology::current_cpu());
        let near = here.and_then(|_| cpus.iter().position(|&cpu| cpu == here));
        !registry.is_closed() && registry.stand_in(near, body)
    }

    /// Runs `task` on a worker of this pool, so that its forks use the pool, and waits for it.
    /// A panic in `task` resumes here.
    pub fn install<R: Send>(&self, task: impl FnOnce() -> R + Send) -> R {
        let mut call = Call::new(task);
        self.enter(&mut call);
        call.into_result()
    }

    fn enter(&self, task: &mut (dyn Task + Send)) {
        let registry = &self.running().registry;
        ledger::suspend(|ledger| {
            let mut metered = Call::new(|| ledger::under(ledger, || task.run()));
            if !sched::alone(false, || registry.install(&mut metered)) {
                sched::alone(true, || metered.run());
            }
        });
    }

    /// The number of workers.
    pub fn threads(&self) -> usize {
        let registry = &self.running().registry;
        if registry.is_closed() { 1 } else { registry.workers() }
    }

    /// For each worker, the operating system's id of the CPU that it is bound to. `None` if
    /// pinning was off, or the system refused it.
    pub fn pinned_cpus(&self) -> &[Option<usize>] {
        self.running().pinned_cpus()
    }

    /// What each worker has done so far, with the work of callers that stood in for it.
    pub fn stats(&self) -> Vec<WorkerStats> {
        self.running().registry.stats()
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool").field("pinned_cpus", &self.pinned_cpus()).finish_non_exhaustive()
    }
}
