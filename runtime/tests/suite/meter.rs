//! The meter on DAGs small enough to work out on paper, and the scans.

use bway_runtime::meter::{Array, Block, Event, Meter, Observer, Off, On, Report, Switch};
use bway_runtime::{compact, fork, gather, join, parallel_for, prefix_sum};

use crate::common::{self, pool};

/// Forks of 4, blocks of eight words, and three blocks held.
fn meter() -> Meter {
    Meter::new(4, 64, 3)
}

fn cost<R>(task: impl FnOnce() -> R) -> (u64, u64) {
    let (_, report) = meter().run(task);
    (report.work, report.span)
}

fn read_fresh(blocks: usize) {
    (0..blocks).for_each(|_| On::read(Block::fresh()));
}

#[test]
fn a_task_holds_the_blocks_that_it_used_last() {
    let [a, b, c, d] = [(); 4].map(|()| Block::fresh());
    assert_eq!(cost(|| [a, b, c, a, b, c].map(On::read)), (3, 3));
    assert_eq!(cost(|| [a, b, c, d, a].map(On::read)), (5, 5));
    assert_eq!(cost(|| [a, b, c, a, d, a].map(On::read)), (4, 4));
    assert_eq!(cost(|| (On::read(a), On::write(a), On::write(a), On::read(a))), (2, 2));
    assert_eq!(cost(|| [a, b].map(Off::read)), (0, 0));
}

#[test]
fn work_adds_up_and_span_takes_the_longest_path() {
    assert_eq!(cost(|| join(|| read_fresh(3), || read_fresh(5))), (2 + 8, 2 + 5));
    let nested = || {
        read_fresh(1);
        join(|| fork(3, read_fresh), || read_fresh(3));
        read_fresh(2);
    };
    assert_eq!(cost(nested), (1 + 2 + (2 + 3) + 3 + 2, 1 + 2 + (2 + 2) + 2));
}

#[test]
fn a_forked_task_starts_with_no_blocks_and_its_parent_keeps_them() {
    let block = Block::fresh();
    let task = || (On::read(block), fork(2, |_| On::read(block)), On::read(block));
    assert_eq!(cost(task), (1 + 2 + 2, 1 + 2 + 1));
}

#[test]
fn a_wide_fork_is_charged_as_a_tree() {
    let wide = |tasks| cost(|| fork(tasks, |_| ()));
    assert_eq!([0, 1, 4, 5, 16, 17].map(wide), [(0, 0), (2, 2), (2, 2), (6, 4), (10, 4), (16, 6)]);
    assert_eq!(cost(|| parallel_for(0..64, 4, |_| ())), wide(64));
    assert_eq!(cost(|| gather(4, |i| i)), (2 + 4, 2 + 1));
    assert_eq!(cost(|| gather(4, |_| [0u8; 65])), (2 + 8, 2 + 2));
}

#[test]
fn an_array_is_charged_by_the_block() {
    let array: Array<u64, On> = Array::from(vec![0; 100]);
    assert_eq!(cost(|| array.read_all()), (13, 13));
    assert_eq!(cost(|| (array.read(7..9), array.get(15), array.read(50..50))), (2, 2));
    assert_eq!(cost(|| (0..9u64).collect::<Array<u64, On>>()), (2, 2));
}

#[test]
fn the_full_span_has_counts_and_frees_on_its_own_longest_path() {
    let upkeep = || (0..3).for_each(|_| (On::count_update(), On::free()).0);
    let (_, report) = meter().run(|| (On::free(), join(|| read_fresh(4), upkeep)));
    assert_eq!((report.work, report.span, report.full_span), (2 + 4, 2 + 4, 1 + 2 + 6));
    let (_, report) = meter().run(|| join(|| read_fresh(9), upkeep));
    assert_eq!((report.span, report.full_span), (2 + 9, 2 + 9));
}

