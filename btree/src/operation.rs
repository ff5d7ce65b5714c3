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
            (left @ Some(_), Some(_)) if self.keeps_shared() => left,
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
    /// Whether a subtree that both inputs share needs no visit, as the combiner would change nothing in it.
    pub skips_shared: bool,
}

impl<'a, K, V> Rule<'a, K, V> {
    #[inline]
    pub fn new(operation: Operation, combiner: Option<Combiner<'a, K, V>>) -> Self {
        Self { operation, combiner, skips_shared: combiner.is_none() }
    }

    /// What stays of one key, given its entry in each input.
    pub fn keep(self, left: Option<(K, V)>, right: Option<(K, V)>) -> Option<(K, V)> {
        match (self.combiner, left, right) {
            (Some(combine), Some((key, left)), Some((_, right))) => {
                let value = combine(&key, &left, &right);
                Some((key, value))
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
