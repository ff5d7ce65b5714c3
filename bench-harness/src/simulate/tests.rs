use bway_runtime::meter::{Block, Meter, On, Switch};
use bway_runtime::{fork, fork_at, join};

use super::*;

const COSTS: Costs =
    Costs { transfer: 1000.0, fork: 1.0, probe: 0.0, pause: 1.0, steal: [10.0; 4] };

fn simulate(workers: usize, task: impl FnOnce()) -> Outcome {
    let dag = Meter::new(4, 64, 0).observe(Dag::default(), task).2;
    replay(
        &Dag::default(),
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
