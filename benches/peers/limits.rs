//! What plain arrays allow, on two workers, into memory that is already mapped.

use bway_bench::workload::Workload;
use bway_runtime::join;

/// Reads all of both inputs, and writes as many keys as `out` has room for.
pub fn copy_floor([left, right]: [&[u64]; 2], out: &mut [u64]) -> usize {
    fn half(left: &[u64], right: &[u64], out: &mut [u64]) {
        let (first, second) = out.split_at_mut(left.len().min(out.len()));
        first.copy_from_slice(&left[..first.len()]);
        second.copy_from_slice(&right[..second.len()]);
        let unwritten = [&left[first.len()..], &right[second.len()..]];
        std::hint::black_box(unwritten.map(|keys| keys.iter().fold(0, |sum, key| sum ^ key)));
    }
    let ((a, c), (b, d), len) =
        (left.split_at(left.len() / 2), right.split_at(right.len() / 2), out.len());
    let (low, high) = out.split_at_mut((len / 2).min(a.len() + b.len()));
    join(|| half(a, b, low), || half(c, d, high));
    len
}

/// The union by a branch-free merge of each half, into its own part of `out`. Returns its size.
pub fn array_union(Workload { left, right, .. }: &Workload, out: &mut [u64]) -> usize {
    fn half(left: &[u64], right: &[u64], out: &mut [u64]) -> usize {
        let (mut i, mut j, mut len) = (0, 0, 0);
        while let (Some(&x), Some(&y)) = (left.get(i), right.get(j)) {
            out[len] = x.min(y);
            (i, j, len) = (i + usize::from(x <= y), j + usize::from(y <= x), len + 1);
        }
        let rest = if i < left.len() { &left[i..] } else { &right[j..] };
        out[len..][..rest.len()].copy_from_slice(rest);
        len + rest.len()
    }
    let (a, c) = left.split_at(left.len() / 2);
    let (b, d) = right.split_at(right.partition_point(|key| *key < c[0]));
    let (low, high) = out.split_at_mut(a.len() + b.len());
    let (low, high) = join(|| half(a, b, low), || half(c, d, high));
    low + high
}
