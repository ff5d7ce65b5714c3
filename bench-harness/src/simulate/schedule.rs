//! Scheduling a DAG on a machine that we do not have, event by event.
//!
//! Workers follow the pool's rules: an owner runs a fork from the front, a thief takes the back half
//! and offers the rest again, and a waiter steals. In a placed fork each serves its own part first.
//! Victims and parts come from the pool's own [`Victims`]. Workers never park.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::ops::Range;

use bway_runtime::Stealing;
use bway_runtime::topology::{Distance, Topology, Victims};
use serde::Serialize;

use super::dag::{Dag, Step};

/// In nanoseconds. Between NUMA nodes, the first and the last grow with the firmware's distance.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Costs {
    pub transfer: f64,
    pub fork: f64,
    /// Looking at one victim.
    pub probe: f64,
    /// The wait after a sweep that failed.
    pub pause: f64,
    /// A steal within a core, an L2, an L3 and a node.
    pub steal: [f64; 4],
}

impl Costs {
    /// Those of a server of today, where a block takes this long.
    pub fn with_transfer(transfer: f64) -> Self {
        Self {
            transfer,
            fork: 20.0,
            probe: 10.0,
            pause: 800.0,
            steal: [900.0, 950.0, 1100.0, 1400.0],
        }
    }
}

/// A pool on some machine.
pub(crate) struct Workers<'a> {
    pub topology: &'a Topology,
    /// Where each is pinned.
    pub cpus: Vec<Option<usize>>,
    pub stealing: Stealing,
    pub costs: Costs,
}

impl Workers<'_> {
    /// The id of a worker's NUMA node.
    pub(super) fn node(&self, worker: usize) -> usize {
        self.cpus[worker].and_then(|cpu| self.topology.cpu(cpu)?.node).unwrap_or(0)
    }

    /// How many times as slow as local memory another node's is. Unknown, it is twice.
    pub(super) fn remoteness(&self, from: usize, to: usize) -> f64 {
        let distance = || self.topology.node_distance(from, to);
        if from == to { 1.0 } else { distance().map_or(2.0, |it| f64::from(it) / 10.0) }
    }
}

/// What the tasks' other steps do.
pub(super) trait Memory {
    /// Takes some of a task's next `steps`, up to a fork or its end. Returns how many, and how long they took.
    fn access(&mut self, worker: usize, task: u32, steps: &[Step]) -> (usize, f64);
}

/// Counts by distance.
type Steals = BTreeMap<&'static str, u64>;

enum Frame {
    Task {
        task: u32,
        step: usize,
    },
    /// The owner of this descriptor, between tasks.
    Own(usize),
    Wait(usize),
    /// A thief of this descriptor, and whether it has it on offer.
    Help(usize, bool),
    /// In this placed fork, with the parts that are left to serve.
    Serve(usize, Parts),
}

type Parts = VecDeque<(usize, Option<Distance>)>;

/// A worker that takes up a placed fork serves it, and offers two calls to do the same.
const CALLS: Range<u32> = 0..3;

/// What the numbers of a range stand for.
#[derive(Clone, Copy)]
enum Kind {
    Tasks,
    /// Calls to serve this placed fork.
    Calls(usize),
}

struct Descriptor {
    unclaimed: Range<u32>,
    kind: Kind,
    holds: u32,
}

struct Worker {
    /// The id of its NUMA node.
    node: usize,
    victims: Victims,
    stack: Vec<Frame>,
    deque: VecDeque<usize>,
    failures: u32,
}

struct Simulation<'a> {
    dag: &'a Dag,
    pool: &'a Workers<'a>,
    workers: Vec<Worker>,
    descriptors: Vec<Descriptor>,
    memory: &'a mut dyn Memory,
    /// For each placed fork, the unclaimed tasks of each part. No parts once a worker has found them
    /// all empty.
    placed: Vec<Vec<VecDeque<u32>>>,
    /// The node of each part.
    nodes: Vec<usize>,
    steals: Steals,
}

