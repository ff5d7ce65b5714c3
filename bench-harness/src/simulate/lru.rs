//! A set-associative cache that drops the line which was used longest ago.

use crate::machine::CacheShape;

pub(crate) struct Lru {
    ways: usize,
    /// Each set's lines, the most recently used first.
    lines: Vec<u64>,
    /// The sets are a power of two.
    last_set: usize,
}

impl Lru {
    pub fn new(shape: CacheShape) -> Self {
        let (ways, sets) = (shape.ways, shape.sets());
        Self { ways, lines: vec![u64::MAX; sets * ways], last_set: sets - 1 }
    }

    fn set_of(&self, line: u64) -> std::ops::Range<usize> {
        let start = (line as usize & self.last_set) * self.ways;
        start..start + self.ways
    }

    pub fn holds(&self, line: u64) -> bool {
        self.lines[self.set_of(line)].contains(&line)
    }

    /// Uses a line, and says whether it had to be fetched.
    pub fn fetch(&mut self, line: u64) -> bool {
        let (set, mut displaced) = (self.set_of(line), line);
        for way in &mut self.lines[set] {
            displaced = std::mem::replace(way, displaced);
            if displaced == line {
                return false;
            }
        }
        true
    }
}
