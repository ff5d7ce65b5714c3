//! Replaying a DAG on a machine that we do not have, event by event.
//!
//! Workers follow the pool's rules: an owner runs a fork from the front, a thief takes the back half
//! and offers the rest again, and a waiter steals. Victims come from the pool's own [`Victims`].
//! Workers never park, and memory has latency but no limit on bandwidth.

mod dag;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::ops::Range;

use bway_runtime::Stealing;
use bway_runtime::topology::{Distance, Topology, Victims};
use serde::Serialize;

pub(crate) use dag::Dag;
use dag::Step;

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

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Outcome {
    pub makespan_ns: f64,
    /// By distance. These count as remote whenever the nodes differ, whatever else is shared.
    pub steals: BTreeMap<&'static str, u64>,
    pub transfers: u64,
    pub remote_transfers: u64,
}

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
}

struct Descriptor {
    unclaimed: Range<u32>,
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
    topology: &'a Topology,
    costs: Costs,
    workers: Vec<Worker>,
    descriptors: Vec<Descriptor>,
    /// The node of each block that has been written.
    homes: Vec<Option<usize>>,
    /// The workers' nodes in order. Inputs are spread over them as a placed build spreads them.
    nodes: Vec<usize>,
    outcome: Outcome,
}

/// Runs the DAG on workers that are pinned to `cpus`.
pub(crate) fn replay(
    dag: &Dag,
    topology: &Topology,
    cpus: &[Option<usize>],
    policy: Stealing,
    costs: Costs,
) -> Outcome {
    let worker = |index: usize| Worker {
        node: cpus[index].and_then(|cpu| topology.cpu(cpu)?.node).unwrap_or(0),
        victims: Victims::new(topology, cpus, index, policy),
        stack: Vec::from_iter((index == 0).then_some(Frame::Task { task: 0, step: 0 })),
        deque: VecDeque::new(),
        failures: 0,
    };
    let workers: Vec<Worker> = (0..cpus.len()).map(worker).collect();
    let mut nodes: Vec<usize> = workers.iter().map(|worker| worker.node).collect();
    nodes.sort_unstable();
    let steals = Distance::ALL.iter().map(|distance| (distance.name(), 0)).collect();
    let (homes, outcome) = (vec![None; dag.blocks.len()], Outcome { steals, ..Outcome::default() });
    let mut simulation = Simulation {
        dag,
        topology,
        costs,
        workers,
        descriptors: Vec::new(),
        homes,
        nodes,
        outcome,
    };

    // Times are whole picoseconds, so that they order.
    let mut agenda: BinaryHeap<Reverse<(u64, usize)>> =
        (0..cpus.len()).map(|worker| Reverse((0, worker))).collect();
    while let Some(Reverse((now, worker))) = agenda.pop() {
        if worker == 0 && simulation.workers[0].stack.is_empty() {
            simulation.outcome.makespan_ns = now as f64 / 1e3;
            break;
        }
        agenda.push(Reverse((now + (simulation.advance(worker) * 1e3) as u64, worker)));
    }
    simulation.outcome
}