/// Returns the makespan in nanoseconds.
pub(super) fn run(dag: &Dag, pool: &Workers<'_>, memory: &mut dyn Memory) -> (f64, Steals) {
    let cpus = &pool.cpus;
    let worker = |index: usize| Worker {
        node: pool.node(index),
        victims: Victims::new(pool.topology, cpus, index, pool.stealing),
        stack: Vec::from_iter((index == 0).then_some(Frame::Task { task: 0, step: 0 })),
        deque: VecDeque::new(),
        failures: 0,
    };
    let workers: Vec<Worker> = (0..cpus.len()).map(worker).collect();
    let mut nodes: Vec<usize> = workers.iter().map(|worker| worker.node).collect();
    tiny_sort::stable::sort(&mut nodes);
    let mut steals = Steals::new();
    steals.extend(Distance::ALL.iter().map(|distance| (distance.name(), 0)));
    let (descriptors, placed) = Default::default();
    let mut simulation =
        Simulation { dag, pool, workers, descriptors, memory, placed, nodes, steals };

    // Times are whole picoseconds, so that they order.
    let mut agenda: BinaryHeap<Reverse<(u64, usize)>> =
        (0..cpus.len()).map(|worker| Reverse((0, worker))).collect();
    loop {
        let mut next = agenda.peek_mut().expect("a pool has a worker");
        let Reverse((now, worker)) = &mut *next;
        if *worker == 0 && simulation.workers[0].stack.is_empty() {
            return (*now as f64 / 1e3, simulation.steals);
        }
        *now += (simulation.advance(*worker) * 1e3) as u64;
    }
}

