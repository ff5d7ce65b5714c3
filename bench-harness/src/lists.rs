//! Sorting, grouping and weeding out the short lists of a report.
//!
//! Each use of std's sort or of a hash table compiles to thousands of lines. These take tens, and take
//! time in proportion to the items times the distinct keys.

use itertools::Itertools;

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
pub(crate) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept: Vec<T> = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// The values of each key, with keys and values both in the order in which they first come.
pub(crate) fn groups<K: PartialEq, V>(pairs: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in pairs {
        add(&mut groups, key, value);
    }
    groups
}

fn add<K: PartialEq, V>(groups: &mut Vec<(K, Vec<V>)>, key: K, value: V) {
    // Equal keys tend to be neighbours.
    match groups.iter_mut().rfind(|(other, _)| *other == key) {
        Some((_, values)) => values.push(value),
        None => groups.push((key, vec![value])),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_to_come_stays_first() {
        let pairs = [(2, 'a'), (1, 'b'), (2, 'c'), (1, 'a')];
        assert_eq!(super::distinct(pairs.map(|it| it.1)), ['a', 'b', 'c']);
        assert_eq!(super::groups(pairs), [(2, vec!['a', 'c']), (1, vec!['b', 'a'])]);
        assert_eq!(super::sorted_by_key(pairs.into(), |it| it.0), [1, 3, 0, 2].map(|i| pairs[i]));
    }
}
