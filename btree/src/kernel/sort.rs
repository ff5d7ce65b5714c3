//! Sorting integers: one piece for each worker, and each piece by its leading bits.

use super::integer::Integer;
use crate::parallel::{both, with_pieces};

/// Fewer keys than this are sorted sooner than another worker wakes.
const MIN_PIECE: usize = 1 << 14;

/// Fewer keys than this are sorted sooner by comparing.
const MIN_RADIX: usize = 256;
/// With more buckets than these bits tell apart, their ends would not stay in the cache.
const MAX_BITS: u32 = 11;

pub(super) fn sort<T: Integer>(keys: &mut [T], in_parallel: bool) {
    match (keys.is_sorted(), in_parallel) {
        (true, _) => {}
        (false, true) => with_pieces(keys.len(), MIN_PIECE, |pieces| in_pieces(keys, pieces)),
        (false, false) => in_pieces(keys, 1),
    }
}

fn in_pieces<T: Integer>(keys: &mut [T], pieces: usize) {
    if pieces == 1 {
        return by_radix(keys, &mut Vec::new());
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / pieces * (pieces / 2));
    both((low, pieces / 2), (high, pieces - pieces / 2), |(keys, pieces)| in_pieces(keys, pieces));
}

/// Deals the keys into buckets of equal width, and sorts each. Keys that crowd into one bucket are
/// compared instead.
fn by_radix<T: Integer>(mut keys: &mut [T], scratch: &mut Vec<T>) {
    if keys.len() < MIN_RADIX {
        return keys.sort_unstable();
    }
    let (least, most) =
        keys.iter().fold((keys[0], keys[0]), |(low, high), &key| (low.min(key), high.max(key)));
    let offset = |key: T| key.bits().wrapping_sub(least.bits()) as u64;
    let Some(top_bit) = offset(most).checked_ilog2() else { return };
    let shift = (top_bit + 1).saturating_sub(MAX_BITS.min(keys.len().ilog2() - 2));
    let bucket = |key: T| (offset(key) >> shift) as usize;

    let mut ends: Vec<usize> = vec![0; bucket(most) + 2];
    keys.iter().for_each(|&key| ends[bucket(key) + 1] += 1);
    if ends.iter().any(|&count| count > keys.len() / 2) {
        return keys.sort_unstable();
    }
    (1..ends.len()).for_each(|index| ends[index] += ends[index - 1]);
    scratch.clear();
    scratch.extend_from_slice(keys);
    for &key in &*scratch {
        let end = &mut ends[bucket(key)];
        keys[*end] = key;
        *end += 1;
    }
    let mut start = 0;
    for end in ends {
        let bucket;
        (bucket, keys) = keys.split_at_mut(end - start);
        by_radix(bucket, scratch);
        start = end;
    }
}
