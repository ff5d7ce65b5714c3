//! bway's tree, at a block size that is chosen at run time.

use anyhow::Result;
use bway_btree::{BlockInUse, BlockSize, Bytes, Dynamic, Metered, Set};
use bway_runtime::meter::Meter;

use super::{Algorithm, Operands, Outcome};
use crate::device::{Device, Store};
use crate::vocabulary::Operation;
use crate::workload::Workload;

/// The block sizes, in bytes, that the command is compiled for.
pub(crate) const BLOCK_SIZES: [usize; 9] = [64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384];

/// The block of every metered tree, whatever its size.
pub(crate) type MeteredBlock = Metered<Dynamic>;

/// All that depends on one block size.
pub(crate) struct Offer {
    pub leaf_keys: usize,
    /// The paper's B.
    pub inner_keys: usize,
    /// The model for so many keys.
    pub meter: fn(usize) -> Meter,
    pub(super) plain: fn(&Workload) -> Box<dyn Operands>,
    pub(super) stored: fn(&Device, &Workload) -> Result<Box<dyn Operands>>,
    /// Gives [`MeteredBlock`] this size.
    choose: fn() -> Result<(), BlockInUse>,
}

impl Offer {
    /// `block_bytes` is one of [`BLOCK_SIZES`].
    pub fn of(block_bytes: usize) -> &'static Self {
        macro_rules! offers {
            ($($index:literal)*) => { [$(Offer::new::<Bytes<{ BLOCK_SIZES[$index] }>>()),*] };
        }
        // A static would be compiled into every test binary, used or not.
        const OFFERS: [Offer; BLOCK_SIZES.len()] = offers!(0 1 2 3 4 5 6 7 8);
        &OFFERS[BLOCK_SIZES.binary_search(&block_bytes).expect("the size is offered")]
    }

    const fn new<B: BlockSize>() -> Self {
        Self {
            leaf_keys: Set::<u64, B>::LEAF_CAPACITY,
            inner_keys: Set::<u64, B>::INNER_CAPACITY,
            meter: Set::<u64, Metered<B>>::meter,
            plain: |workload| Box::new(pair::<B>(workload)),
            stored: |device, workload| {
                let (sets, store) = Store::of_sets::<B>(device, [&workload.left, &workload.right])?;
                Ok(Box::new(Stored { sets: Box::new(sets), store }))
            },
            choose: Dynamic::choose::<B>,
        }
    }

    /// The metered trees of any other size must have been dropped.
    pub(super) fn metered(&self, workload: &Workload) -> Result<Box<dyn Operands>, BlockInUse> {
        (self.choose)()?;
        Ok(Box::new(pair::<MeteredBlock>(workload)))
    }
}

pub(crate) fn pair<B: BlockSize>(workload: &Workload) -> [Set<u64, B>; 2] {
    let keys = [&workload.left, &workload.right];
    keys.map(|keys| Set::from_sorted_with_block(keys).expect("workloads ascend"))
}

impl<B: BlockSize> Operands for [Set<u64, B>; 2] {
    fn apply(&self, algorithm: Algorithm, operation: Operation) -> Box<dyn Outcome> {
        Box::new(algorithm.apply(operation, self))
    }

    fn sets(&self) -> [&dyn Outcome; 2] {
        [&self[0], &self[1]]
    }
}

/// The sets go first, so that their store can give their memory back.
struct Stored {
    sets: Box<dyn Operands>,
    store: Store,
}

impl Operands for Stored {
    fn apply(&self, algorithm: Algorithm, operation: Operation) -> Box<dyn Outcome> {
        self.sets.apply(algorithm, operation)
    }

    fn sets(&self) -> [&dyn Outcome; 2] {
        self.sets.sets()
    }

    fn store(&self) -> Option<&Store> {
        Some(&self.store)
    }
}

impl<B: BlockSize> Outcome for Set<u64, B> {
    fn keys(&self) -> Box<dyn Iterator<Item = &u64> + '_> {
        Box::new(self.iter())
    }

    fn has_keys(&self, keys: &[u64]) -> bool {
        self.iter().eq(keys)
    }

    fn validate(&self) -> Result<(), String> {
        Set::validate(self).map_err(|error| error.to_string())
    }
}
