//! The pools that cases run on. A container may allow few more threads than the machine has CPUs, so
//! only one wide pool lives at a time.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use bway_runtime::topology::Topology;
use bway_runtime::{Activity, Pinning, Pool, PoolBuilder, fork, worker_index};

use crate::case::Case;
use crate::counters::{Gate, Thread};
use crate::machine;

pub(super) fn builder(case: &Case) -> PoolBuilder {
    Pool::builder()
        .threads(case.workers)
        .stealing(case.stealing.into())
        .pinning(case.pinning.policy())
}

/// Where a case's workers will run. Those that are not pinned are taken to have a core each.
pub(super) fn cpus(case: &Case) -> Vec<Option<usize>> {
    let policy = Some(case.pinning.policy()).filter(|it| *it != Pinning::None).unwrap_or_default();
    policy.assign(Topology::host(), machine::allowed_cpus(), case.workers)
}

/// Has every worker of an idle pool call `task` with its index.
pub(crate) fn on_each_worker(pool: &Pool, task: &(dyn Fn(usize) + Sync)) {
    let (workers, arrived) = (pool.threads(), AtomicUsize::new(0));
    let on_one_worker = |_| {
        // Nobody leaves until all have come, so each task gets a worker of its own.
        arrived.fetch_add(1, SeqCst);
        while arrived.load(SeqCst) < workers {
            std::thread::yield_now();
        }
        task(worker_index().expect("tasks run on workers"));
    };
    pool.install(|| fork(workers, on_one_worker));
}

/// The threads that may sleep in other pools while a case runs.
const SPARE_THREADS: usize = 64;

/// The pools of rivals that take turns. Each is kept for its next turn, if there are threads to spare.
#[derive(Default)]
pub(super) struct Pools<'a>(Vec<(&'a Case, Pool)>);

impl<'a> Pools<'a> {
    /// Also says whether the pool is new.
    pub fn for_case(&mut self, case: &'a Case) -> Result<(&Pool, bool)> {
        let settings = |it: &'a Case| (it.workers, &it.pinning, it.stealing);
        if let Some(kept) = self.0.iter().position(|(other, _)| settings(other) == settings(case)) {
            return Ok((&self.0[kept].1, false));
        }
        // They are in order of width, so the widest go first.
        while self.0.iter().map(|(other, _)| other.workers).sum::<usize>() > SPARE_THREADS {
            self.0.pop();
        }
        let place = self.0.partition_point(|(other, _)| other.workers <= case.workers);
        self.0.insert(place, (case, builder(case).build()?));
        Ok((&self.0[place].1, true))
    }
}

pub(super) fn is_at_work(activity: Activity) -> bool {
    matches!(activity, Activity::Running | Activity::RunningStolen(_))
}

/// A pool and its threads, whose counters pause while they look for work. The last is the caller, who
/// only waits.
pub(super) fn counted(case: &Case) -> Result<(Pool, Vec<Thread>)> {
    let workers: Arc<[(OnceLock<i32>, Arc<Gate>)]> =
        (0..case.workers).map(|_| Default::default()).collect();
    let (starting, turning) = (Arc::clone(&workers), Arc::clone(&workers));
    let pool = builder(case)
        .on_start(move |worker| _ = starting[worker].0.set(machine::thread_id()))
        .on_activity(move |worker, activity| {
            turning[worker].1.set_open(is_at_work(activity));
        })
        .build()?;
    let mut threads: Vec<Thread> = Vec::new();
    for ((id, gate), &pinned_cpu) in workers.iter().zip(pool.pinned_cpus()) {
        threads.push(Thread {
            id: id.get().copied().unwrap_or(0),
            pinned_cpu,
            gate: Some(Arc::clone(gate)),
        });
    }
    threads.push(Thread { gate: Some(Arc::default()), ..Thread::current() });
    Ok((pool, threads))
}
