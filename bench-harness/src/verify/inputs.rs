//! The pairs of sets that the operations are tried on.

use super::claim::Sizes;
use crate::case::Distribution;
use crate::workload::Workload;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Input {
    /// As in an experiment, with half of the smaller set in both.
    #[strum(transparent)]
    Drawn(Distribution),
    /// Uniform keys, inserted in ascending order. That leaves each node half full, where a bulk build fills it.
    HalfFull,
    /// All of the second set lies between two neighbours in the first.
    OneGap,
    /// The second set has all keys but one of the last child of each node on the first's left spine, below the
    /// root. So a difference has a taller step to mend at each level. The first set's shape settles m.
    Staircase,
}

impl Input {
    pub fn keys(self, Sizes { arity, n, m, .. }: Sizes) -> Workload {
        let (all, middle) = (0..n as u64, n as u64 / 2);
        match self {
            Self::Drawn(distribution) => Workload::generate(distribution, n, m, 0.5, 1),
            Self::HalfFull => Workload::generate(Distribution::Uniform, n, m, 0.5, 1),
            Self::OneGap => Workload {
                left: all.map(|key| if key < middle { key } else { key + m as u64 }).collect(),
                right: (middle..middle + m as u64).collect(),
            },
            Self::Staircase => Workload { left: all.collect(), right: stairs(arity, n) },
        }
    }
}

/// The ranks that [`Input::Staircase`] takes from a bulk-built tree of `n` keys.
///
/// A subtree has one more gap than keys. A bulk build shares a node's gaps evenly among as few children as hold them.
fn stairs(arity: usize, n: usize) -> Vec<u64> {
    let (width, mut gaps) = (arity as u64 + 1, n as u64 + 1);
    let mut ranks: Vec<u64> = Vec::new();
    while gaps > width {
        let children = gaps.div_ceil(width.pow((gaps - 1).ilog(width)));
        if gaps <= n as u64 {
            ranks.extend((gaps - gaps / children + 1..gaps).rev());
        }
        gaps = gaps.div_ceil(children);
    }
    ranks.reverse();
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hard_inputs_have_their_shapes() {
        let sizes = Sizes { arity: 2, n: 80, m: 3, ..Sizes::default() };
        // The tree is full, and the subtrees on its left spine end with the ranks 2, 8 and 26.
        assert_eq!(Input::Staircase.keys(sizes).right, [7, 8, 19, 20, 21, 22, 23, 24, 25, 26]);
        let Workload { left, right } = Input::OneGap.keys(sizes);
        assert_eq!((left.len(), &left[39..41], &right[..]), (80, &[39, 43][..], &[40, 41, 42][..]));
    }
}
