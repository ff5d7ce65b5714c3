//! The memory that `bway set` needs. An allocation that fails in a tree would abort the process, so
//! each step is checked beforehand, by an estimate that errs on the high side.

use anyhow::{Result, ensure};

use crate::case::Algorithm;
use crate::machine;
use crate::render::format;
use crate::subject::Structure;

/// More than the nodes that one key can cause to be copied.
const PATH_NODES: u64 = 32;
/// What the allocators may hold beyond the sets, for each thread that has a share of the work.
const SPARE_BYTES: u64 = 8 << 20;
/// The address space of the heap that `malloc` opens for a thread. To be sure of one, it needs twice that.
const HEAP_BYTES: u64 = 64 << 20;
/// What it takes for each allocation of a thread that has no heap.
const PAGE_BYTES: u64 = 4096;

pub(super) struct Needs {
    pub algorithm: Algorithm,
    pub block: usize,
    /// Of the two sets.
    pub lens: [usize; 2],
    pub workers: usize,
}

impl Needs {
    pub fn check_building(&self) -> Result<()> {
        self.check("building the sets", self.operand_bytes())
    }

    pub fn check_combining(&self) -> Result<()> {
        // Only the tuned strategy makes nothing on the way to its result.
        let copies: u64 = if self.algorithm == Algorithm::Tuned { 1 } else { 2 };
        // A B-tree shares all but a few paths for each key of the smaller set.
        let paths: u64 = match self.algorithm.uses_btree() {
            true => self.lens[0].min(self.lens[1]) as u64 * PATH_NODES * self.block as u64,
            false => u64::MAX,
        };
        self.check("combining the sets", paths.min(copies * self.operand_bytes()))
    }

    fn keys(&self) -> u64 {
        (self.lens[0] + self.lens[1]) as u64
    }

    fn operand_bytes(&self) -> u64 {
        self.keys() * Structure::of(self.algorithm, Some(self.block)).bytes_per_key()
    }

    fn check(&self, step: &str, bytes: u64) -> Result<()> {
        let Some((available, limit)) = machine::available_memory() else { return Ok(()) };
        let threads: u64 = 1 + (self.workers as u64).min(self.keys() >> 15);
        let mut spare: u64 = (threads * SPARE_BYTES).min(bytes);
        // Only this limit counts what is merely reserved.
        if limit == "ulimit -v" {
            spare += match self.algorithm.uses_btree() {
                // A worker that found no room for a heap keeps trying, and may yet succeed.
                true if available >= HEAP_BYTES => HEAP_BYTES,
                true => 0,
                // These nodes come from `malloc`, so each thread must be able to open another.
                false => (threads * 2 * HEAP_BYTES).min(self.keys() * PAGE_BYTES),
            };
        }
        ensure!(
            bytes + spare <= available,
            "{step} needs about {} of memory, and {limit} leaves {}; split the files, or allow \
             more memory",
            format::bytes(bytes + spare),
            format::bytes(available)
        );
        Ok(())
    }
}
