//! Set operations on 10^7 random keys, with half of the second set shared.

use std::collections::BTreeSet;
use std::sync::Mutex;

use bway_bench::case::{Distribution, Operation};
use bway_bench::workload::Workload;
use bway_btree::{Kernel, Set};
use imbl::OrdSet;
use immutable_chunkmap::set::SetM;

use crate::in_place::{Brie, Mutable, in_place};
use crate::limits::{array_union, copy_floor};
use crate::race::{Lap, POOLS, lap, markdown, median, milliseconds, race, ratio};

const N: usize = 10_000_000;
pub const OPERATIONS: [Operation; 3] =
    [Operation::Union, Operation::Intersection, Operation::Difference];

/// Applies an operation to two borrowed sets by their operators.
macro_rules! apply {
    ($operation:expr, $a:expr, $b:expr) => {
        match $operation {
            Operation::Union => $a | $b,
            Operation::Intersection => $a & $b,
            _ => $a - $b,
        }
    };
}
pub(crate) use apply;

pub fn pair<S>(workload: &Workload, build: impl Fn(&[u64]) -> S) -> [S; 2] {
    [build(&workload.left), build(&workload.right)]
}

pub fn ours(keys: &[u64]) -> Set<u64> {
    POOLS[1].install(|| Set::from_sorted(keys)).expect("workloads ascend")
}

pub fn on_workers(workers: usize, operation: Operation, [a, b]: &[Set<u64>; 2]) -> Lap {
    POOLS[workers - 1].install(|| lap(|| apply!(operation, a, b), Set::len))
}

pub fn against_peers() -> String {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for power in [3, 5, 6, 7] {
        let workload = Workload::generate(Distribution::Uniform, N, 10usize.pow(power), 0.5, 1);
        let (sets, std) = (pair(&workload, ours), pair(&workload, BTreeSet::build));
        let [p, q] = pair(&workload, |keys| OrdSet::<u64>::from_iter(keys.iter().copied()));
        let [x, y] = pair(&workload, |keys| SetM::new().insert_many(keys.iter().copied()));
        let (brie, index) =
            (pair(&workload, Brie::build), pair(&workload, indexset::BTreeSet::build));
        for operation in OPERATIONS {
            let imbl = || match operation {
                Operation::Union => p.clone().union(q.clone()),
                Operation::Intersection => p.clone().intersection(q.clone()),
                _ => p.clone().relative_complement(q.clone()),
            };
            let chunkmap = || match operation {
                Operation::Union => x.union(&y),
                Operation::Intersection => x.intersect(&y),
                _ => x.diff(&y),
            };
            let [own, peers @ ..] = race([
                &|| on_workers(2, operation, &sets),
                &|| lap(|| apply!(operation, &std[0], &std[1]), BTreeSet::len),
                &|| in_place(operation, &std),
                &|| in_place(operation, &brie),
                &|| in_place(operation, &index),
                &|| lap(imbl, OrdSet::len),
                &|| lap(chunkmap, SetM::len),
            ]);
            let best = peers
                .iter()
                .min_by(|a, b| median(&a.making).total_cmp(&median(&b.making)))
                .expect("there are peers");
            let head = [
                operation.to_string(),
                format!("10^{power}"),
                milliseconds(&own.making),
                milliseconds(&own.dropping),
            ];
            rows.push(
                head.into_iter()
                    .chain(peers.iter().map(|it| milliseconds(&it.making)))
                    .chain([ratio(best, &own)])
                    .collect(),
            );
        }
    }
    rows.sort_by_key(|row| OPERATIONS.iter().position(|operation| operation.to_string() == row[0]));
    markdown(
        &[
            "operation",
            "m",
            "bway",
            "its drop",
            "BTreeSet",
            "in place",
            "brie-tree",
            "indexset",
            "imbl",
            "chunkmap",
            "over the best peer",
        ],
        rows,
    )
}

pub fn against_limits() -> String {
    let workload = Workload::generate(Distribution::Uniform, N, N, 0.5, 1);
    let (sets, out, best) = (pair(&workload, ours), Mutex::new(vec![1; 2 * N]), Kernel::active());
    let row = |operation: Operation| {
        let len = workload.expected(operation).len();
        let floor = |workers: usize| {
            let copy = || {
                copy_floor(
                    [&workload.left, &workload.right],
                    &mut out.lock().expect("no panic")[..len],
                )
            };
            POOLS[workers - 1].install(|| lap(copy, |len| *len))
        };
        let with = |kernel: Kernel| {
            // One that the CPU lacks is timed as the best, and not shown.
            let _ = kernel.activate();
            let lap = on_workers(2, operation, &sets);
            best.activate().expect("it was active");
            lap
        };
        let arrays = || {
            POOLS[1].install(|| {
                lap(|| array_union(&workload, &mut out.lock().expect("no panic")), |_| len)
            })
        };
        let [two, one, avx2, portable, floor_two, floor_one, arrays] = race([
            &|| on_workers(2, operation, &sets),
            &|| on_workers(1, operation, &sets),
            &|| with(Kernel::Avx2),
            &|| with(Kernel::Portable),
            &|| floor(2),
            &|| floor(1),
            &arrays,
        ]);
        let shown = |applies: bool, cell: String| if applies { cell } else { "-".to_owned() };
        vec![
            operation.to_string(),
            milliseconds(&two.making),
            shown(Kernel::Avx2.is_supported(), milliseconds(&avx2.making)),
            milliseconds(&portable.making),
            shown(operation == Operation::Union, milliseconds(&arrays.making)),
            milliseconds(&floor_two.making),
            ratio(&two, &floor_two),
            ratio(&one, &two),
            ratio(&floor_one, &floor_two),
        ]
    };
    let headings = [
        "operation",
        best.name(),
        "avx2",
        "portable",
        "array merge",
        "copy floor",
        "bway over the floor",
        "two workers over one",
        "the floor's",
    ];
    markdown(&headings, OPERATIONS.map(row))
}

/// `append` is the union that stays on the calling thread.
pub fn against_no_pool() -> String {
    let row = |power: u32| {
        let workload = Workload::generate(Distribution::Uniform, N, 10usize.pow(power), 0.5, 1);
        let sets = pair(&workload, ours);
        let alone = || {
            let [mut a, mut b] = sets.clone();
            a.append(&mut b);
            a
        };
        let [none, one, two] =
            race([&|| lap(alone, Set::len), &|| on_workers(1, Operation::Union, &sets), &|| {
                on_workers(2, Operation::Union, &sets)
            }]);
        let times = [&none, &one, &two].map(|it| milliseconds(&it.making));
        [format!("10^{power}")]
            .into_iter()
            .chain(times)
            .chain([ratio(&none, &one), ratio(&one, &two)])
            .collect()
    };
    markdown(
        &["m", "no pool", "one worker", "two workers", "one over no pool", "two over one"],
        [3, 5, 6, 7].map(row),
    )
}
