//! Metering a case, and predicting what one worker moves into one cache, as callgrind would count it.
//! Nothing here is fitted to any measurement.

use std::collections::HashMap;

use anyhow::Result;
use bway_runtime::meter::{Event, Memory, Observer};

use super::stage::{Stage, activate};
use crate::case::Warmth;
use crate::machine::CacheShape;
use crate::results::{Metering, Prediction};
use crate::simulate::Lru;
use crate::subject::Operands;

pub(super) fn meter(
    stage: &Stage<'_>,
    operands: &dyn Operands,
    kernel: Option<&str>,
    cache: Option<CacheShape>,
) -> Result<(Metering, Option<Prediction>)> {
    activate(kernel)?;
    let (case, meter) = (stage.case, stage.meter());
    let apply = || stage.apply(operands);
    stage.pool.install(|| {
        let (outcome, metered) = meter.run(apply);
        stage.check(&*outcome)?;
        drop(outcome);
        let Some(cache) = cache else { return Ok((metered.into(), None)) };
        // One cache is one worker's, as in the simulation that this is held against.
        let meter = meter.workers(1);
        // A node of the binary tree fits in a line.
        let block_lines = case.block_bytes.map_or(1, |bytes| bytes.div_ceil(cache.line_bytes));
        let mut replay = OneCache::new(cache, block_lines);
        match case.cache {
            Warmth::Warm => replay = meter.observe(replay, || drop(apply())).2,
            Warmth::Cold => drop(meter.run(apply)),
        }
        (replay.misses, replay.touched) = Default::default();
        let (outcome, report, replay) = meter.observe(replay, apply);
        stage.check(&*outcome)?;
        let [node_reads, allocation, scratch, reference_counts] = replay.misses;
        let (model_lines, untouched_lines) =
            (report.work * block_lines as u64, replay.untouched_lines());
        let prediction = Prediction {
            cache,
            model_lines,
            untouched_lines,
            node_reads,
            allocation,
            scratch,
            reference_counts,
        };
        Ok((metered.into(), Some(prediction)))
    })
}

struct OneCache {
    cache: Lru,
    line_bytes: usize,
    /// Of reads of nodes, writes of nodes, scratch, and reference counts.
    misses: [u64; 4],
    block_lines: usize,
    /// Which lines of each block of nodes were touched.
    touched: HashMap<usize, [u64; 8]>,
}

impl OneCache {
    fn new(cache: CacheShape, block_lines: usize) -> Self {
        let (line_bytes, touched) = (cache.line_bytes, HashMap::new());
        Self { cache: Lru::new(cache), line_bytes, misses: [0; 4], block_lines, touched }
    }

    fn untouched_lines(&self) -> u64 {
        let touched = self.touched.values().flatten().map(|word| u64::from(word.count_ones()));
        (self.touched.len() * self.block_lines) as u64 - touched.sum::<u64>()
    }
}

impl Observer for OneCache {
    fn observe(&mut self, event: Event) {
        let Event::Touch { address, bytes, memory } = event else { return };
        let kind = [Memory::Data, Memory::NewData, Memory::Scratch]
            .iter()
            .position(|it| *it == memory)
            .unwrap_or(3);
        for line in address / self.line_bytes..(address + bytes).div_ceil(self.line_bytes) {
            self.misses[kind] += u64::from(self.cache.fetch(line as u64));
            if kind < 2 {
                let within = line % self.block_lines;
                self.touched.entry(line / self.block_lines).or_default()[within / 64] |=
                    1 << (within % 64);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_fetched_again_only_after_its_set_has_turned_over() {
        // Two sets of two lines, and blocks of four.
        let mut replay = OneCache::new(CacheShape::near(256, 2, 64), 4);
        let mut touch =
            |address, bytes, memory| replay.observe(Event::Touch { address, bytes, memory });
        touch(60, 8, Memory::Data);
        touch(128, 1, Memory::Counts);
        touch(0, 64, Memory::Scratch);
        touch(256, 1, Memory::NewData);
        touch(128, 1, Memory::Counts);
        touch(64, 1, Memory::Data);
        assert_eq!((replay.misses, replay.untouched_lines()), ([2, 1, 0, 2], 2 + 3));
    }
}
