//! What is done, and to which keys.

/// Declares an enum whose variants have the same kebab-case name in configs, flags and results.
macro_rules! named {
    ($(#[$doc:meta])* $visibility:vis enum $Name:ident { $($variants:tt)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        #[derive(clap::ValueEnum, strum::Display)]
        #[serde(rename_all = "kebab-case")]
        #[strum(serialize_all = "kebab-case")]
        #[non_exhaustive]
        $visibility enum $Name { $($variants)* }
    };
}

pub(crate) use named;

named! {
    /// What is done with two sets.
    pub enum Operation {
        /// The keys in either set
        Union,
        /// The keys in both sets
        Intersection,
        /// The keys in the first set and not the second
        Difference,
        /// The keys in one set but not both
        SymmetricDifference,
    }
}

named! {
    /// How the keys of the two sets lie among each other.
    pub enum Distribution {
        /// Random 64-bit keys.
        Uniform,
        /// Runs of 256 consecutive keys, at random places.
        Clustered,
        /// Both sets evenly spaced over one range.
        Interleaved,
        /// All of the first set before all of the second. They share nothing.
        Disjoint,
        /// The second set crowded towards the low end of the first.
        Skewed,
        /// The second set in one run in the middle of the first.
        Nested,
        /// The second set all within the first: the same keys, if the sizes are the same.
        Equal,
    }
}

impl Operation {
    /// Whether a key stays, given which sets it is in.
    pub(crate) fn keeps(self, in_left: bool, in_right: bool) -> bool {
        match self {
            Self::Union => in_left || in_right,
            Self::Intersection => in_left && in_right,
            Self::Difference => in_left && !in_right,
            Self::SymmetricDifference => in_left != in_right,
        }
    }
}

impl Distribution {
    /// The overlap that sets of this distribution have, when `asked` is asked for.
    pub(crate) fn overlap(self, asked: f64) -> f64 {
        match self {
            Self::Disjoint => 0.0,
            Self::Equal => 1.0,
            _ => asked,
        }
    }
}