impl Simulation<'_> {
    /// Takes one step of a worker's, and returns how long that takes.
    fn advance(&mut self, index: usize) -> f64 {
        let worker = &mut self.workers[index];
        match worker.stack.pop() {
            None => return self.steal(index),
            Some(Frame::Task { task, step }) => return self.run(index, task, step),
            Some(Frame::Own(fork)) => match self.descriptors[fork].unclaimed.next() {
                Some(number) => {
                    worker.stack.push(Frame::Own(fork));
                    self.begin(index, self.descriptors[fork].kind, number);
                }
                None if worker.deque.pop_back().is_some() => {}
                None => worker.stack.push(Frame::Wait(fork)),
            },
            Some(Frame::Wait(fork)) if self.descriptors[fork].holds == 0 => {}
            Some(Frame::Wait(fork)) => {
                worker.stack.push(Frame::Wait(fork));
                return self.steal(index);
            }
            Some(Frame::Help(fork, offered)) => {
                let &mut Descriptor { ref mut unclaimed, kind, ref mut holds } =
                    &mut self.descriptors[fork];
                let taken_over = offered && worker.deque.pop_back().is_none();
                *holds -= u32::from(offered && !taken_over);
                let half = unclaimed.start.midpoint(unclaimed.end)..unclaimed.end;
                if taken_over || half.is_empty() {
                    *holds -= 1;
                    return 0.0;
                }
                unclaimed.end = half.start;
                let more = unclaimed.start < unclaimed.end;
                *holds += u32::from(more);
                worker.deque.extend(more.then_some(fork));
                worker.stack.push(Frame::Help(fork, more));
                self.start(index, kind, half);
            }
            Some(Frame::Serve(fork, parts)) => return self.serve(index, fork, parts),
        }
        0.0
    }

    fn fork(&mut self, worker: usize, tasks: Range<u32>) {
        if !self.dag.places.contains_key(&tasks.start) {
            return self.start(worker, Kind::Tasks, tasks);
        }
        let workers = self.workers.len();
        let mut parts = vec![VecDeque::new(); workers];
        for task in tasks {
            parts[((self.dag.places[&task] * workers as f64) as usize).min(workers - 1)]
                .push_back(task);
        }
        self.placed.push(parts);
        self.start(worker, Kind::Calls(self.placed.len() - 1), CALLS);
    }

    /// Offers a range, and begins on its first number.
    fn start(&mut self, index: usize, kind: Kind, range: Range<u32>) {
        if range.len() > 1 {
            let worker = &mut self.workers[index];
            worker.deque.push_back(self.descriptors.len());
            worker.stack.push(Frame::Own(self.descriptors.len()));
            self.descriptors.push(Descriptor {
                unclaimed: range.start + 1..range.end,
                kind,
                holds: 1,
            });
        }
        self.begin(index, kind, range.start);
    }

    fn begin(&mut self, worker: usize, kind: Kind, number: u32) {
        let Worker { stack, victims, .. } = &mut self.workers[worker];
        stack.push(match kind {
            Kind::Tasks => Frame::Task { task: number, step: self.dag.starts[number as usize] },
            Kind::Calls(fork) if number == 0 => Frame::Serve(fork, victims.parts().collect()),
            Kind::Calls(fork) if self.placed[fork].is_empty() => return,
            Kind::Calls(_) => return self.start(worker, kind, CALLS),
        });
    }

    /// Claims the next task of a placed fork. One from another worker's part counts as a steal.
    fn serve(&mut self, worker: usize, fork: usize, mut parts: Parts) -> f64 {
        let mut time = 0.0;
        while let Some(&(part, distance)) = parts.front() {
            time += self.pool.costs.probe;
            let Some(task) = self.placed[fork].get_mut(part).and_then(VecDeque::pop_front) else {
                parts.pop_front();
                continue;
            };
            let Worker { stack, node, .. } = &mut self.workers[worker];
            stack.extend([
                Frame::Serve(fork, parts),
                Frame::Task { task, step: self.dag.starts[task as usize] },
            ]);
            let (node, from) = (*node, self.nodes[part]);
            return time + distance.map_or(0.0, |distance| self.count_steal(node, from, distance));
        }
        self.placed[fork].clear();
        time
    }

    /// Makes a task's next fork, or else some of its steps up to that.
    fn run(&mut self, worker: usize, task: u32, step: usize) -> f64 {
        let steps = &self.dag.steps[step..];
        if let Some(&Step::Fork { first, count }) = steps.first() {
            let step = self.dag.starts[(first + count) as usize];
            self.workers[worker].stack.push(Frame::Task { task, step });
            self.fork(worker, first..first + count);
            return self.pool.costs.fork;
        }
        let (done, time) = self.memory.access(worker, task, steps);
        self.workers[worker]
            .stack
            .extend((done > 0).then_some(Frame::Task { task, step: step + done }));
        time
    }

    fn steal(&mut self, thief: usize) -> f64 {
        let mut time = 0.0;
        let Worker { victims, failures, node, .. } = &self.workers[thief];
        let mut sweep = victims.sweep(*failures).inspect(|_| time += self.pool.costs.probe);
        let (found, node) =
            (sweep.find(|&(victim, _)| !self.workers[victim].deque.is_empty()), *node);
        drop(sweep);
        let Some((victim, distance)) = found else {
            let failures = &mut self.workers[thief].failures;
            *failures = (*failures + 1) % (Victims::ROUND + 1);
            return time + self.pool.costs.pause;
        };
        let (fork, from) = (self.workers[victim].deque.pop_front(), self.workers[victim].node);
        self.workers[thief].failures = 0;
        self.workers[thief].stack.extend(fork.map(|fork| Frame::Help(fork, false)));
        time + self.count_steal(node, from, distance)
    }

    /// Returns how long the steal takes.
    fn count_steal(&mut self, node: usize, from: usize, distance: Distance) -> f64 {
        let distance = if from == node { distance } else { Distance::Remote };
        *self.steals.entry(distance.name()).or_default() += 1;
        self.pool.costs.steal[(distance as usize).min(3)] * self.pool.remoteness(node, from)
    }
}
