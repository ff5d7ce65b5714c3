//! A recording's lines in a machine's caches.
//!
//! Each worker has its CPU's second level, and behind that the last level that it shares. A line that
//! both lack enters both. Today's last levels keep what the second levels drop, so each is given the
//! room of those too. Nothing is invalidated: a node is written once, before anybody else reads it.

use bway_runtime::topology::Topology;

use super::dag::Step;
use super::lru::Lru;
use super::recording::{NO_AUTHOR, Recording};
use super::schedule::{Memory, Workers, run};
use crate::lists::distinct;
use crate::machine::CacheShape;

/// A worker's turn lasts about so many lines. It is short beside any cache that workers share.
const TURN: u32 = 256;
/// What a line that is at hand costs, as a share of one from memory. It shapes only the schedule.
const HIT: f64 = 0.25;

/// Lines that entered caches, summed over the workers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fills {
    /// Into the second level, from anywhere.
    pub private: u64,
    /// Into a last level, from the caches of the worker that wrote them.
    pub forwarded: u64,
    /// Into a last level, from the memory of the worker's own node.
    pub local: u64,
    pub remote: u64,
}

/// Where memory lies. What this does not say lies on the node of the worker that made or uses it.
pub(crate) struct Placing<'a> {
    /// The node of each of the recording's pages.
    pub pages: &'a [Option<usize>],
    /// Whether that holds for new data too, as it does when that is interleaved.
    pub of_new_data: bool,
}

/// A worker's caches, as positions in the list of all, and its node.
#[derive(Clone, Copy)]
struct Position {
    private: usize,
    last: usize,
    node: usize,
}

struct Caches<'a> {
    recording: &'a Recording,
    workers: &'a Workers<'a>,
    placing: Placing<'a>,
    caches: Vec<Lru>,
    positions: Vec<Position>,
    /// The worker of each task that has used a line.
    ran_on: Vec<Option<u16>>,
    fills: Fills,
}

/// A `warm` run follows one just like it. `None` if the sizes of the caches are unknown.
pub(crate) fn fills(
    recording: &Recording,
    workers: &Workers<'_>,
    placing: Placing<'_>,
    warm: bool,
) -> Option<Fills> {
    let (caches, positions) = hierarchy(workers)?;
    let (ran_on, fills) = Default::default();
    let mut caches = Caches { recording, workers, placing, caches, positions, ran_on, fills };
    for _ in 0..=u8::from(warm) {
        (caches.ran_on, caches.fills) = (vec![None; recording.dag.starts.len()], Fills::default());
        run(&recording.dag, workers, &mut caches);
    }
    Some(caches.fills)
}

fn hierarchy(workers: &Workers<'_>) -> Option<(Vec<Lru>, Vec<Position>)> {
    let topology: &Topology = workers.topology;
    let levels = |cpu: &Option<usize>| {
        let cpu = topology.cpu((*cpu)?)?;
        Some([cpu.l2.or(cpu.l3)?, cpu.l3.or(cpu.l2)?])
    };
    let levels: Vec<[usize; 2]> = workers.cpus.iter().map(levels).collect::<Option<_>>()?;
    let (used, pairs) = (distinct(levels.concat()), distinct(levels.clone()));
    let mut caches: Vec<Lru> = Vec::new();
    for &cache in &used {
        let shape = CacheShape::of(&topology.caches()[cache])?;
        let above = pairs.iter().filter(|[private, last]| *last == cache && *private != cache);
        let above: usize = above.filter_map(|[private, _]| topology.caches()[*private].bytes).sum();
        caches.push(Lru::new(CacheShape::near(shape.bytes + above, shape.ways, shape.line_bytes)));
    }
    let position = |(worker, [private, last]): (usize, &[usize; 2])| {
        let at = |cache: &usize| used.iter().position(|it| it == cache);
        Some(Position { private: at(private)?, last: at(last)?, node: workers.node(worker) })
    };
    Some((caches, levels.iter().enumerate().map(position).collect::<Option<_>>()?))
}

impl Memory for Caches<'_> {
    fn access(&mut self, worker: usize, task: u32, steps: &[Step]) -> (usize, f64) {
        self.ran_on[task as usize] = Some(worker as u16);
        let (mut done, mut lines, mut time) = (0, 0, 0.0);
        while let Some(&Step::Touch { first, count, author, is_scratch }) =
            steps.get(done).filter(|_| lines < TURN)
        {
            // An author that has not run yet only shares the line with what is read.
            let owner = (author != NO_AUTHOR)
                .then(|| self.ran_on[author as usize].map_or(worker, usize::from));
            for line in first..first + u32::from(count) {
                time += self.use_line(self.positions[worker], line, owner, is_scratch);
            }
            (done, lines) = (done + 1, lines + u32::from(count));
        }
        (done, time * self.workers.costs.transfer)
    }
}

impl Caches<'_> {
    /// Returns how long it takes, in lines from local memory.
    fn use_line(
        &mut self,
        user: Position,
        line: u32,
        owner: Option<usize>,
        is_scratch: bool,
    ) -> f64 {
        // Each owner's copy has a name of its own, and falls in another set.
        let name =
            u64::from(line) + owner.map_or(0, |owner| (owner as u64 + 1) * ((1 << 32) + 0x9E3779));
        if !self.caches[user.private].fetch(name) {
            return HIT;
        }
        self.fills.private += 1;
        if user.last != user.private && !self.caches[user.last].fetch(name) {
            return HIT;
        }
        let owner = owner.map(|owner| self.positions[owner]);
        if let Some(owner) = owner.filter(|owner| owner.last != user.last)
            && (self.caches[owner.private].holds(name) || self.caches[owner.last].holds(name))
        {
            self.fills.forwarded += 1;
            return self.workers.remoteness(user.node, owner.node);
        }
        let is_placed = owner.is_none() || self.placing.of_new_data && !is_scratch;
        let placed = self.placing.pages.get(self.recording.page_of(line)).filter(|_| is_placed);
        let home = placed.copied().flatten().unwrap_or(owner.unwrap_or(user).node);
        *(if home == user.node { &mut self.fills.local } else { &mut self.fills.remote }) += 1;
        self.workers.remoteness(user.node, home)
    }
}

#[cfg(test)]
mod tests;
