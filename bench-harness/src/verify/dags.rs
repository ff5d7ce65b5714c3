//! The meter itself, on DAGs whose cost can be added up on paper.

use bway_runtime::meter::{Array, Block, Meter, On, Switch};
use bway_runtime::{fork, gather, join};

pub(crate) struct Dag {
    pub description: &'static str,
    /// Work and span.
    pub expected: (u64, u64),
    pub metered: (u64, u64),
}

/// With B = 4, blocks of 64 bytes, and three blocks held.
pub(crate) fn dags() -> Vec<Dag> {
    let dag = |description: &'static str, expected: (u64, u64), task: &dyn Fn()| {
        let ((), report) = Meter::new(4, 64, 3).run(task);
        Dag { description, expected, metered: (report.work, report.span) }
    };
    let read = |count: usize| (0..count).for_each(|_| On::read(Block::fresh()));
    let cycle = |blocks: usize| {
        let first = Block::fresh();
        (0..2 * blocks).for_each(|index| On::read(first.nth(index % blocks)));
    };
    let words: Array<u64, On> = vec![0; 100].into();
    vec![
        dag("3 blocks read twice, all held", (3, 3), &|| cycle(3)),
        dag("4 blocks read twice, each evicted", (8, 8), &|| cycle(4)),
        dag("a scan of 800 bytes", (13, 13), &|| _ = words.read_all()),
        dag("a join of 3 reads and 5", (1 + 8 + 1, 1 + 5 + 1), &|| {
            _ = join(|| read(3), || read(5))
        }),
        dag("a fork of 16 single reads", (5 + 16 + 5, 2 + 1 + 2), &|| fork(16, |_| read(1))),
        dag("a gather of 4 words", (1 + 4 + 1, 1 + 1 + 1), &|| _ = gather(4, |index| index)),
    ]
}
