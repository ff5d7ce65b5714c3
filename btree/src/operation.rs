//! The four set operations, told apart by which keys they keep.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

impl Operation {
    /// Whether a key that is only in the left input stays.
    #[inline]
    pub fn keeps_left(self) -> bool {
        self != Self::Intersection
    }

    /// Whether a key that is only in the right input stays.
    #[inline]
    pub fn keeps_right(self) -> bool {
        matches!(self, Self::Union | Self::SymmetricDifference)
    }

    /// Whether a key that is in both inputs stays.
    #[inline]
    pub fn keeps_shared(self) -> bool {
        matches!(self, Self::Union | Self::Intersection)
    }

    /// What stays of one key, given its entry in each input.
    pub fn keep<T>(self, left: Option<T>, right: Option<T>) -> Option<T> {
        match (left, right) {
            (left @ Some(_), Some(_)) => left.filter(|_| self.keeps_shared()),
            (left, None) => left.filter(|_| self.keeps_left()),
            (None, right) => right.filter(|_| self.keeps_right()),
        }
    }
}
