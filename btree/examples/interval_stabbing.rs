//! Which intervals contain a point? Key them by their starts, and keep the latest end of every subtree.

use bway_btree::{AugmentedMap, Summary};

#[derive(Clone)]
struct LatestEnd(u64);

/// The key is a start, with a number to tell equal starts apart. The value is the end.
impl Summary<(u64, usize), u64> for LatestEnd {
    fn of(_: &(u64, usize), end: &u64) -> Self {
        Self(*end)
    }

    fn combine(&self, later: &Self) -> Self {
        Self(self.0.max(later.0))
    }
}

fn main() {
    let interval = |id: usize| {
        let start = id as u64 * 7919 % 10_000_000;
        ((start, id), start + 1 + id as u64 % 40)
    };
    let intervals: AugmentedMap<(u64, usize), u64, LatestEnd> =
        (0..1_000_000).map(interval).collect();

    for point in [5_000_000, 7_654_321, 20_000_000] {
        let begun = ..(point + 1, 0);
        let is_covered = intervals.summary(begun).is_some_and(|latest| latest.0 > point);
        let covering = intervals.slice(begun).filter_by_summary(|latest| latest.0 > point);
        assert_eq!(is_covered, !covering.is_empty());
        let ranges: Vec<_> = covering.iter().map(|(&(start, _), &end)| start..end).collect();
        println!("{point} is in {ranges:?}");
    }
}
