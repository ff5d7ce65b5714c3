//! bway's tree, at a block size that is chosen at run time.

use bway_btree::{BlockSize, Bytes, Set};

use super::{Operands, Outcome};
use crate::case::{Algorithm, BLOCK_SIZES, Operation};
use crate::workload::Workload;

type Builder = fn(&Workload) -> Box<dyn Operands>;

pub(super) fn build(block_bytes: usize, workload: &Workload) -> Box<dyn Operands> {
    macro_rules! offered {
        ($($index:literal)*) => { [$(pair::<Bytes<{ BLOCK_SIZES[$index] }>>),*] };
    }
    let builders: [Builder; BLOCK_SIZES.len()] = offered!(0 1 2 3 4 5 6 7 8);
    builders[BLOCK_SIZES.binary_search(&block_bytes).expect("the size is offered")](workload)
}

fn pair<B: BlockSize>(workload: &Workload) -> Box<dyn Operands> {
    let set = |keys: &[u64]| Set::<u64, B>::from_sorted_with_block(keys).expect("workloads ascend");
    Box::new([set(&workload.left), set(&workload.right)])
}

impl<B: BlockSize> Operands for [Set<u64, B>; 2] {
    fn apply(&self, _: Algorithm, operation: Operation) -> Box<dyn Outcome> {
        let [a, b] = self;
        Box::new(match operation {
            Operation::Union => a | b,
            Operation::Intersection => a & b,
            Operation::Difference => a - b,
            Operation::SymmetricDifference => a ^ b,
        })
    }
}

impl<B: BlockSize> Outcome for Set<u64, B> {
    fn keys(&self) -> Box<dyn Iterator<Item = u64> + '_> {
        Box::new(self.iter().copied())
    }

    fn validate(&self) -> Result<(), String> {
        Set::validate(self).map_err(|error| error.to_string())
    }
}
