//! How far to cut work whose pieces cost something to put together.

use bway_runtime::worker_count;

/// One piece for each worker, but none of fewer than `least` of the `len` items. Small work starts no
/// pool.
pub(crate) fn piece_count(len: usize, least: usize) -> usize {
    if len < 2 * least { 1 } else { worker_count().min(len / least) }
}
