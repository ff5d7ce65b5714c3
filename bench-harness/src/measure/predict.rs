//! Metering a case, and predicting its line transfers by replaying the metered accesses through a
//! least-recently-used cache. Nothing here is fitted to any measurement.

use std::collections::HashMap;

use anyhow::Result;
use bway_btree::DefaultBlock;
use bway_runtime::meter::{Event, Memory, Observer};

use super::stage::{Stage, activate};
use crate::case::Warmth;
use crate::machine::CacheShape;
use crate::results::{Metering, Prediction};
use crate::subject::Offer;

pub(super) fn meter(
    stage: &Stage<'_>,
    kernel: Option<&str>,
    cache: Option<CacheShape>,
) -> Result<(Metering, Option<Prediction>)> {
    activate(kernel)?;
    let (case, operands) = (stage.case, stage.build_metered()?);
    let meter = (Offer::of(case.block_bytes.unwrap_or(DefaultBlock::BYTES)).meter)(
        case.source.n + case.source.m,
    );
    let apply = || stage.apply(&*operands);
    stage.pool.install(|| {
        let (outcome, metered) = meter.run(apply);
        stage.check(&*outcome)?;
        drop(outcome);
        let Some(cache) = cache else { return Ok((metered.into(), None)) };
        // One cache is one worker's, as in the simulation that this is held against.
        let meter = meter.workers(1);
        // A node of the binary tree fits in a line.
        let block_lines = case.block_bytes.map_or(1, |bytes| bytes.div_ceil(cache.line_bytes));
        let mut replay = Replay::new(cache, block_lines);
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

struct Replay {
    cache: CacheShape,
    /// Each set's lines, the most recently used first.
    sets: Vec<usize>,
    /// Of reads of nodes, writes of nodes, scratch, and reference counts.
    misses: [u64; 4],
    block_lines: usize,
    /// Which lines of each block of nodes were touched.
    touched: HashMap<usize, [u64; 8]>,
}

impl Replay {
    fn new(cache: CacheShape, block_lines: usize) -> Self {
        let sets = vec![usize::MAX; cache.sets() * cache.ways];
        Self { cache, sets, misses: [0; 4], block_lines, touched: HashMap::new() }
    }

    /// Uses a line, and says whether it had to be fetched.
    fn fetch(&mut self, line: usize) -> bool {
        let (ways, set) = (self.cache.ways, line % self.cache.sets());
        let set = &mut self.sets[set * ways..][..ways];
        let position = set.iter().position(|&held| held == line);
        set[..=position.unwrap_or(ways - 1)].rotate_right(1);
        set[0] = line;
        position.is_none()
    }

    fn untouched_lines(&self) -> u64 {
        let touched = self.touched.values().flatten().map(|word| u64::from(word.count_ones()));
        (self.touched.len() * self.block_lines) as u64 - touched.sum::<u64>()
    }
}

impl Observer for Replay {
    fn observe(&mut self, event: Event) {
        let Event::Touch { address, bytes, memory } = event else { return };
        let kind = [Memory::Data, Memory::NewData, Memory::Scratch]
            .iter()
            .position(|it| *it == memory)
            .unwrap_or(3);
        for line in
            address / self.cache.line_bytes..(address + bytes).div_ceil(self.cache.line_bytes)
        {
            self.misses[kind] += u64::from(self.fetch(line));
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
        let mut replay = Replay::new(CacheShape::near(256, 2, 64), 4);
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