#[test]
fn the_full_span_has_each_block_of_an_array_that_is_freed() {
    let arrays = || Vec::from_iter((0..4).map(|_| Array::<u64, On>::from(vec![0; 17])));
    let (_, report) = meter().run(|| drop(arrays()));
    assert_eq!((report.span, report.full_span, report.frees), (0, 4 * 3, 0));
    assert_eq!(meter().run(|| arrays().remove(0).into_vec()).1.full_span, 4 * 3);
    assert_eq!(meter().run(arrays).1.full_span, 0);
}

#[test]
fn phases_share_out_the_work_and_the_longest_path() {
    let (_, report) = meter().run(|| {
        On::phase("outer", || {
            join(|| On::phase("short", || read_fresh(2)), || On::phase("long", || read_fresh(7)))
        });
        (read_fresh(1), On::count_update(), fork(2, |_| On::free()))
    });
    let phases: Vec<_> = report.phases.iter().map(|(name, it)| (*name, it.work, it.span)).collect();
    assert_eq!(phases, [("long", 7, 7), ("other", 3, 3), ("outer", 2, 2), ("short", 2, 0)]);
    assert_eq!((report.work, report.span, report.count_updates, report.frees), (14, 12, 1, 2));
}

fn lopsided(depth: usize) {
    read_fresh(depth % 3);
    fork(depth, |i| On::phase(["even", "odd"][i % 2], || lopsided(i)));
}

#[derive(Default)]
struct Log(Vec<Event>);

impl Observer for Log {
    fn observe(&mut self, event: Event) {
        self.0.push(event);
    }
}

#[test]
fn figures_do_not_depend_on_who_runs_what() {
    let run = || -> Report { meter().run(|| lopsided(11)).1 };
    let expected = run();
    for pool in [1, 2, 8].map(pool) {
        assert_eq!(pool.install(run), expected);
        assert_eq!(meter().run(|| pool.install(|| lopsided(11))).1, expected);
        // Workers that wait in one run steal from the others, metered or not.
        let runs = pool.install(|| {
            gather(6, |i| {
                lopsided(10);
                (i % 2 == 0).then(run)
            })
        });
        assert!(runs.iter().flatten().all(|report| *report == expected));
    }
    assert_eq!(meter().observe(Log::default(), || lopsided(11)).1, expected);
}

#[test]
fn an_observer_sees_the_steps_in_order_even_past_a_panic() {
    let block = Block::fresh();
    let (_, _, Log(events)) = meter().observe(Log::default(), || {
        join(|| On::write(block), || ());
        assert!(std::panic::catch_unwind(|| fork(2, |i| assert!(i > 0, "on purpose"))).is_err());
    });
    let write = Event::Transfer { block, write: true };
    assert_eq!(
        events,
        [Event::Fork { tasks: 2 }, write, Event::TaskEnd, Event::TaskEnd, Event::Fork { tasks: 2 }]
    );
}

#[test]
fn scans_agree_with_a_loop() {
    for (len, arity) in (0..70).chain([1000]).flat_map(|len| [0, 3, 8].map(|arity| (len, arity))) {
        let values: Vec<usize> = (0..len).map(|i| i * i % 7).collect();
        let sums: Vec<usize> = (1..=len).map(|end| values[..end].iter().sum()).collect();
        assert_eq!(prefix_sum::<Off>(&values.clone().into(), arity).into_vec(), sums);
        let items: Vec<_> = (0..len).map(|i| (values[i] > 1).then(|| i.to_string())).collect();
        let kept: Vec<String> = items.iter().flatten().cloned().collect();
        assert_eq!(compact::<_, Off>(&items.into(), arity).into_vec(), kept);
    }
}

#[test]
fn a_metered_run_has_the_models_workers_and_not_the_pools() {
    let (meter, count) = (Meter::new(4, 64, 2), || gather(2, |_| bway_runtime::worker_count()));
    let found =
        common::pool(3).install(|| [meter.run(count).0, meter.workers(5).run(count).0, count()]);
    assert_eq!(found, [[4096; 2], [5; 2], [3; 2]]);
}