impl Simulation<'_> {
    /// Takes one step of a worker's, and returns how long that takes.
    fn advance(&mut self, index: usize) -> f64 {
        let worker = &mut self.workers[index];
        match worker.stack.pop() {
            None => return self.steal(index),
            Some(Frame::Task { task, step }) => return self.run(index, task, step),
            Some(Frame::Own(fork)) => match self.descriptors[fork].unclaimed.next() {
                Some(task) => {
                    worker.stack.extend([Frame::Own(fork), Frame::Task { task, step: 0 }])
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
                let Descriptor { unclaimed, holds } = &mut self.descriptors[fork];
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
                self.start(index, half);
            }
        }
        0.0
    }

    fn start(&mut self, worker: usize, tasks: Range<u32>) {
        let worker = &mut self.workers[worker];
        if tasks.len() > 1 {
            worker.deque.push_back(self.descriptors.len());
            worker.stack.push(Frame::Own(self.descriptors.len()));
            self.descriptors.push(Descriptor { unclaimed: tasks.start + 1..tasks.end, holds: 1 });
        }
        worker.stack.push(Frame::Task { task: tasks.start, step: 0 });
    }

    /// Makes a task's next fork, or else its transfers up to that.
    fn run(&mut self, worker: usize, task: u32, mut step: usize) -> f64 {
        let (steps, node) = (&self.dag.tasks[task as usize], self.workers[worker].node);
        if let Some(&Step::Fork { first, count }) = steps.get(step) {
            self.workers[worker].stack.push(Frame::Task { task, step: step + 1 });
            self.start(worker, first..first + count);
            return self.costs.fork;
        }
        let mut time = 0.0;
        while let Some(&Step::Transfer { block, write }) = steps.get(step) {
            // One worker meets the inputs' blocks from left to right.
            let placed = self.nodes[block as usize * self.nodes.len() / self.homes.len()];
            let home = *self.homes[block as usize].get_or_insert(if write { node } else { placed });
            self.outcome.transfers += 1;
            self.outcome.remote_transfers += u64::from(home != node);
            time += self.costs.transfer * self.remoteness(node, home);
            step += 1;
        }
        self.workers[worker]
            .stack
            .extend((time > 0.0 || step < steps.len()).then_some(Frame::Task { task, step }));
        time
    }

    fn steal(&mut self, thief: usize) -> f64 {
        let mut time = 0.0;
        let Worker { victims, failures, node, .. } = &self.workers[thief];
        let mut sweep = victims.sweep(*failures).inspect(|_| time += self.costs.probe);
        let (found, node) =
            (sweep.find(|&(victim, _)| !self.workers[victim].deque.is_empty()), *node);
        drop(sweep);
        let Some((victim, distance)) = found else {
            self.workers[thief].failures += 1;
            return time + self.costs.pause;
        };
        let (fork, from) = (self.workers[victim].deque.pop_front(), self.workers[victim].node);
        let distance = if from == node { distance } else { Distance::Remote };
        *self.outcome.steals.entry(distance.name()).or_default() += 1;
        self.workers[thief].failures = 0;
        self.workers[thief].stack.extend(fork.map(|fork| Frame::Help(fork, false)));
        time + self.costs.steal[(distance as usize).min(3)] * self.remoteness(node, from)
    }

    /// How many times as slow as local memory another node's is. Unknown, it is twice.
    fn remoteness(&self, from: usize, to: usize) -> f64 {
        match from == to {
            true => 1.0,
            false => self
                .topology
                .node_distance(from, to)
                .map_or(2.0, |distance| f64::from(distance) / 10.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use bway_runtime::meter::{Block, Meter, On, Switch};
    use bway_runtime::{fork, join};

    use super::*;

    const COSTS: Costs =
        Costs { transfer: 1000.0, fork: 1.0, probe: 0.0, pause: 1.0, steal: [10.0; 4] };

    fn simulate(workers: usize, task: impl FnOnce()) -> Outcome {
        let dag = Meter::new(4, 64, 0).observe(Dag::default(), task).2;
        replay(
            &dag,
            &Topology::flat(0..workers),
            &Vec::from_iter((0..workers).map(Some)),
            Stealing::Nearest,
            COSTS,
        )
    }

    fn read(blocks: usize) {
        (0..blocks).for_each(|_| On::read(Block::fresh()));
    }

    #[test]
    fn makespans_lie_between_span_and_work() {
        let task = || (read(1), join(|| read(5), || fork(3, |_| read(2))), read(1)).0;
        let microseconds = |workers| (simulate(workers, task).makespan_ns / 1e3).round();
        assert_eq!([1, 2, 8].map(microseconds), [13.0, 8.0, 7.0]);
    }

    #[test]
    fn every_task_runs_once_however_it_is_stolen() {
        for workers in [1, 3, 64] {
            let outcome = simulate(workers, || fork(100, |outer| fork(outer % 7, |_| read(1))));
            assert_eq!(outcome.transfers, (0..100).map(|outer| outer % 7).sum::<u64>());
            assert_eq!(outcome.steals["unknown"] > 0, workers > 1);
        }
    }
}
