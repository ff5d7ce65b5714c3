//! What a fork costs, with tasks that do next to nothing.
#![allow(missing_docs)]

mod counter;

use std::hint::black_box;

use bway_runtime::{Pinning, Pool, fork, gather, join};
use criterion::measurement::Measurement;
use criterion::{BenchmarkId, Criterion};

fn forks(criterion: &mut Criterion<impl Measurement + 'static>) {
    let mut group = criterion.benchmark_group("fork");
    group.bench_function("join", |bencher| bencher.iter(|| join(|| black_box(1), || black_box(2))));
    for width in [8, 64, 512] {
        group.bench_function(BenchmarkId::new("fork", width), |bencher| {
            bencher.iter(|| fork(width, |index| _ = black_box(index)));
        });
        group.bench_function(BenchmarkId::new("gather", width), |bencher| {
            bencher.iter(|| gather(width, black_box));
        });
    }
}

/// criterion itself runs on a worker, so that entering the pool is not measured.
fn main() {
    Pool::builder().pinning(Pinning::Cores).build_global().expect("threads start");
    Pool::global().install(|| match counter::Counter::from_env() {
        Some(counter) => forks(&mut counter.criterion()),
        None => forks(&mut Criterion::default().configure_from_args()),
    });
}
