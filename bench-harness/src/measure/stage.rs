//! A case made ready to run: its pool, its settings, and the state of the caches.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, OnceLock};

use anyhow::Result;
use bway_btree::{Kernel, Placement};
use bway_runtime::{Pool, fork};

use crate::case::{Case, Memory, Operation, Warmth};
use crate::counters::Thread;
use crate::machine::CacheShape;
use crate::results::Record;
use crate::subject::{Offer, Operands, Outcome, Structure, check};
use crate::workload::Workload;

pub(super) struct Inputs<'a> {
    pub workload: &'a Workload,
    pub expected: Vec<u64>,
}

impl<'a> Inputs<'a> {
    pub fn new(workload: &'a Workload, operation: Operation) -> Self {
        Self { workload, expected: workload.expected(operation) }
    }
}

pub(super) struct Stage<'a> {
    pub case: &'a Case,
    pub inputs: &'a Inputs<'a>,
    pub pool: Pool,
    /// The workers, and then the caller.
    pub threads: Vec<Thread>,
}

/// How much must be read to push everything else out of a last-level cache.
pub(super) fn eviction_bytes() -> usize {
    2 * CacheShape::of_host()[1].map_or(64 << 20, |cache| cache.bytes)
}

pub(super) fn activate(kernel: Option<&str>) -> Result<()> {
    Ok(kernel.map_or(Ok(()), |name| name.parse::<Kernel>()?.activate())?)
}

impl<'a> Stage<'a> {
    pub fn new(case: &'a Case, inputs: &'a Inputs<'a>) -> Result<Self> {
        let seen: Arc<[OnceLock<Thread>]> = (0..case.workers).map(|_| OnceLock::new()).collect();
        let hook = {
            let seen = Arc::clone(&seen);
            move |worker: usize| _ = seen[worker].set(Thread::current())
        };
        let builder = Pool::builder().threads(case.workers).stealing(case.stealing.into());
        let pool = builder.pinning(case.pinning.policy()).on_start(hook).build()?;
        let workers = seen.iter().zip(pool.pinned_cpus());
        let workers = workers.map(|(it, &pinned_cpu)| Thread {
            pinned_cpu,
            ..it.get().copied().unwrap_or_default()
        });
        Ok(Self { threads: workers.chain([Thread::current()]).collect(), case, inputs, pool })
    }

    pub fn blank_record(&self, started_unix_us: u64) -> Record {
        Record {
            case: self.case.clone(),
            machine: 0,
            started_unix_us,
            result_len: self.inputs.expected.len(),
            inner_keys: self.case.block_bytes.map(|bytes| Offer::of(bytes).inner_keys),
            pinned_cpus: self.pool.pinned_cpus().to_vec(),
            time_ns: Vec::new(),
            drop_ns: Vec::new(),
            scheduling: vec![Default::default(); self.case.workers],
            counters: Default::default(),
            metered: None,
            predicted: None,
            simulated: None,
        }
    }

    fn place_memory(&self) {
        match self.case.memory {
            Some(Memory::Interleaved) => Placement::Interleaved.activate(),
            _ => Placement::Local.activate(),
        }
    }

    pub fn build(&self) -> Box<dyn Operands> {
        self.place_memory();
        self.pool.install(|| self.structure().build(self.inputs.workload))
    }

    pub fn build_metered(&self) -> Result<Box<dyn Operands>> {
        self.place_memory();
        self.pool.install(|| self.structure().build_metered(self.inputs.workload))
    }

    fn structure(&self) -> Structure {
        Structure::of(self.case.algorithm, self.case.block_bytes)
    }

    pub fn apply(&self, operands: &dyn Operands) -> Box<dyn Outcome> {
        black_box(operands.apply(self.case.algorithm, self.case.operation))
    }

    pub fn check(&self, outcome: &dyn Outcome) -> Result<()> {
        Ok(check(outcome, &self.inputs.expected)?)
    }

    /// Comes before each measured run. One run that is not measured leaves the allocator as it is in
    /// steady use, and the caches warm; for a cold case every worker then empties its caches.
    pub fn prepare(&self, operands: &dyn Operands) -> Result<()> {
        activate(self.case.kernel.as_deref())?;
        self.place_memory();
        self.pool.install(|| drop(self.apply(operands)));
        if self.case.cache == Warmth::Cold {
            static FILLER: LazyLock<Vec<u8>> = LazyLock::new(|| vec![1; eviction_bytes()]);
            let (workers, arrived) = (self.pool.threads(), AtomicUsize::new(0));
            let on_one_worker = |_| {
                // Nobody leaves until all have come, so each task gets a worker of its own.
                arrived.fetch_add(1, SeqCst);
                while arrived.load(SeqCst) < workers {
                    std::thread::yield_now();
                }
                evict(&FILLER);
            };
            self.pool.install(|| fork(workers, on_one_worker));
        }
        Ok(())
    }
}

pub(super) fn evict(filler: &[u8]) {
    black_box(black_box(filler).iter().step_by(32).fold(0u8, |sum, byte| sum.wrapping_add(*byte)));
}
