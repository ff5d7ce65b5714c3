//! Meters two ways to sum an array: a binary tree of joins, and a B-ary tree of gathers. Their
//! work is alike, and their spans differ by about log₂ B.

use std::ops::Range;

use bway_runtime::join;
use bway_runtime::meter::{Array, Meter, On, Switch};

const B: usize = 32;

fn by_halves<M: Switch>(values: &Array<u64, M>, range: Range<usize>) -> u64 {
    if range.len() <= B {
        return values.read(range).iter().sum();
    }
    let middle = range.start.midpoint(range.end);
    let (left, right) =
        join(|| by_halves(values, range.start..middle), || by_halves(values, middle..range.end));
    left + right
}

fn by_blocks<M: Switch>(values: &Array<u64, M>, range: Range<usize>) -> u64 {
    if range.len() <= B {
        return values.read(range).iter().sum();
    }
    let cut = |index: usize| range.start + range.len() * index / B;
    let sums: Array<u64, M> = Array::gather(B, |i| by_blocks(values, cut(i)..cut(i + 1)));
    sums.read_all().iter().sum()
}

fn main() {
    let values: Array<u64, On> = Array::from(vec![1; 1 << 20]);
    let meter = Meter::new(B, B * size_of::<u64>(), 40);
    let (sum, report) = meter.run(|| by_halves(&values, 0..values.len()));
    println!("binary: sum {sum}, metered I/O work {}, span {}", report.work, report.span);
    let (sum, report) = meter.run(|| by_blocks(&values, 0..values.len()));
    println!("{B}-way: sum {sum}, metered I/O work {}, span {}", report.work, report.span);
}
