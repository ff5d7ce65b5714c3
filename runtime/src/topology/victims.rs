//! Whom a thief tries, and in what order. The pool and the simulator both ask here.

use std::cell::Cell;
use std::iter;

use super::machine::{Distance, Topology};

/// How a thief picks its victims.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stealing {
    /// Its core first, then its L2, its L3, its node, and the other nodes by their distance.
    #[default]
    Nearest,
    /// At random, as most schedulers do. It is here for experiments.
    Uniform,
}

/// The other workers of a pool, as one thief sees them.
#[derive(Debug)]
pub struct Victims {
    /// Groups of workers that are equally good, the best first.
    rings: Vec<Vec<(u16, Distance)>>,
    /// How many of the rings are tried from the first sweep on.
    near: usize,
    /// The sweeps that must fail before the others are.
    patience: u32,
    thief: usize,
    /// Each worker's position when they are ordered by their place on the machine.
    positions: Vec<u16>,
    /// The state of a linear congruential generator.
    lot: Cell<u64>,
}

impl Victims {
    /// After this many failed sweeps in a row, any thief tries every victim.
    pub const PATIENCE: u32 = 48;
    /// After this many, it sleeps unless there is work somewhere, and then counts from 0 again.
    /// Together they last about as long as parking and waking would.
    pub const ROUND: u32 = Self::PATIENCE + 4;

    /// For the worker at position `thief` among up to 65,536, which are pinned to `cpus`.
    pub fn new(
        topology: &Topology,
        cpus: &[Option<usize>],
        thief: usize,
        policy: Stealing,
    ) -> Self {
        let cpu = |worker: usize| topology.cpu((*cpus.get(worker)?)?);
        let rank = |victim: usize| match cpu(thief).zip(cpu(victim)) {
            None => (Distance::Unknown, None),
            Some((ours, theirs)) => {
                let nodes = ours.node.zip(theirs.node);
                (
                    ours.distance(theirs),
                    nodes.and_then(|(from, to)| topology.node_distance(from, to)),
                )
            }
        };
        let others = (0..=u16::MAX).take(cpus.len()).filter(|&other| usize::from(other) != thief);
        let mut others: Vec<_> = others.map(|other| (rank(other.into()), other)).collect();
        tiny_sort::stable::sort(&mut others);
        let uniform = policy == Stealing::Uniform;
        let rings: Vec<Vec<(u16, Distance)>> = (others.chunk_by(|a, b| uniform || a.0 == b.0))
            .map(|ring| ring.iter().map(|&((distance, _), other)| (other, distance)).collect())
            .collect();
        let near = rings.iter().filter(|ring| uniform || ring[0].1 != Distance::Remote).count();
        // One worker of a node fetches work from afar. The others wait longer, because they can soon
        // steal parts of what it brings.
        let mut near_ones = rings[..near].iter().flatten();
        let leads = near_ones.all(|&(other, _)| usize::from(other) > thief);
        let patience = if leads { Self::PATIENCE / 6 } else { Self::PATIENCE };
        let mut order: Vec<usize> = (0..cpus.len()).collect();
        tiny_sort::stable::sort_by_key(&mut order, |&worker| {
            cpu(worker).map(|cpu| (cpu.node, cpu.l3, cpu.l2, cpu.core))
        });
        let mut positions = vec![0; cpus.len()];
        order.into_iter().zip(0..=u16::MAX).for_each(|(worker, at)| positions[worker] = at);
        Self { near: near.max(1), patience, rings, thief, positions, lot: Cell::new(thief as u64) }
    }

    /// The workers to try in turn, after `failures` sweeps in a row have found nothing. From
    /// [`Self::PATIENCE`] on that is all of them, so no job is out of reach.
    pub fn sweep(&self, failures: u32) -> impl Iterator<Item = (usize, Distance)> {
        let rings = if failures < self.patience { self.near } else { self.rings.len() };
        self.rings.iter().take(rings).flat_map(|ring| {
            // A random start and a random stride, so that no victim is favoured by its neighbours.
            let start = self.draw(ring.len());
            let coprime = |stride: &usize| gcd(*stride, ring.len()) == 1;
            let stride = (1 + self.draw(ring.len())..).find(coprime).unwrap_or(1);
            let victims =
                (0..ring.len()).map(move |step| ring[(start + step * stride) % ring.len()]);
            victims.map(|(victim, distance)| (victim.into(), distance))
        })
    }

    /// A [placed fork](crate::fork_at) has one part for each worker, in their order on the machine.
    /// These are the parts as the thief serves them: its own, and then each victim's with its distance.
    pub fn parts(&self) -> impl Iterator<Item = (usize, Option<Distance>)> {
        let others = self.sweep(Self::PATIENCE).map(|(victim, distance)| (victim, Some(distance)));
        let workers = iter::once((self.thief, None)).chain(others);
        workers.filter_map(|(worker, distance)| {
            Some((usize::from(*self.positions.get(worker)?), distance))
        })
    }

    /// With Knuth's MMIX constants. Only the high bits are random enough.
    fn draw(&self, below: usize) -> usize {
        let next = self.lot.get().wrapping_mul(6364136223846793005);
        self.lot.set(next.wrapping_add(1442695040888963407));
        (self.lot.get() >> 33) as usize % below
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
