//! The four set operations, told apart by which keys they keep.

use crate::unwind::keep_first;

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
            (left @ Some(_), right @ Some(_)) if self.keeps_shared() => keep_first(left, right),
            (left, None) if self.keeps_left() => left,
            (None, right) if self.keeps_right() => right,
            _ => None,
        }
    }
}

/// Makes the value of a key that is in both inputs, from the key, the left value and the right.
pub(crate) type Combiner<'a, K, V> = &'a (dyn Fn(&K, &V, &V) -> V + Sync);

/// An operation, and what becomes of the values of a shared key. With no combiner the left stays.
pub(crate) struct Rule<'a, K, V> {
    pub operation: Operation,
    pub combiner: Option<Combiner<'a, K, V>>,
    /// Whether the combiner only clones the right value, so that whoever owns that can move it instead.
    pub updates: bool,
}

impl<'a, K, V> Rule<'a, K, V> {
    #[inline]
    pub fn new(operation: Operation, combiner: Option<Combiner<'a, K, V>>) -> Self {
        Self { operation, combiner, updates: false }
    }

    /// The union that inserting each right entry would make: a shared key stays the left one, with the right value.
    #[inline]
    pub fn update() -> Self
    where
        V: Clone,
    {
        let updates = size_of::<V>() > 0;
        let right: Combiner<'a, K, V> = &|_, _, right| right.clone();
        Self { operation: Operation::Union, combiner: updates.then_some(right), updates }
    }

    /// Whether a subtree that both inputs share needs no visit, as no combiner would change anything in it.
    #[inline(always)]
    pub fn skips_shared(self) -> bool {
        self.combiner.is_none() || self.updates
    }

    /// What stays of one key, given its entry in each input.
    pub fn keep(self, left: Option<(K, V)>, right: Option<(K, V)>) -> Option<(K, V)> {
        match (self.combiner, left, right) {
            (_, Some((key, left)), Some((other, right))) if self.updates => {
                keep_first(Some((key, right)), (left, other))
            }
            (Some(combine), Some((key, left)), Some(right)) => {
                let value = combine(&key, &left, &right.1);
                keep_first(Some((key, value)), (left, right))
            }
            (_, left, right) => self.operation.keep(left, right),
        }
    }
}

impl<K: Clone, V: Clone> Rule<'_, K, V> {
    /// The same for borrowed entries. It clones only what stays.
    #[inline]
    pub fn keep_cloned(self, left: Option<(&K, &V)>, right: Option<(&K, &V)>) -> Option<(K, V)> {
        match (self.combiner, left, right) {
            (Some(combine), Some((key, left)), Some((_, right))) => {
                Some((key.clone(), combine(key, left, right)))
            }
            _ => self.operation.keep(left, right).map(|(key, value)| (key.clone(), value.clone())),
        }
    }
}

/// Which input is the smaller, for algorithms that go through it and search the larger.
#[derive(Clone, Copy)]
pub(crate) struct Roles {
    pub left_is_small: bool,
    /// Whether a key that is only in the larger input stays.
    pub keeps_large: bool,
}

impl Roles {
    #[inline]
    pub fn new(operation: Operation, left_len: usize, right_len: usize) -> Self {
        let left_is_small = left_len < right_len;
        let keeps_large =
            if left_is_small { operation.keeps_right() } else { operation.keeps_left() };
        Self { left_is_small, keeps_large }
    }

    /// Turns left and right into small and large, and back.
    #[inline]
    pub fn turn<T>(self, first: T, second: T) -> (T, T) {
        if self.left_is_small { (first, second) } else { (second, first) }
    }
}

impl<K, V> From<Operation> for Rule<'_, K, V> {
    fn from(operation: Operation) -> Self {
        Self::new(operation, None)
    }
}

impl<K, V> Clone for Rule<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Rule<'_, K, V> {}

/// What the keys and values of a parallel operation must be.
pub(crate) trait Data: Clone + Send + Sync {}
impl<T: Clone + Send + Sync> Data for T {}
