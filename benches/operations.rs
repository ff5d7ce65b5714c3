//! Each set operation beside `BTreeSet`'s, on random keys with half of the smaller set shared.
//! The inputs are kept, and dropping a result is not timed.
#![allow(missing_docs)]

mod counter;

use std::collections::BTreeSet;
use std::time::Duration;

use bway_bench::case::Distribution;
use bway_bench::workload::Workload;
use bway_btree::Set;
use bway_runtime::{Pinning, Pool};
use criterion::measurement::Measurement;
use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode};

const N: usize = 10_000_000;

type Operator<S> = fn(&S, &S) -> S;
type Pair = (&'static str, Operator<Set<u64>>, Operator<BTreeSet<u64>>);

fn operations(criterion: &mut Criterion<impl Measurement + 'static>, pools: [&Pool; 2]) {
    let operations: [Pair; 4] = [
        ("union", |a, b| a | b, |a, b| a | b),
        ("intersection", |a, b| a & b, |a, b| a & b),
        ("difference", |a, b| a - b, |a, b| a - b),
        ("symmetric-difference", |a, b| a ^ b, |a, b| a ^ b),
    ];
    for m in [1000, N] {
        let workload = Workload::generate(Distribution::Uniform, N, m, 0.5, 1);
        let keys = [&workload.left, &workload.right];
        let [a, b] = keys.map(|keys| Set::from_sorted(keys).expect("workloads ascend"));
        let [x, y] = keys.map(|keys| BTreeSet::from_iter(keys.clone()));
        for (name, ours, theirs) in operations {
            assert!(ours(&a, &b).iter().eq(&theirs(&x, &y)));
            let mut group = criterion.benchmark_group(name);
            group
                .sample_size(10)
                .sampling_mode(SamplingMode::Flat)
                .warm_up_time(Duration::from_secs(1));
            for pool in &pools[..Pool::global().threads().min(2)] {
                let id = BenchmarkId::new(format!("bway-{}-workers", pool.threads()), m);
                group.bench_function(id, |bencher| {
                    let run = |()| pool.install(|| ours(&a, &b));
                    bencher.iter_batched(|| (), run, BatchSize::PerIteration);
                });
            }
            group.bench_function(BenchmarkId::new("BTreeSet", m), |bencher| {
                bencher.iter_batched(|| (), |()| theirs(&x, &y), BatchSize::PerIteration);
            });
        }
    }
}

fn main() {
    Pool::builder().pinning(Pinning::Cores).build_global().expect("threads start");
    let single = Pool::builder().threads(1).build().expect("a thread starts");
    let pools = [&single, Pool::global()];
    match counter::Counter::from_env() {
        Some(counter) => operations(&mut counter.criterion(), pools),
        None => operations(&mut Criterion::default().configure_from_args(), pools),
    }
}
