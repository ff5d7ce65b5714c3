//! Inputs for the joins: patterns of heights that make them work hardest.

use bway_btree::{BlockSize, Set};

#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Pattern {
    /// All trees alike.
    Level,
    /// One tree has all the keys, and the empty ones around it reach down both its spines.
    Peak,
    /// Each tree is one level lower than the last, and the stair starts again at the bottom.
    Falling,
    Rising,
    /// Large trees and single keys in turn.
    Comb,
}

impl Pattern {
    pub const ALL: [Self; 5] = [Self::Level, Self::Peak, Self::Falling, Self::Rising, Self::Comb];

    /// `d + 1` sets and `d` keys that join to about `n` consecutive keys, where B is `arity`.
    pub fn chain<B: BlockSize>(
        self,
        arity: usize,
        n: usize,
        d: usize,
    ) -> (Vec<Set<u64, B>>, Vec<u64>) {
        let fan_out = arity + 1;
        let steps = (n / d).max(2).ilog(fan_out) as usize + 2;
        let stair = |index: usize| (fan_out as f64).powi(-((index % steps) as i32));
        let weight = |index: usize| match self {
            Self::Level => 1.0,
            Self::Peak => f64::from(index == d / 2),
            Self::Falling => stair(index),
            Self::Rising => stair(d - index),
            Self::Comb => f64::from(index.is_multiple_of(2)).max(1.5 / n as f64),
        };
        let scale = (n - d) as f64 / (0..=d).map(weight).sum::<f64>();
        let (mut sets, mut keys, mut next) = (Vec::new(), Vec::new(), 0u64);
        for index in 0..=d {
            let end = next + (scale * weight(index)).round() as u64;
            sets.push((next..end).collect());
            keys.extend((index < d).then_some(end));
            next = end + 1;
        }
        (sets, keys)
    }
}
