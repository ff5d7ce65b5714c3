//! A DAG's block transfers on a NUMA machine with no caches. A block lives on the node that first
//! wrote it, and memory has latency but no limit on bandwidth.

use std::collections::BTreeMap;

use serde::Serialize;

use super::dag::{Dag, Step};
use super::schedule::{Memory, Workers, run};

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Outcome {
    pub makespan_ns: f64,
    /// By distance. These count as remote whenever the nodes differ, whatever else is shared.
    pub steals: BTreeMap<&'static str, u64>,
    pub transfers: u64,
    pub remote_transfers: u64,
}

struct Blocks<'a> {
    workers: &'a Workers<'a>,
    /// The node of each block that has been written.
    homes: Vec<Option<usize>>,
    transfers: u64,
    remote_transfers: u64,
}

/// Runs the DAG after the one that made its `inputs`.
pub(crate) fn replay(inputs: &Dag, dag: &Dag, workers: &Workers<'_>) -> Outcome {
    let homes = vec![None; dag.blocks.len().max(inputs.blocks.len())];
    let mut blocks = Blocks { workers, homes, transfers: 0, remote_transfers: 0 };
    run(inputs, workers, &mut blocks);
    (blocks.transfers, blocks.remote_transfers) = (0, 0);
    let (makespan_ns, steals) = run(dag, workers, &mut blocks);
    Outcome {
        makespan_ns,
        steals,
        transfers: blocks.transfers,
        remote_transfers: blocks.remote_transfers,
    }
}

impl Memory for Blocks<'_> {
    fn access(&mut self, worker: usize, _: u32, steps: &[Step]) -> (usize, f64) {
        let (node, mut done, mut time) = (self.workers.node(worker), 0, 0.0);
        while let Some(&Step::Transfer { block }) = steps.get(done) {
            let home = *self.homes[block as usize].get_or_insert(node);
            self.transfers += 1;
            self.remote_transfers += u64::from(home != node);
            time += self.workers.costs.transfer * self.workers.remoteness(node, home);
            done += 1;
        }
        (done, time)
    }
}

#[cfg(test)]
mod tests {
    use bway_runtime::meter::{Block, Meter, On, Switch};
    use bway_runtime::topology::Topology;
    use bway_runtime::{Stealing, fork, fork_at, join};

    use super::super::Costs;
    use super::*;

    const COSTS: Costs =
        Costs { transfer: 1000.0, fork: 1.0, probe: 0.0, pause: 1.0, steal: [10.0; 4] };

    fn simulate(workers: usize, task: impl FnOnce()) -> Outcome {
        let dag = Meter::new(4, 64, 0).observe(Dag::default(), task).2;
        let (topology, cpus) =
            (&Topology::flat(0..workers), Vec::from_iter((0..workers).map(Some)));
        replay(
            &Dag::default(),
            &dag,
            &Workers { topology, cpus, stealing: Stealing::Nearest, costs: COSTS },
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

    #[test]
    fn a_placed_task_that_another_worker_runs_is_a_steal() {
        let steals = |place: fn(usize) -> f64| {
            let outcome = simulate(2, || fork_at(8, place, |_| read(1)));
            assert_eq!((outcome.transfers, (outcome.makespan_ns / 1e3).round()), (8, 4.0));
            outcome.steals["unknown"]
        };
        // Four tasks change hands. The calls to serve are stolen too, in one run once more than in the other.
        assert_eq!(steals(|_| 0.0) - steals(|index| index as f64 / 8.0), 4 + 1);
    }
}
