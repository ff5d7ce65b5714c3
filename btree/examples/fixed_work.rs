//! A fixed amount of unmetered work on one worker, for `scripts/meter-cost` to count.

use std::hint::black_box;

use bway_btree::{Set, paper};
use bway_runtime::{BuildError, Pool};

#[inline(never)]
fn counted(a: &Set<u64>, b: &Set<u64>) {
    let mut changed = black_box(a | b);
    black_box(paper::union(a, b));
    b.iter().for_each(|key| _ = changed.remove(key));
}

fn main() -> Result<(), BuildError> {
    let multiples = |step: usize| (0..1_000_000).step_by(step).collect::<Set<u64>>();
    let (a, b) = (multiples(2), multiples(99));
    Pool::builder().threads(1).build()?.install(|| counted(&a, &b));
    Ok(())
}
