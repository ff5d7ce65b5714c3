//! The threads of a pool in one process, from their start to their end.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::{self, JoinHandle, ThreadId};
use std::{io, mem};

use super::builder::{Hook, Plan, WorkerHook};
use crate::process::ForkBarrier;
use crate::sched::{self, Registry};
use crate::topology::{self, Topology, Victims};

/// As much as a main thread gets on Linux. Only the pages that are touched cost memory.
const DEFAULT_STACK_SIZE: usize = 8 << 20;

thread_local! {
    /// A worker's last thread-local, and so the first to go, once std has done with the thread.
    static ENDING: Cell<Option<ForkBarrier>> = const { Cell::new(None) };
}

pub(super) struct Threads {
    pub registry: Arc<Registry>,
    ids: Vec<ThreadId>,
    handles: Mutex<Vec<JoinHandle<()>>>,
    /// Each thread says where it is pinned, once it has started. Waiting on a channel would park the caller.
    reports: Arc<[OnceLock<Option<usize>>]>,
    pinned_cpus: OnceLock<Vec<Option<usize>>>,
}

impl Threads {
    /// Spawns one for each of `cpus`, and waits for none. If there are none or a spawn fails, the registry
    /// is closed, and the threads before it end.
    pub fn start(plan: &Plan, cpus: &[Option<usize>]) -> (Self, io::Result<()>) {
        ForkBarrier::outside_own_fork(|| Self::spawn(plan, cpus))
    }

    fn spawn(plan: &Plan, cpus: &[Option<usize>]) -> (Self, io::Result<()>) {
        prepare_deques();
        let (settings, flat) = (&plan.settings, Topology::flat([]));
        let machine = if cpus.iter().any(Option::is_some) { Topology::host() } else { &flat };
        let victims = |index: usize| Victims::new(machine, cpus, index, settings.stealing);
        let watcher = settings.watcher.clone().map(|Hook(it)| it);
        let victims = (0..cpus.len()).map(victims).collect();
        let registry = Arc::new(Registry::new(victims, plan.parallelism, watcher));
        let reports: Arc<[OnceLock<Option<usize>>]> =
            cpus.iter().map(|_| OnceLock::new()).collect();
        let mut handles: Vec<JoinHandle<()>> = Vec::new();
        let spawn = |(index, &cpu): (usize, &Option<usize>)| {
            let (registry, reports) = (Arc::clone(&registry), Arc::clone(&reports));
            let (on_start, on_exit) = (settings.on_start.clone(), settings.on_exit.clone());
            let is_global = plan.is_global;
            let name = settings.thread_name.as_ref();
            let name = name.map_or_else(|| format!("bway-{index}"), |Hook(name)| name(index));
            let starting = ForkBarrier::raise();
            let serve = move || {
                drop(starting);
                // The forks of the global pool's own hooks have no pool to go to.
                let call = |hook| sched::alone(is_global, || call(hook, index));
                topology::unpin();
                let pinned = cpu.filter(|&cpu| topology::pin(cpu));
                call(on_start);
                reports[index].get_or_init(|| pinned);
                registry.serve(index, pinned.is_some());
                call(on_exit);
                drop((registry, reports));
                ENDING.set(Some(ForkBarrier::raise()));
            };
            let thread = thread::Builder::new()
                .name(name.replace('\0', ""))
                .stack_size(settings.stack_size.unwrap_or(DEFAULT_STACK_SIZE));
            thread.spawn(serve).map(|handle| handles.push(handle))
        };
        let outcome = cpus.iter().enumerate().try_for_each(spawn);
        if outcome.is_err() || cpus.is_empty() {
            registry.close();
        }
        reports[handles.len()..].iter().for_each(|unborn| _ = unborn.set(None));
        let ids = handles.iter().map(|handle| handle.thread().id()).collect();
        let handles = Mutex::new(handles);
        (Self { registry, ids, handles, reports, pinned_cpus: OnceLock::new() }, outcome)
    }

    /// It waits until all have started.
    pub fn pinned_cpus(&self) -> &[Option<usize>] {
        self.pinned_cpus.get_or_init(|| self.reports.iter().map(|report| *report.wait()).collect())
    }

    /// Has them end once no `install` is under way, and with `wait` waits for that, unless the caller is
    /// one of them.
    pub fn end(&self, wait: bool) {
        self.registry.close();
        if wait && !self.ids.contains(&thread::current().id()) {
            let mut handles = self.handles.lock().unwrap_or_else(PoisonError::into_inner);
            // Workers hand tasks' panics to the tasks' callers, and have none of their own.
            ForkBarrier::outside_own_fork(|| handles.drain(..).for_each(|it| _ = it.join()));
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        if !self.registry.is_inherited() {
            return self.end(true);
        }
        // The handles name another process's threads.
        mem::forget(mem::take(&mut self.handles));
    }
}

/// The first steal in a process sets up crossbeam's collector, which all later ones wait for.
fn prepare_deques() {
    let _barrier = ForkBarrier::raise();
    let _ = crossbeam_deque::Worker::<u8>::new_lifo().stealer().steal();
}

fn call(hook: Option<Hook<WorkerHook>>, index: usize) {
    if let Some(Hook(hook)) = hook {
        let _ = panic::catch_unwind(AssertUnwindSafe(|| hook(index)));
    }
}
