//! The keys read so far. Their memory grows with the distinct keys, and running out of it is an error.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

/// Below so many keys, repeats cost too little to look for.
const FEW: usize = 1 << 19;
/// How many keys the estimate of repeats expects to see if there are none.
const SAMPLE: usize = 1024;

pub(super) struct Keys {
    keys: Vec<u64>,
    /// The most that may be held at once.
    limit: usize,
}

impl Keys {
    pub fn within(bytes: u64) -> Self {
        let limit: usize = (bytes / size_of::<u64>() as u64).try_into().unwrap_or(usize::MAX);
        Self { keys: Vec::new(), limit }
    }

    /// Makes room for exactly so many more, and says whether it could.
    pub fn reserve(&mut self, more: usize) -> bool {
        more <= self.limit - self.keys.len() && self.keys.try_reserve_exact(more).is_ok()
    }

    #[inline]
    pub fn push(&mut self, key: u64) -> Result<()> {
        if self.keys.len() == self.keys.capacity() {
            self.make_room()?;
        }
        self.keys.push(key);
        Ok(())
    }

    /// Ascending and distinct.
    pub fn finish(mut self) -> Vec<u64> {
        self.drop_repeats();
        self.keys.shrink_to_fit();
        self.keys
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        let full: usize = self.keys.len();
        // Less room than this is not worth a sort.
        let least: usize = full / 8 + 1;
        let step: usize = full.max(64).min(self.limit - full).max(least);
        if !self.are_mostly_repeats() && self.reserve(step) {
            return Ok(());
        }
        self.drop_repeats();
        let held: usize = self.keys.len();
        ensure!(
            held <= full / 2 && held < full || self.reserve(step) || self.reserve(least),
            "memory is full after {held} distinct keys; split the file, or allow more memory"
        );
        Ok(())
    }

    /// Whether under a quarter are distinct, going by those whose hash is small. Sorting to find out
    /// would double the time for a file that has no repeats.
    fn are_mostly_repeats(&self) -> bool {
        if self.keys.len() < FEW {
            return false;
        }
        let small: u64 = u64::MAX / (self.keys.len() / SAMPLE) as u64;
        let sampled =
            self.keys.iter().filter(|key| key.wrapping_mul(0x9E37_79B9_7F4A_7C15) < small);
        let mut distinct: BTreeSet<u64> = BTreeSet::new();
        !sampled.copied().any(|key| distinct.insert(key) && distinct.len() > SAMPLE / 4)
    }

    fn drop_repeats(&mut self) {
        self.keys.sort_unstable();
        self.keys.dedup();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_take_no_memory() {
        for distinct in [1, 5000] {
            let mut keys = Keys::within(u64::MAX);
            (0..3 * FEW as u64).for_each(|index| keys.push(index % distinct).unwrap());
            assert_eq!(keys.keys.capacity(), FEW);
            assert_eq!(keys.finish(), Vec::from_iter(0..distinct));
        }
    }

    #[test]
    fn distinct_keys_are_sorted_only_at_the_end() {
        let mut keys = Keys::within(u64::MAX);
        (0..=FEW as u64).rev().for_each(|key| keys.push(key).unwrap());
        assert!(keys.keys.is_sorted_by(|a, b| a > b));
    }
}
