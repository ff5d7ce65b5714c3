//! Sorting integers in place and in parallel.

use bway_runtime::join;

use super::integer::Integer;
use crate::parallel::piece_count;

/// Fewer keys than this are sorted sooner than another worker wakes.
const MIN_PIECE: usize = 1 << 14;

pub(super) fn sort<T: Integer>(keys: &mut [T]) {
    if !keys.is_sorted() {
        in_pieces(keys, piece_count(keys.len(), MIN_PIECE));
    }
}

fn in_pieces<T: Integer>(keys: &mut [T], pieces: usize) {
    if pieces == 1 {
        return keys.sort_unstable();
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / pieces * (pieces / 2));
    join(|| in_pieces(low, pieces / 2), || in_pieces(high, pieces - pieces / 2));
}
