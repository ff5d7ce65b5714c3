//! A block size that is chosen at run time, so that one copy of the algorithms serves every size.
//!
//! A node does not record its layout. So the size changes only while no node of this type exists.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

use bway_runtime::meter::Off;

use crate::block::sealed::{Extent, Sealed};
use crate::block::{BlockSize, DefaultBlock};
use crate::parallel::lock;

/// Nodes that are laid out exactly as those of the block size last [chosen](Self::choose), in the whole
/// process. Each use of one works its layout out anew, so this is for metered runs and not timed ones.
///
/// It serves the `bway` command, and is not part of the stable interface.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Dynamic;

impl BlockSize for Dynamic {}
impl Sealed for Dynamic {
    type Switch = Off;
    type Seat = ();
    const VACANT: () = ();
    const EXTENT: Option<Extent> = None;
}

/// Trees of another size exist.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the block size cannot change while trees of the last one exist; drop them first")]
pub struct BlockInUse;

/// As [`encode`] gives it. It is written only under all the locks of [`LIVE`].
static EXTENT: AtomicUsize = AtomicUsize::new(encode(Extent::Bytes(DefaultBlock::BYTES)));

/// Nodes made less nodes freed, counted apart so that workers do not fight over one line.
static LIVE: [Count; 64] = [const { Count(Mutex::new(0)) }; 64];

#[repr(align(128))]
struct Count(Mutex<isize>);

/// A size in bytes is even and not zero, which leaves the odd numbers for capacities.
const fn encode(extent: Extent) -> usize {
    match extent {
        Extent::Bytes(bytes) => bytes,
        Extent::Keys(keys) => 2 * keys + 1,
        Extent::Adaptive => 0,
    }
}

impl Dynamic {
    /// Makes nodes as large as those of `B` from now on. An operation that is about to make its first
    /// node meanwhile may panic, or make an invalid tree.
    pub fn choose<B: BlockSize>() -> Result<(), BlockInUse> {
        B::EXTENT.map_or(Ok(()), Self::change_to)
    }

    fn change_to(extent: Extent) -> Result<(), BlockInUse> {
        let counts: Vec<MutexGuard<'_, isize>> = LIVE.iter().map(|count| lock(&count.0)).collect();
        let live: isize = counts.iter().map(|count| **count).sum();
        if live != 0 && EXTENT.load(Relaxed) != encode(extent) {
            return Err(BlockInUse);
        }
        EXTENT.store(encode(extent), Relaxed);
        Ok(())
    }

    #[inline]
    pub(super) fn extent() -> Extent {
        match EXTENT.load(Relaxed) {
            0 => Extent::Adaptive,
            bytes if bytes.is_multiple_of(2) => Extent::Bytes(bytes),
            odd => Extent::Keys(odd / 2),
        }
    }

    /// Counts a node: 1 before it is made, and -1 after it is freed.
    pub(super) fn count(change: isize) {
        *lock(&LIVE[bway_runtime::worker_index().unwrap_or(0) % LIVE.len()].0) += change;
    }
}
