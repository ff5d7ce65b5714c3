//! Fitting time to a · work / P + b · span.

use super::Record;
use crate::case::Algorithm;
use crate::lists::{groups, sorted_by_key};
use crate::stats::Estimate;

/// Two coefficients need more points than that to be put to any test.
const MIN_CASES: usize = 4;

pub(crate) struct Fit {
    pub algorithm: Algorithm,
    pub block_bytes: Option<usize>,
    pub cases: usize,
    /// a and b.
    pub ns_per_transfer: [f64; 2],
    /// The median of the cases' relative errors.
    pub error: f64,
}

/// One for each algorithm and block size that has enough metered cases.
pub(crate) fn fits(records: &[&Record]) -> Vec<Fit> {
    let in_memory = records.iter().filter(|it| !it.case.is_on_device());
    let groups = groups(in_memory.map(|&it| ((it.case.algorithm, it.case.block_bytes), it)));
    let fit = |((algorithm, block_bytes), records): (_, Vec<&Record>)| {
        // Dividing each case by its time makes the errors relative.
        let point = |record: &&Record| {
            let (cost, time) = (record.metered.as_ref()?, record.time().median);
            (time > 0.0).then(|| {
                [
                    cost.io_work as f64 / record.processors() as f64 / time,
                    cost.io_span as f64 / time,
                ]
            })
        };
        let points: Vec<[f64; 2]> = records.iter().filter_map(point).collect();
        let ns_per_transfer = solve(&points).filter(|_| points.len() >= MIN_CASES)?;
        let error =
            Estimate::of(points.iter().map(|point| residual(ns_per_transfer, point).abs()))?.median;
        Some(Fit { algorithm, block_bytes, cases: points.len(), ns_per_transfer, error })
    };
    sorted_by_key(groups, |(key, _)| *key).into_iter().filter_map(fit).collect()
}

fn residual([a, b]: [f64; 2], [x, y]: &[f64; 2]) -> f64 {
    a * x + b * y - 1.0
}

/// Least squares for a·x + b·y = 1, with neither coefficient negative.
fn solve(points: &[[f64; 2]]) -> Option<[f64; 2]> {
    let sum = |term: &dyn Fn(&[f64; 2]) -> f64| points.iter().map(term).sum::<f64>();
    let (x, y) = (sum(&|p| p[0]), sum(&|p| p[1]));
    let (xx, xy, yy) = (sum(&|p| p[0] * p[0]), sum(&|p| p[0] * p[1]), sum(&|p| p[1] * p[1]));
    let determinant = xx * yy - xy * xy;
    let candidates = [
        [(x * yy - y * xy) / determinant, (y * xx - x * xy) / determinant],
        [x / xx, 0.0],
        [0.0, y / yy],
    ];
    let squares = |fit: &[f64; 2]| sum(&|point| residual(*fit, point).powi(2));
    let possible =
        candidates.into_iter().filter(|fit| fit.iter().all(|it| it.is_finite() && *it >= 0.0));
    possible.min_by(|a, b| squares(a).total_cmp(&squares(b)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn known_coefficients_come_back_and_none_is_negative() {
        let solve = |a: f64, b: f64| {
            let costs = [[900.0, 10.0], [50.0, 40.0], [300.0, 7.0]];
            super::solve(&costs.map(|[x, y]| [x, y].map(|cost| cost / (a * x + b * y)))).unwrap()
        };
        assert_eq!(solve(30.0, 200.0).map(f64::round), [30.0, 200.0]);
        assert_eq!(solve(30.0, -5.0)[1], 0.0);
    }
}
