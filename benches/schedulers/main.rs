//! bway's forks beside rayon's and chili's, at two workers, in interleaved rounds.
#![allow(missing_docs)]

mod embedded;
mod race;

use std::hint::black_box;
use std::num::NonZero;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use race::{ROUNDS, race};
use rayon::prelude::*;

const WORKERS: usize = 2;

/// Defines the recursive workloads over one library's `join`. chili passes a scope along.
macro_rules! workloads {
    ($name:ident, $Scope:ty, |$scope:ident, $a:ident, $b:ident| $join:expr) => {
        mod $name {
            use super::{Node, mix};

            #[inline(always)]
            fn both(
                $scope: $Scope,
                $a: impl FnOnce($Scope) -> u64 + Send,
                $b: impl FnOnce($Scope) -> u64 + Send,
            ) -> u64 {
                let (a, b): (u64, u64) = $join;
                a + b
            }

            pub fn fibonacci(scope: $Scope, n: u64) -> u64 {
                if n < 2 {
                    n
                } else {
                    both(scope, move |s| fibonacci(s, n - 1), move |s| fibonacci(s, n - 2))
                }
            }

            pub fn tree_sum(scope: $Scope, node: &Node) -> u64 {
                let Some([left, right]) = node.children.as_deref() else { return node.value };
                node.value + both(scope, |s| tree_sum(s, left), |s| tree_sum(s, right))
            }

            /// Each step cuts its range at a random point, so the two sides are seldom alike.
            pub fn unbalanced(scope: $Scope, start: u64, len: u64) -> u64 {
                if len == 1 {
                    return mix(start) & 1;
                }
                let cut = 1 + (((mix(start ^ len << 32) >> 32) * (len - 1)) >> 32);
                both(
                    scope,
                    move |s| unbalanced(s, start, cut),
                    move |s| unbalanced(s, start + cut, len - cut),
                )
            }
        }
    };
}

workloads!(plain, (), |_scope, a, b| (a(()), b(())));
workloads!(on_bway, (), |_scope, a, b| bway_runtime::join(|| a(()), || b(())));
workloads!(on_rayon, (), |_scope, a, b| rayon::join(|| a(()), || b(())));
workloads!(on_chili, &mut chili::Scope<'_>, |scope, a, b| scope.join(a, b));

pub struct Node {
    value: u64,
    children: Option<Box<[Node; 2]>>,
}

/// Built level by level, so that memory favours neither left-first nor right-first order.
fn tree(height: u32) -> Node {
    let mut level: Vec<Node> =
        (0..1 << (height - 1)).map(|_| Node { value: 1, children: None }).collect();
    while level.len() > 1 {
        let mut below = level.into_iter();
        let parent =
            || Some(Node { value: 1, children: Some(Box::new([below.next()?, below.next()?])) });
        level = std::iter::from_fn(parent).collect();
    }
    level.remove(0)
}

fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (value ^ value >> 31).wrapping_mul(0xBF58_476D_1CE4_E5B9)
}

/// The time that this process's threads have run, where the kernel says.
fn cpu_time() -> Option<Duration> {
    let of = |thread: io::Result<fs::DirEntry>| {
        let counts = fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()?;
        counts.split(' ').next()?.parse().ok().map(Duration::from_nanos)
    };
    fs::read_dir("/proc/self/task").ok()?.map(of).sum()
}

fn overlap_and_idling(pool: &bway_runtime::Pool) {
    let spin = || {
        let start = Instant::now();
        while start.elapsed() < Duration::from_millis(200) {}
    };
    let start = Instant::now();
    pool.install(|| bway_runtime::join(spin, spin));
    println!("two tasks of 200 ms in a new pool's first join: {:.1?}", start.elapsed());

    // The kernel brings a thread's count up to date when the thread stops.
    thread::sleep(Duration::from_millis(1));
    let before = cpu_time();
    thread::sleep(Duration::from_secs(1));
    match cpu_time().zip(before) {
        Some((after, before)) => {
            println!("the whole process, in its next idle second: {:.1?} of CPU", after - before)
        }
        None => println!("an idle pool's CPU time: unavailable"),
    }
}

fn main() {
    let bway = bway_runtime::Pool::builder().threads(WORKERS).build().expect("threads start");
    overlap_and_idling(&bway);
    let rayon =
        rayon::ThreadPoolBuilder::new().num_threads(WORKERS).build().expect("threads start");
    let config = chili::Config { thread_count: NonZero::new(WORKERS), ..chili::Config::default() };
    let chili = chili::ThreadPool::with_config(config);
    println!(
        "Timed: medians of {ROUNDS} interleaved rounds, and each time over the first with its 95% interval."
    );

    macro_rules! recursive {
        ($title:literal, $workload:ident($($argument:expr),*)) => {
            race($title, 1, &[
                ("bway", &|| bway.install(|| on_bway::$workload((), $(black_box($argument)),*))),
                ("rayon", &|| rayon.install(|| on_rayon::$workload((), $(black_box($argument)),*))),
                ("chili", &|| on_chili::$workload(&mut chili.scope(), $(black_box($argument)),*)),
                ("no pool", &|| plain::$workload((), $(black_box($argument)),*)),
            ])
        };
    }
    let root = tree(21);
    recursive!("fibonacci(32), no cut-off", fibonacci(32));
    recursive!("sum of a tree of 2^21 nodes", tree_sum(&root));
    recursive!("unbalanced search of 10^6 leaves", unbalanced(0, 1_000_000));

    let repeat = |body: &dyn Fn()| (0..2000).map(|_| body()).count() as u64;
    for (steps, width) in
        [1, 100].into_iter().flat_map(|steps| [8, 64, 512].map(|width| (steps, width)))
    {
        let task =
            move |index: usize| _ = black_box((0..steps).fold(index as u64, |value, _| mix(value)));
        fn halves(start: usize, len: usize, task: &(impl Fn(usize) + Sync)) {
            match len {
                1 => task(start),
                _ => {
                    _ = rayon::join(
                        || halves(start, len / 2, task),
                        || halves(start + len / 2, len - len / 2, task),
                    )
                }
            }
        }
        race(
            &format!("flat fork of {width} tasks of {steps} hashes"),
            2000,
            &[
                ("bway", &|| bway.install(|| repeat(&|| bway_runtime::fork(width, task)))),
                ("rayon par_iter", &|| {
                    rayon.install(|| repeat(&|| (0..width).into_par_iter().for_each(task)))
                }),
                ("rayon join", &|| rayon.install(|| repeat(&|| halves(0, width, &task)))),
            ],
        );
    }
    race(
        "entering the pool from outside",
        2000,
        &[
            ("bway", &|| repeat(&|| bway.install(|| ()))),
            ("rayon", &|| repeat(&|| rayon.install(|| ()))),
        ],
    );
    embedded::run(&bway);
}
