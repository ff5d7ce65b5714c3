//! A case made ready to run: its pool, its settings, and the state of the caches.

use std::hint::black_box;
use std::sync::LazyLock;

use anyhow::Result;
use bway_btree::{DefaultBlock, Kernel, Placement};
use bway_runtime::Pool;
use bway_runtime::meter::Meter;

use super::pools::on_each_worker;
use crate::case::{Case, Memory, Operation, Warmth};
use crate::device::{Cold, Store};
use crate::machine::CacheShape;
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
    pub pool: &'a Pool,
}

/// How much must be read to push everything else out of a last-level cache.
pub(super) fn eviction_bytes() -> usize {
    2 * CacheShape::of_host()[1].map_or(64 << 20, |cache| cache.bytes)
}

pub(super) fn activate(kernel: Option<&str>) -> Result<()> {
    Ok(kernel.map_or(Ok(()), |name| name.parse::<Kernel>()?.activate())?)
}

impl Stage<'_> {
    pub fn meter(&self) -> Meter {
        let offer = Offer::of(self.case.block_bytes.unwrap_or(DefaultBlock::BYTES));
        (offer.meter)(self.case.source.n + self.case.source.m)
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

    pub fn structure(&self) -> Structure {
        Structure::of(self.case.algorithm, self.case.block_bytes)
    }

    pub fn apply(&self, operands: &dyn Operands) -> Box<dyn Outcome> {
        black_box(operands.apply(self.case.algorithm, self.case.operation))
    }

    pub fn check(&self, outcome: &dyn Outcome) -> Result<()> {
        Ok(check(outcome, &self.inputs.expected)?)
    }

    /// A run that is not measured. It leaves the allocator as it is in steady use, and the caches warm.
    pub fn warm_up(&self, operands: &dyn Operands) -> Result<()> {
        activate(self.case.kernel.as_deref())?;
        self.place_memory();
        self.pool.install(|| drop(self.apply(operands)));
        Ok(())
    }

    /// Comes before each measured run. For a cold case, every worker then empties its caches. Operands that have a
    /// device stay on it for as long as the result lives.
    pub fn prepare<'a>(&self, operands: &'a dyn Operands) -> Result<Option<Cold<'a>>> {
        self.warm_up(operands)?;
        let cold: Option<Cold<'a>> = operands.store().map(Store::chill).transpose()?;
        if self.case.cache == Warmth::Cold {
            static FILLER: LazyLock<Vec<u8>> = LazyLock::new(|| vec![1; eviction_bytes()]);
            on_each_worker(self.pool, &|_| evict(&FILLER));
        }
        Ok(cold)
    }
}

pub(super) fn evict(filler: &[u8]) {
    black_box(black_box(filler).iter().step_by(32).fold(0u8, |sum, byte| sum.wrapping_add(*byte)));
}
