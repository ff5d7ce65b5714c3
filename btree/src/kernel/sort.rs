//! Sorting integers in place and in parallel.

use bway_runtime::{join, worker_count};

use super::integer::Integer;

/// Fewer keys than this are sorted sooner than another worker wakes.
const MIN_PIECE: usize = 1 << 14;

pub(super) fn sort<T: Integer>(keys: &mut [T]) {
    if !keys.is_sorted() {
        in_pieces(
            keys,
            if keys.len() < 2 * MIN_PIECE { 1 } else { worker_count().min(keys.len() / MIN_PIECE) },
        );
    }
}

fn in_pieces<T: Integer>(keys: &mut [T], pieces: usize) {
    if pieces == 1 {
        return keys.sort_unstable();
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / pieces * (pieces / 2));
    join(|| in_pieces(low, pieces / 2), || in_pieces(high, pieces - pieces / 2));
}
