//! What a fork costs, with tasks that do next to nothing.
#![allow(missing_docs)]

use std::hint::black_box;

use bway_runtime::{Pool, fork, gather, join};
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

fn forks(criterion: &mut Criterion) {
    let pool = Pool::global();
    let mut group = criterion.benchmark_group("fork");
    group.bench_function("install", |bencher| bencher.iter(|| pool.install(|| black_box(1))));
    group.bench_function("join", |bencher| {
        bencher.iter_custom(|count| inside(count, || join(|| black_box(1), || black_box(2))));
    });
    for width in [8, 64, 512] {
        group.bench_function(BenchmarkId::new("fork", width), |bencher| {
            bencher.iter_custom(|count| inside(count, || fork(width, |i| _ = black_box(i))));
        });
        group.bench_function(BenchmarkId::new("gather", width), |bencher| {
            bencher.iter_custom(|count| inside(count, || gather(width, black_box)));
        });
    }
}

/// Times `count` calls on a worker, so that entering the pool is not part of it.
fn inside<R>(count: u64, body: impl Fn() -> R + Sync) -> std::time::Duration {
    Pool::global().install(|| {
        let start = std::time::Instant::now();
        (0..count).for_each(|_| _ = black_box(body()));
        start.elapsed()
    })
}

criterion_group!(benches, forks);
criterion_main!(benches);
