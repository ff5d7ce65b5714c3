//! Sorting, grouping and weeding out lists, none of it in quadratic time.
//!
//! Each use of std's sort or of a hash table compiles to thousands of lines. These take tens: the sort is
//! a small one, and all types of key share one type of hash table.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};

use itertools::Itertools;

/// A map that keeps its entries in the order in which their keys first came.
pub(crate) struct IndexMap<K, V> {
    entries: Vec<(K, V)>,
    /// Positions in `entries`, by the hashes of their keys.
    positions: HashMap<u64, Vec<usize>>,
}

impl<K: Hash + PartialEq, V> IndexMap<K, V> {
    pub fn new() -> Self {
        Self { entries: Vec::new(), positions: HashMap::new() }
    }

    fn position(&self, key: &K) -> Option<usize> {
        let positions: &[usize] = self.positions.get(&self.positions.hasher().hash_one(key))?;
        positions.iter().copied().find(|&at| self.entries[at].0 == *key)
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        self.position(key).map(|at| &self.entries[at].1)
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.position(key).map(|at| &mut self.entries[at].1)
    }

    /// The value of a key, which is `first` if the key is new.
    pub fn or_insert(&mut self, key: K, first: V) -> &mut V {
        let hash: u64 = self.positions.hasher().hash_one(&key);
        let positions: &mut Vec<usize> = self.positions.entry(hash).or_default();
        let known: Option<usize> = positions.iter().copied().find(|&at| self.entries[at].0 == key);
        let at: usize = known.unwrap_or(self.entries.len());
        if known.is_none() {
            positions.push(at);
            self.entries.push((key, first));
        }
        &mut self.entries[at].1
    }

    pub fn entries(&self) -> &[(K, V)] {
        &self.entries
    }
}

/// Of the values of one key, the first stays.
impl<K: Hash + PartialEq, V> FromIterator<(K, V)> for IndexMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::new();
        for (key, value) in pairs {
            map.or_insert(key, value);
        }
        map
    }
}

/// In a stable order.
pub(crate) fn sorted_by_key<T, K: Ord>(mut items: Vec<T>, key: fn(&T) -> K) -> Vec<T> {
    tiny_sort::stable::sort_by_key(&mut items, key);
    items
}

/// The least and the greatest.
pub(crate) fn extremes(values: Vec<f64>) -> Option<(f64, f64)> {
    values.into_iter().minmax().into_option()
}

/// The first of each set of equal items.
pub(crate) fn distinct<T: Hash + PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let kept: IndexMap<T, ()> = items.into_iter().map(|item| (item, ())).collect();
    kept.entries.into_iter().map(|(item, ())| item).collect()
}

/// The values of each key, with keys and values both in the order in which they first come.
pub(crate) fn groups<K: Hash + PartialEq, V>(
    pairs: impl IntoIterator<Item = (K, V)>,
) -> Vec<(K, Vec<V>)> {
    let mut groups: IndexMap<K, Vec<V>> = IndexMap::new();
    for (key, value) in pairs {
        groups.or_insert(key, Vec::new()).push(value);
    }
    groups.entries
}

/// The first number from 0 to `end` that fails a test, or `end`. None may pass after one that fails.
/// It doubles its steps and then halves them, so it tries nothing beyond twice the answer.
pub(crate) fn first_failure(end: usize, passes: &dyn Fn(usize) -> bool) -> usize {
    let (mut low, mut high): (usize, usize) = (0, 0);
    while high < end && passes(high) {
        (low, high) = (high + 1, end.min(2 * high + 1));
    }
    while low < high {
        let middle: usize = low.midpoint(high);
        (low, high) = if passes(middle) { (middle + 1, high) } else { (low, middle) };
    }
    low
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::hash::{Hash, Hasher};

    #[test]
    fn the_first_to_come_stays_first() {
        let pairs = [(2, 'a'), (1, 'b'), (2, 'c'), (1, 'a')];
        assert_eq!(super::distinct(pairs.map(|it| it.1)), ['a', 'b', 'c']);
        assert_eq!(super::groups(pairs), [(2, vec!['a', 'c']), (1, vec!['b', 'a'])]);
        assert_eq!(super::sorted_by_key(pairs.into(), |it| it.0), [1, 3, 0, 2].map(|i| pairs[i]));
    }

    /// Counts its comparisons. Two neighbours share a hash.
    struct Key<'a>(u32, &'a Cell<usize>);

    impl PartialEq for Key<'_> {
        fn eq(&self, other: &Self) -> bool {
            self.1.update(|count| count + 1);
            self.0 == other.0
        }
    }

    impl Hash for Key<'_> {
        fn hash<H: Hasher>(&self, state: &mut H) {
            (self.0 / 2).hash(state);
        }
    }

    #[test]
    fn a_key_is_compared_only_with_those_of_its_hash() {
        let comparisons = Cell::new(0);
        let keys = || (0..2000).map(|index| Key(index % 1000, &comparisons));
        assert_eq!(super::distinct(keys()).len(), 1000);
        assert_eq!(super::groups(keys().zip(0..))[7].1, [7, 1007]);
        assert_eq!(comparisons.get(), 4000);
    }

    #[test]
    fn the_first_failure_is_found_in_few_tries_and_none_far_beyond_it() {
        for (end, answer) in itertools::iproduct!([0, 1, 2, 7, 300], 0..=301) {
            let tries = Cell::new(0);
            let passes = |number| {
                tries.update(|count| count + 1);
                assert!(number < end && number <= 2 * answer);
                number < answer
            };
            assert_eq!(super::first_failure(end, &passes), answer.min(end));
            assert!(tries.get() <= 18);
        }
    }
}
