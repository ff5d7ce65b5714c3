//! What the meter says of trees.

use bway_btree::{Bytes, Keys, Metered, Set, descent, paper, phase};
use bway_runtime::Pool;
use bway_runtime::meter::{Event, Observer, Report};
use rand::prelude::*;

use crate::common;

type Small = Set<u64, Metered<Keys<4>>>;
type Operation = fn(&Small, &Small) -> Small;

#[test]
fn a_path_costs_a_read_for_each_node_and_a_write_for_each_copy() {
    let mut set: Small = (0..100).map(|key| 2 * key).collect();
    set.remove(&0);
    assert_eq!(set.height(), 3);
    let snapshot = set.clone();
    let (_, copying) = Small::meter(100).run(|| set.insert(0));
    assert_eq!((copying.work, copying.span, copying.frees), (3 + 3, 6, 0));
    assert!(copying.count_updates > 6);
    let (_, freeing) = Small::meter(100).run(|| drop(snapshot));
    assert_eq!((freeing.work, freeing.frees), (0, 3));
}

#[test]
fn split_and_join_follow_the_height() {
    let set: Small = (0..200_000).collect();
    for key in (0..200_000).step_by(9973) {
        let ((left, _, right), split) = Small::meter(set.len()).run(|| set.split(&key));
        let (_, join) = Small::meter(set.len()).run(|| Set::join(&left, key, &right).unwrap());
        let height = set.height() as u64;
        assert!(split.work <= 10 * height && join.work <= 5 * height, "{split:?} {join:?}");
    }
}

#[test]
fn figures_depend_on_the_input_alone() {
    let rng = &mut common::seeded(4);
    let mut random = |len| (0..len).map(|_| rng.random_range(0..200_000)).collect::<Small>();
    let (a, b, c, few) = (random(60_000), random(50_000), random(3000), random(40));
    let operations: [(Operation, &Small, &Small); 9] = [
        (Set::union, &a, &b),
        (Set::difference, &a, &c),
        (paper::union, &c, &a),
        (paper::difference, &a, &few),
        (paper::intersection, &a, &c),
        (paper::plain::union, &a, &c),
        (descent::union, &a, &c),
        (descent::intersection, &a, &b),
        (descent::difference, &a, &b),
    ];
    let run = |threads| -> Vec<Report> {
        let pool = Pool::builder().threads(threads).build().unwrap();
        let meter = Small::meter(a.len() + b.len());
        operations.map(|(apply, x, y)| pool.install(|| meter.run(|| apply(x, y)).1)).into()
    };
    let reports = run(1);
    assert_eq!([run(2), run(8), run(8)], [(); 3].map(|()| reports.clone()));
    let phases: Vec<&str> = reports[2].phases.iter().map(|(name, _)| *name).collect();
    assert_eq!(phases, [phase::JOIN, phase::MERGE, phase::RECURSION, phase::SEARCH, phase::SPLIT]);
}

#[test]
fn the_tuned_union_moves_each_block_about_once() {
    type Real = Set<u64, Metered<Bytes<512>>>;
    let rng = &mut common::seeded(2);
    let [a, b] =
        [(); 2].map(|()| (0..400_000).map(|_| rng.random_range(0..1 << 20)).collect::<Real>());
    let (union, report) = Real::meter(a.len() + b.len()).run(|| &a | &b);
    let blocks = ((a.len() + b.len() + union.len()) / (Real::LEAF_CAPACITY + 1)) as u64;
    assert!((blocks..=blocks * 3 / 2).contains(&report.work), "{} for {blocks}", report.work);
}

#[test]
fn a_diff_reads_a_few_paths_for_each_change() {
    type Real = Set<u64, Metered>;
    let old: Real = (0..10_000_000).map(|key| 2 * key).collect();
    let mut new = old.clone();
    for key in (0..100).map(|change| change * 199_999) {
        assert!(new.insert(key) || new.remove(&key));
    }
    let (changes, diff) = Real::meter(old.len()).run(|| old.diff(&new).count());
    let (equal, same) = Real::meter(old.len()).run(|| old == old.clone());
    println!("diff: {} nodes at height {}", diff.work, old.height());
    assert!(changes == 100 && diff.work <= 100 * 3 * old.height() as u64, "{diff:?}");
    assert!(equal && same.work == 0);
}

#[test]
fn an_observer_that_panics_never_interrupts_a_change() {
    struct Fuse(usize);
    impl Observer for Fuse {
        fn observe(&mut self, _: Event) {
            self.0 =
                self.0.checked_sub(1).unwrap_or_else(|| std::panic::resume_unwind(Box::new(())));
        }
    }
    for events in 0..40 {
        let mut set: Set<String, Metered<Keys<4>>> = (10..60).map(|key| key.to_string()).collect();
        let change = || {
            Small::meter(50).observe(Fuse(events), || (set.remove("11"), set.insert("305".into())))
        };
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(change)).is_err());
        assert!(set.validate().is_ok() && !set.contains("11") && set.contains("305"));
    }
}
