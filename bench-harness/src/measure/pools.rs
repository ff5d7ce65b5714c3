//! The pools that cases run on. Only one lives at a time, since a container may allow few more threads
//! than the machine has CPUs.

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

/// The pool of the case in hand, which is kept if the next wants its like.
#[derive(Default)]
pub(super) struct Current<'a>(Option<(&'a Case, Pool)>);

impl<'a> Current<'a> {
    pub fn pool(&mut self, case: &'a Case) -> Result<&Pool> {
        let settings = |it: &'a Case| (it.workers, &it.pinning, it.stealing);
        let kept = self.0.take().filter(|(last, _)| settings(last) == settings(case));
        let pool = kept.map_or_else(|| builder(case).build(), |(_, pool)| Ok(pool))?;
        Ok(&self.0.insert((case, pool)).1)
    }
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
            turning[worker]
                .1
                .set_open(!matches!(activity, Activity::Searching | Activity::Sleeping));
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
