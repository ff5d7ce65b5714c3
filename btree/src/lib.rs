//! A persistent ordered set and map with parallel union, intersection and difference.
//!
//! ```
//! use bway_btree::Set;
//!
//! let evens: Set<u64> = (0..1_000_000).step_by(2).collect();
//! let triples: Set<u64> = (0..1_000_000).step_by(3).collect();
//!
//! let both = &evens & &triples; // in parallel; the inputs stay as they are
//! assert_eq!(both.select(2), Some(&12));
//! assert_eq!(both.rank(&600), 100);
//!
//! let mut next = both.clone(); // O(1): the two share their nodes
//! next.insert(7);
//! assert!(!both.contains(&7));
//! ```
//!
//! Large operations run on the [`bway_runtime`] pool that they are called in. Outside any, they
//! run on the calling thread, and the idle workers of the global pool help. Small ones use no other thread.

// The layers, lowest first.
mod unwind;

mod block;
mod macros;
mod operation;
mod parallel;
pub mod phase;

mod memory;

mod kernel;

mod node;

mod tree;

mod tuned;

pub mod map;

mod augmented;
pub mod set;

pub mod paper;

pub mod descent;
#[cfg(feature = "rayon")]
pub mod rayon;
#[cfg(feature = "serde")]
mod serde;

pub use augmented::AugmentedMap;
pub use block::{Augmented, BlockSize, Bytes, DefaultBlock, Keys, Metered};
pub use kernel::{Kernel, KernelError};
pub use map::Map;
#[doc(hidden)]
pub use memory::Arena;
pub use memory::{MemoryUsage, Placement, memory_usage, release_memory};
#[doc(hidden)]
pub use node::{BlockInUse, Dynamic};
pub use set::Set;
pub use tree::{Invariant, OrderError, Summary, ValidationError};

/// A [`Map`] of the default block, for code that was written for std's. Unlike `Map`, it leaves no block
/// type to infer.
///
/// ```
/// use bway_btree::BTreeMap;
///
/// let squares = BTreeMap::from_iter((1..4).map(|n| (n, n * n)));
/// assert_eq!(squares[&3], 9);
/// ```
pub type BTreeMap<K, V> = Map<K, V, DefaultBlock>;

/// The same for a [`Set`].
pub type BTreeSet<K> = Set<K, DefaultBlock>;
