//! Memory, as the growth of the process's resident set, and what changes at 10^8 keys.

use std::fs;

use bway_bench::case::{Distribution, Operation};
use bway_bench::workload::Workload;
use bway_btree::Set;
use rand::prelude::*;

use crate::operations::{on_workers, ours, pair};
use crate::race::{POOLS, figure, markdown, median, race};

const NEEDS_LINUX: &str = "Not run: it needs Linux's /proc.\n";

/// `VmRSS` is the resident set, and `VmHWM` its peak.
fn bytes(field: &str) -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kib =
        status.lines().find_map(|line| line.strip_prefix(field))?.split_whitespace().nth(1)?;
    kib.parse().ok().map(|kib: f64| kib * 1024.0)
}

pub fn memory() -> String {
    measure_memory().unwrap_or(NEEDS_LINUX.to_owned())
}

fn measure_memory() -> Option<String> {
    let workload = Workload::generate(Distribution::Uniform, 10_000_000, 10_000_000, 0.5, 1);
    let start = bytes("VmRSS")?;
    let held = || Some(bytes("VmRSS")? - start);
    let sets = pair(&workload, ours);
    let built = held()? / 2e7;
    // Writing 5 there resets the peak.
    fs::write("/proc/self/clear_refs", "5").ok()?;
    let union = POOLS[1].install(|| &sets[0] | &sets[1]);
    let peak = (bytes("VmHWM")? - start) / (built * (2e7 + union.len() as f64));

    let [mut set, other] = sets;
    drop((other, union));
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for round in 0..1000 {
        let len = 10usize.pow(1 + round / 2 % 5);
        let batch: Set<u64> = match round % 2 {
            0 => (0..len).map(|_| rng.random()).collect(),
            _ => (0..len)
                .filter_map(|_| set.select(rng.random_range(0..set.len())))
                .copied()
                .collect(),
        };
        set = POOLS[1].install(|| if round % 2 == 0 { set | batch } else { set - batch });
    }
    let churned = held()? / set.len() as f64;
    drop(set);
    let rows = [
        ("bytes a key after a bulk build", figure(built)),
        (
            "bytes a key after 1,000 unions and differences with 10 to 10^5 random keys",
            figure(churned),
        ),
        ("peak during a union, over its inputs and output", figure(peak) + "x"),
        ("MiB still held after dropping everything", figure(held()? / f64::from(1 << 20))),
    ];
    Some(markdown(
        &["10^7 u64 keys", "resident"],
        rows.map(|(what, value)| vec![what.to_owned(), value]),
    ))
}

pub fn scale() -> String {
    let build = |power: u32| {
        let workload = Workload::generate(
            Distribution::Uniform,
            10usize.pow(power),
            10usize.pow(power),
            0.5,
            1,
        );
        let start = bytes("VmRSS")?;
        let (sets, end) = (pair(&workload, ours), bytes("VmRSS")?);
        // A run this long would get no untimed one before it, and the first faults its memory in.
        let first = on_workers(2, Operation::Union, &sets).0;
        let [times] = race([&|| on_workers(2, Operation::Union, &sets)]);
        let keys = 2.0 * 10f64.powi(power as i32);
        Some(vec![
            format!("10^{power}"),
            figure(median(&times.making) / keys),
            figure(first / keys),
            figure((end - start) / keys),
        ])
    };
    // The smaller comes first, so that what it leaves behind is little beside the larger.
    let rows: Option<Vec<Vec<String>>> = [7, 8].into_iter().map(build).collect();
    rows.map_or(NEEDS_LINUX.to_owned(), |rows| {
        markdown(&["n = m", "union, ns for each input key", "the first time", "bytes a key"], rows)
    })
}
