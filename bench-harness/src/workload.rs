//! Seeded pairs of sets, and the right answers for them.

use itertools::Itertools;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::vocabulary::{Distribution, Operation};

const CLUSTER: usize = 256;

/// Two sets, each ascending.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Workload {
    /// The first operand.
    pub left: Vec<u64>,
    /// The second.
    pub right: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Left,
    Both,
    Right,
}

impl Workload {
    /// Sets of exactly `n` and `m` keys, where the share `overlap` of the smaller is in both.
    ///
    /// ```
    /// use bway_bench::case::{Distribution, Operation};
    /// use bway_bench::workload::Workload;
    ///
    /// let sets = Workload::generate(Distribution::Uniform, 1000, 100, 0.5, 1);
    /// assert_eq!(sets.expected(Operation::Intersection).len(), 50);
    /// ```
    pub fn generate(
        distribution: Distribution,
        n: usize,
        m: usize,
        overlap: f64,
        seed: u64,
    ) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let shared = (distribution.overlap(overlap).clamp(0.0, 1.0) * n.min(m) as f64) as usize;
        // Keys that want one place take the next free ones, so the top is kept clear.
        let top = u64::MAX - (n + m) as u64;
        let wishes = [(Owner::Left, n - shared), (Owner::Both, shared), (Owner::Right, m - shared)]
            .map(|(owner, count)| {
                let mut places = places(distribution, owner, count, top, &mut rng);
                places.sort_unstable();
                places.into_iter().map(move |place| (place, owner))
            });
        let mut sets = Self { left: Vec::with_capacity(n), right: Vec::with_capacity(m) };
        let mut free: u64 = 0;
        for (place, owner) in wishes.into_iter().kmerge() {
            let key = place.max(free);
            free = key + 1;
            sets.left.extend((owner != Owner::Right).then_some(key));
            sets.right.extend((owner != Owner::Left).then_some(key));
        }
        sets
    }

    /// The result of `operation`, by a plain merge that shares no code with what it checks.
    pub fn expected(&self, operation: Operation) -> Vec<u64> {
        let (mut left, mut right) = (&self.left[..], &self.right[..]);
        let mut keys: Vec<u64> = Vec::with_capacity(left.len() + right.len());
        while let Some(&key) = left.first().into_iter().chain(right.first()).min() {
            let (in_left, in_right) = (left.first() == Some(&key), right.first() == Some(&key));
            (left, right) = (&left[in_left.into()..], &right[in_right.into()..]);
            if operation.keeps(in_left, in_right) {
                keys.push(key);
            }
        }
        keys.shrink_to_fit();
        keys
    }
}

/// Where each of an owner's keys would like to be, below `top`.
fn places(
    distribution: Distribution,
    owner: Owner,
    count: usize,
    top: u64,
    rng: &mut ChaCha8Rng,
) -> Vec<u64> {
    let mut last: u64 = 0;
    let place = |index: usize| match (distribution, owner) {
        (Distribution::Clustered, _) if !index.is_multiple_of(CLUSTER) => last,
        (Distribution::Interleaved, _) => index as u64 * (top / count as u64),
        (Distribution::Disjoint, Owner::Left) => rng.random_range(0..top / 4),
        (Distribution::Disjoint, _) => rng.random_range(top / 2..top),
        (Distribution::Skewed, Owner::Both | Owner::Right) => {
            top.min((rng.random::<f64>().powi(4) * top as f64) as u64)
        }
        (Distribution::Nested, Owner::Both | Owner::Right) => {
            top / 2 + rng.random_range(0..count as u64)
        }
        _ => {
            last = rng.random_range(0..top);
            last
        }
    };
    (0..count).map(place).collect()
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;

    #[test]
    fn sizes_and_overlap_are_exact_and_the_seed_decides() {
        for &distribution in Distribution::value_variants() {
            for (n, m) in [(0, 0), (1, 0), (5000, 40), (40, 5000), (3000, 3000)] {
                let sets = Workload::generate(distribution, n, m, 0.25, 9);
                assert_eq!((sets.left.len(), sets.right.len()), (n, m));
                assert!(
                    [&sets.left, &sets.right].iter().all(|keys| keys.is_sorted_by(|a, b| a < b))
                );
                let shared = sets.expected(Operation::Intersection).len();
                assert_eq!(shared as f64, distribution.overlap(0.25) * n.min(m) as f64);
                assert_eq!(sets, Workload::generate(distribution, n, m, 0.25, 9));
            }
        }
        let [a, b] = [1, 2].map(|seed| Workload::generate(Distribution::Uniform, 9, 9, 0.0, seed));
        assert_ne!(a, b);
    }

    #[test]
    fn each_distribution_has_its_shape() {
        // How often the merged order passes from one set to the other, and the median of the second.
        let shape = |distribution| {
            let sets = Workload::generate(distribution, 4096, 4096, 0.0, 1);
            let owners = sets
                .expected(Operation::Union)
                .into_iter()
                .map(|key| sets.left.binary_search(&key).is_ok());
            (owners.dedup().count() - 1, sets.right[2048] as f64 / u64::MAX as f64)
        };
        assert_eq!(shape(Distribution::Interleaved).0, 8191);
        assert_eq!(shape(Distribution::Disjoint).0, 1);
        assert_eq!(shape(Distribution::Nested).0, 2);
        assert!((4..32).contains(&shape(Distribution::Clustered).0));
        assert!((3900..4300).contains(&shape(Distribution::Uniform).0));
        assert!(shape(Distribution::Skewed).1 < 0.1);
    }
}
